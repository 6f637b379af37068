package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

const firstReleaseDir = "testdata/first-release/"

var firstRelease = flag.String("first-release", "", "the first release's executable, to make "+firstReleaseDir+" again")

// history is what the first release's users did after the import. Each entry is a user and a mutation.
var history = [][2]string{
	{"operator", `addMember(input: {groupId: "izmir", memberId: "pupil", expiresAt: "2101-01-01T00:00:00Z"})`},
	{"operator", `setManager(input: {groupId: "izmir", managerId: "tutor", canManage: MEMBERSHIPS_AND_GROUP,
		canGrantGroupAccess: true, canWatchMembers: true})`},
	{"operator", `createItem(input: {id: "quiz", type: "Task", title: "Quiz", solution: "42", parentId: "task",
		propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS, editPropagation: true}})`},
	{"operator", `linkItems(input: {parentId: "english", childId: "quiz", position: 0})`},
	{"operator", `setGrant(input: {groupId: "tutor", sourceGroupId: "all-users", itemId: "course", canView: SOLUTION,
		canGrantView: SOLUTION_WITH_GRANT, canWatch: ANSWER_WITH_GRANT, canEdit: ALL_WITH_GRANT})`},
	{"tutor", `setGrant(input: {groupId: "izmir", sourceGroupId: "izmir", itemId: "course", canView: CONTENT,
		canWatch: RESULT, viewSchedule: [{level: SOLUTION, from: "2100-06-01T00:00:00Z"}]})`},
	{"tutor", `setGrant(input: {groupId: "pupil", sourceGroupId: "izmir", itemId: "course", canView: SOLUTION})`},
	{"tutor", `revokeGrant(input: {groupId: "pupil", sourceGroupId: "izmir", itemId: "course"})`},
	{"tutor", `updateItem(input: {id: "task", title: "Yarımlar", content: "½"})`},
	{"tutor", `createItem(input: {type: "Page", title: "Notes"})`},
	{"tutor", `createGroup(input: {type: CLUB, name: "Chess"})`},
	{"tutor", `createJoinCode(input: {groupId: "izmir"})`},
	{"tutor", `invite(input: {groupId: "izmir", memberId: "42"})`},
	{"42", `answerInvitation(input: {groupId: "izmir", accept: true})`},
	{"pupil", `createAnnotation(input: {itemId: "letter", kind: NOTE, body: "Undated", promotable: true})`},
	{"operator", `reportScore(input: {itemId: "task", participantId: "tutor", score: 80})`},
	{"operator", `createItem(input: {id: "draft", type: "Page", title: "Draft"})`},
	{"operator", `deleteItem(input: {id: "draft"})`},
}

// The queries list neither a timed item's PARTICIPANTS group nor its grant, because an import makes those anew.
const (
	levels     = `canView canGrantView canWatch canEdit isOwner nextView { level from }`
	itemsQuery = `{ items(first: 20) { nodes { id type title description content solution path durationSeconds
		scope { id } workspace { id } author { id } participation { startedAt endsAt } unlockRules { minScore }
		permissions { ` + levels + ` canLink canDelete canAnnotate canPromote isLocked canRequestHelpTo { id } }
		later: permissionsOf(groupId: "pupil", at: "2100-12-01T00:00:00Z") { ` + levels + ` }
		children(first: 9) { nodes { id } } annotations(first: 9) { nodes { id kind body promoted } } } } }`
	groupsQuery = `{ invitations { nodes { id } } scopedGrants { nodes { groupId action itemType scopeId itemId } }
		users: groups(filter: {type: USER}) { ...G } teams: groups(filter: {type: TEAM}) { ...G }
		classes: groups(filter: {type: CLASS}) { ...G } clubs: groups(filter: {type: CLUB}) { ...G }
		sessions: groups(filter: {type: SESSION}) { ...G } others: groups(filter: {type: OTHER}) { ...G }
		base: groups(filter: {type: BASE}) { ...G } }
		fragment G on GroupConnection { nodes { id name management { canManage } joinCode { code expiresAt }
		members(first: 9) { edges { expiresAt node { id } } } managers(first: 9) { nodes { id } } officialItem { id }
		joinRequests(first: 9) { nodes { id } } autoJoinRules { claim value } sharingPolicy { read write }
		grants(first: 9) { nodes { itemId origin canView canEdit canEnterFrom updatedAt } } } }`
	auditQuery  = `{ auditLog(first: 20) { nodes { at actorId action itemId groupId subjectId before after } } }`
	searchQuery = `{ items(filter: {search: %q}) { nodes { id } } groups(filter: {search: %[1]q}) { nodes { id } } }`
)

func TestFirstRelease(t *testing.T) {
	t.Parallel()
	if *firstRelease != "" {
		recordFirstRelease(t)
	}
	t.Run("its database opens whole", func(t *testing.T) {
		t.Parallel()
		url := pgtest.URL(t)
		inDatabase(t, url, recorded(t, "dump.sql"))
		at := siteOn(t, url)
		at.run("migrate")
		assertSameAsFirstRelease(t, at)

		// The first release refuses a database in which this number is above 1.
		var version int
		row := inDatabase(t, url, "").QueryRow(t.Context(), `SELECT max(version) FROM schema_migrations`)
		require.NoError(t, row.Scan(&version))
		assert.Greater(t, version, 1)

		// A server of the first release that is still running names this function in each request's first statement.
		_, err := inDatabase(t, url, "").Exec(t.Context(), `SELECT workspaces_managed_by('{}', 2::smallint, now())`)
		assert.ErrorContains(t, err, "does not exist")
	})
	t.Run("its export imports", func(t *testing.T) {
		t.Parallel()
		at := siteOn(t, pgtest.URL(t))
		at.run("import", firstReleaseDir+"export.jsonl")
		assertSameAsFirstRelease(t, at)
	})
}

func assertSameAsFirstRelease(t *testing.T, at site) {
	at.run("verify")
	exported := recordsIn(t, at.run("export", "--include-audit"))
	// The first line names the format's version. Any other record may have gained fields, and must have lost none.
	for _, old := range recordsIn(t, recorded(t, "export.jsonl"))[1:] {
		isKept := slices.ContainsFunc(exported, func(record map[string]any) bool { return hasFields(record, old) })
		assert.True(t, isKept, "the export has lost %v", old)
	}

	server := at.serve()
	got := answers(at, server)
	want := strings.Split(recorded(t, "answers.txt"), "\n")
	require.Len(t, got, len(want))
	for i := range want {
		assert.Equal(t, want[i], got[i])
	}

	operator := at.token("operator")
	assert.Contains(t, server.data(operator, searchQuery, "ingilizce"), `"english"`)
	assert.Contains(t, server.data(operator, searchQuery, "IŞIK"), `"light"`)
	assert.Contains(t, server.data(operator, searchQuery, "izmir"), `"izmir"`)

	// New rows get keys of their own, and old grants reach them.
	server.data(operator, `mutation { createItem(input: {id: "new", type: "Task", title: "New", parentId: "quiz",
		propagation: {contentViewPropagation: AS_CONTENT}}) { __typename } }`)
	assert.JSONEq(t, `{"item": {"permissions": {"canView": "CONTENT"}}}`,
		server.data(at.token("pupil"), `{ item(id: "new") { permissions { canView } } }`))
	at.run("verify")
}

// answers returns one line for each caller and query.
func answers(at site, server running) []string {
	var lines []string
	for _, user := range []string{"operator", "tutor", "pupil", "42", "stranger"} {
		token := at.token(user)
		lines = append(lines, user+" "+server.data(token, itemsQuery), user+" "+server.data(token, groupsQuery))
	}
	return append(lines, "operator "+server.data(at.token("operator"), auditQuery))
}

func recordsIn(t *testing.T, world string) (records []map[string]any) {
	for line := range strings.Lines(world) {
		var record map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &record))
		records = append(records, record)
	}
	return records
}

func hasFields(record, fields map[string]any) bool {
	for name, value := range fields {
		if !assert.ObjectsAreEqual(value, record[name]) {
			return false
		}
	}
	return true
}

func recorded(t *testing.T, name string) string {
	content, err := os.ReadFile(firstReleaseDir + name)
	require.NoError(t, err)
	return strings.TrimSpace(string(content))
}

func recordFirstRelease(t *testing.T) {
	url := pgtest.URL(t)
	at := siteOn(t, url)
	at.program = *firstRelease
	at.run("import", firstReleaseDir+"seed.jsonl")
	server := at.serve()
	server.data(at.token("stranger"), `{ viewer { id } }`)
	for _, step := range history {
		server.data(at.token(step[0]), "mutation { %s { __typename } }", step[1])
	}
	save := func(name, content string) {
		require.NoError(t, os.WriteFile(firstReleaseDir+name, fmt.Appendln(nil, strings.TrimSpace(content)), 0o644))
	}
	save("answers.txt", strings.Join(answers(at, server), "\n"))
	save("export.jsonl", at.run("export", "--include-audit"))

	pgDump := filepath.Join(pgtest.BinDir(t), "pg_dump")
	dump, err := exec.Command(pgDump, "--no-owner", "--no-privileges", "--rows-per-insert=1000", url).Output()
	require.NoError(t, err)
	commentsAndPsqlCommands := regexp.MustCompile(`(?m)^(--.*|\\(un)?restrict .*|)\n`)
	save("dump.sql", commentsAndPsqlCommands.ReplaceAllString(string(dump), ""))
}
