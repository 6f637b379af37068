package graph_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
)

// auditedKinds tells, for each kind of record in an export, the entry that stands for it: the fields of which its
// before or after has one, and then which of the entry's ids equals which of the record's. A row with no fields has no entry.
const auditedKinds = `
	group           | name                                   | groupId=id
	membership      | expiresAt                              | groupId=group subjectId=member
	manager         | canManage                              | groupId=group subjectId=manager
	sharingPolicy   | read                                   | groupId=group
	joinCode        | expiresAt                              | groupId=group
	invitation      | kind                                   | groupId=group subjectId=user
	joinRequest     | kind                                   | groupId=group subjectId=user
	leaveRequest    | kind                                   | groupId=group subjectId=user
	autoJoinRule    | 0.claim                                | groupId=group
	item            | title path workspaceId authorId        | itemId=id
	relation        | parentId                               | itemId=child row.parentId=parent
	grant           | canView                                | itemId=item groupId=sourceGroup subjectId=group
	scopedGrant     | action                                 | subjectId=group row.action=action
	annotation      | annotationId                           | row.annotationId=id
	participation   | endsAt                                 | itemId=item subjectId=participant
	additionalTime  | seconds                                | itemId=item groupId=group
	officialSession | itemId                                 | groupId=group
	unlockRule      | minScore                               | itemId=item row.prerequisiteId=prerequisite
	privilege       | groupIds                               | row.privilege=name
	latestToken     |                                        |
	leftMembership  |                                        |
	entrant         |                                        |`

// auditChecker compares the export before and after a change with the entries that the change wrote.
type auditChecker struct {
	t      *testing.T
	api    *apitest.API
	cursor any
	stored []string
}

func checkAuditOf(t *testing.T, api *apitest.API) *auditChecker {
	checker := &auditChecker{t: t, api: api}
	checker.skip()
	return checker
}

// skip returns the new entries.
func (c *auditChecker) skip() []gjson.Result {
	c.stored = strings.Split(c.api.Export(), "\n")
	page := c.api.As(apitest.Admin).Query(`query($after: String) { auditLog(first: 1000, after: $after) {
		pageInfo { endCursor } nodes { itemId groupId subjectId before after } } }`, apitest.V{"after": c.cursor})
	c.cursor = page.Get("auditLog.pageInfo.endCursor").Value()
	return page.Get("auditLog.nodes").Array()
}

func (c *auditChecker) check(change string) {
	before := c.stored
	entries := c.skip()
	for side, lines := range map[string][2][]string{"before": {before, c.stored}, "after": {c.stored, before}} {
		for _, line := range lines[0] {
			if !slices.Contains(lines[1], line) {
				assert.True(c.t, isAudited(gjson.Parse(line), entries, side), "%s left no entry with this %s: %s", change, side, line)
			}
		}
	}
}

func isAudited(record gjson.Result, entries []gjson.Result, side string) bool {
	for _, kind := range tableRows(auditedKinds) {
		if kind[0] != record.Get("kind").String() {
			continue
		}
		return kind[1] == "" || slices.ContainsFunc(entries, func(entry gjson.Result) bool {
			hasField := func(name string) bool { return entry.Get(side).Get(name).Exists() }
			differs := func(pair string) bool {
				inEntry, inRecord, _ := strings.Cut(strings.Replace(pair, "row.", side+".", 1), "=")
				return entry.Get(inEntry).String() != record.Get(inRecord).String()
			}
			return slices.ContainsFunc(strings.Fields(kind[1]), hasField) && !slices.ContainsFunc(strings.Fields(kind[2]), differs)
		})
	}
	return false
}

func TestEveryRowThatRandomMutationsChangeHasAnEntry(t *testing.T) {
	t.Parallel()
	inRandomWorlds(t, []uint64{3}, func(t *testing.T, w *randomWorld) {
		makers, checker := w.inputMakers(), checkAuditOf(t, w.API)
		for range 3 {
			for _, name := range slices.Sorted(maps.Keys(makers)) {
				if w.As(apitest.Admin).Try(name, makers[name]()).Code() == "" {
					checker.check(name)
					w.refresh()
				}
			}
			w.Clock.Advance(time.Hour)
			require.NoError(t, w.Service.Upkeep(t.Context()))
			checker.check("the sweep")
		}
	})
}

func TestEveryRowThatGoesWithAChangeHasAnEntry(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER pupil other third guest
		OTHER school lab
		SESSION session sitting
		CLUB club isPublic=true
		membership school session
		membership session other expiresAt=-1h
		membership school pupil
		membership lab other
		leaveRequest school pupil
		leaveRequest lab other
		manager session pupil
		manager school session
		manager club pupil
		sharingPolicy session read=GROUP write=OWNER
		sharingPolicy lab read=GROUP write=GROUP_READ_EDIT
		joinCode session code=ABCDEFGHJK
		joinCode club code=BCDEFGHJKM
		autoJoinRule session claim=role value=pupil
		invitation session third
		joinRequest session guest
		invitation club pupil
		invitation club third
		joinRequest club other
		joinRequest club guest
		itemType Unit scoping=PARENT
		item course first author=pupil
		item exam quiz test durationSeconds=60
		item top type=Unit identifier=top scope=course
		item leaf type=Unit identifier=leaf scope=top
		item mine workspace=lab author=other
		item yours workspace=lab author=third
		relation mine yours
		relation course first
		relation course exam
		relation course top
		relation top leaf
		grant school exam canView=INFO
		grant session first sourceGroup=school canView=INFO
		grant school first canView=INFO canRequestHelpTo=session
		grant pupil first origin=SELF isOwner=true
		scopedGrant session action=VIEW itemType=Unit
		scopedGrant school action=VIEW item=exam
		scopedGrant school action=UPDATE itemType=Unit scope=exam
		participation exam pupil startedAt=+0h
		participation quiz pupil startedAt=+0h
		participation test pupil startedAt=+0h
		additionalTime exam school seconds=5
		additionalTime quiz school seconds=5
		additionalTime test session seconds=5
		officialSession session test
		officialSession sitting exam
		unlockRule exam first minScore=1
		unlockRule first exam minScore=1
		annotation on type=NOTE item=exam author=other
		annotation to type=LINK item=first linkedItem=exam author=other
		annotation stranded type=NOTE item=yours author=other
		annotation setting type=SETTING item=first author=pupil
		annotation signed type=NOTE item=first author=pupil`)
	checker := checkAuditOf(t, api)
	for line := range strings.Lines(`admin linkItems parentId=course childId=quiz position=0
		admin updateItem id=top identifier=renamed
		admin setAdditionalTime itemId=exam groupId=school seconds=50
		admin updateItem id=exam durationSeconds=90
		admin updateItem id=quiz durationSeconds=null
		admin updateItem id=first durationSeconds=10
		third joinByCode code=BCDEFGHJKM
		admin invite groupId=club memberId=other
		admin addMember groupId=club memberId=guest
		admin setSharingPolicy groupId=lab read=PRIVATE write=OWNER prune=true
		admin removeMember groupId=lab memberId=other
		admin deleteItem id=exam
		admin deleteGroup id=session
		admin deleteGroup id=pupil`) {
		call := strings.Fields(line)
		api.As(call[0]).Do(call[1], sketchedFields(line))
		checker.check(strings.Join(call, " "))
	}
}

func TestTheManagersOfItsParentsKeepADeletedGroupsEntries(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER head aide teacher pupil
		OTHER school grade
		CLASS class
		CLUB club
		membership school grade
		membership grade class
		membership school pupil
		membership club pupil
		manager school head MANAGE_ALL
		manager school aide
		manager class teacher MANAGE_ALL`), `
		teacher updateGroup id=class name=7A
		teacher createJoinCode groupId=class
		teacher deleteGroup id=class
		head deleteGroup id=grade
		teacher query { auditLog { totalCount } } => 0
		head query { auditLog(filter: {groupId: "class"}) { nodes { action subjectId } } } => updateGroup null createJoinCode null deleteGroup null deleteGroup class deleteGroup teacher deleteGroup null
		aide query { auditLog(filter: {groupId: "class"}) { nodes { action subjectId } } } => updateGroup null deleteGroup null deleteGroup class deleteGroup teacher

		# A new group with the same id is another group, and a deleted user's other groups stay hidden.
		admin createGroup id=class type=CLASS name=Other
		admin deleteGroup id=pupil
		head query { auditLog(filter: {actorId: "admin"}) { nodes { groupId subjectId } } } => pupil null school pupil`)
}
