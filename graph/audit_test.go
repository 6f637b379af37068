package graph_test

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/graph"
	"canopy/internal/apitest"
)

// logFollower reads the audit log as a consumer would.
type logFollower struct {
	client apitest.Client
	cursor any
}

// followLog starts at the end of the log.
func followLog(client apitest.Client) *logFollower {
	follower := &logFollower{client: client}
	follower.next()
	return follower
}

func (f *logFollower) next() (entries []gjson.Result) {
	for isMore := true; isMore; {
		page := f.client.Query(`query($after: String) { auditLog(first: 2, after: $after) { pageInfo { endCursor hasNextPage }
			nodes { at actorId action itemId groupId subjectId before after } } }`, apitest.V{"after": f.cursor}).Get("auditLog")
		entries, f.cursor, isMore = append(entries, page.Get("nodes").Array()...), page.Get("pageInfo.endCursor").Value(), page.Get("pageInfo.hasNextPage").Bool()
	}
	return entries
}

// auditedCalls has each mutation, and one field of one of its entries, before and after. A dash is no value.
const auditedCalls = `
	admin createGroup id=club type=SESSION name=Club isPublic=true           | name - Club
	admin updateGroup id=club name=Chess                                     | name Club Chess
	admin setManager groupId=club managerId=teacher canManage=MEMBERSHIPS    | canManage - MEMBERSHIPS
	admin addMember groupId=club memberId=pupil expiresAt=+1h                | expiresAt - +1h
	admin updateGroup id=club isMembershipLocked=true maxMembers=9           | maxMembers null 9
	pupil requestToLeave groupId=club                                        | kind - LEAVE_REQUEST
	pupil withdrawLeaveRequest groupId=club                                  | kind LEAVE_REQUEST -
	pupil requestToLeave groupId=club                                        | kind - LEAVE_REQUEST
	teacher answerLeaveRequest groupId=club memberId=pupil accept=false      | kind LEAVE_REQUEST -
	teacher removeMember groupId=club memberId=pupil                         | expiresAt +1h -
	teacher invite groupId=club memberId=pupil                               | kind - INVITATION
	teacher withdrawInvitation groupId=club memberId=pupil                   | kind INVITATION -
	pupil requestToJoin groupId=club                                         | kind - REQUEST
	pupil withdrawJoinRequest groupId=club                                   | kind REQUEST -
	pupil answerInvitation groupId=class accept=false                        | kind INVITATION -
	admin answerJoinRequest groupId=class memberId=teacher accept=false      | kind REQUEST -
	pupil joinByCode code=ABCDEFGHJK                                         | expiresAt - null
	teacher createJoinCode groupId=club expiresAt=+2h                        | expiresAt - +2h
	teacher removeJoinCode groupId=club                                      | expiresAt +2h -
	admin setAutoJoinRules groupId=club rules.claim=role rules.value=player  | 0.value - player
	admin removeManager groupId=club managerId=teacher                       | canManage MEMBERSHIPS -
	admin defineItemType name=Unit scoping=PARENT                            | scoping - PARENT
	admin setNamedAction name=grade requires.canWatch=ANSWER                 | requires.canWatch - ANSWER
	admin removeNamedAction name=grade                                       | requires.canWatch ANSWER -
	admin createItem id=quiz type=Task title=Quiz durationSeconds=60         | title - Quiz
	admin updateItem id=quiz title=Test                                      | title Quiz Test
	admin linkItems parentId=course childId=quiz                             | parentId - course
	admin updateItemRelation parentId=course childId=quiz position=3         | position 0 3
	admin moveItem id=quiz fromParentId=course toParentId=unit               | parentId - unit
	admin unlinkItems parentId=unit childId=quiz                             | parentId unit -
	admin setGrant groupId=class sourceGroupId=class itemId=quiz canView=INFO canEnterFrom=+0h | canView - INFO
	admin setGrants groupId=class sourceGroupId=class itemId=quiz canView=CONTENT | canView INFO CONTENT
	pupil enterItem id=quiz                                                  | endsAt - +1m
	admin setAdditionalTime itemId=quiz groupId=class seconds=30             | seconds 0 30
	admin updateItem id=quiz maxTeamSize=2                                   | maxTeamSize null 2
	admin endParticipation itemId=quiz participantId=pupil                   | endsAt +1m30s +0s
	admin resetParticipation itemId=quiz participantId=pupil                 | endsAt +0s -
	admin revokeGrant groupId=class sourceGroupId=class itemId=quiz          | canView CONTENT -
	admin cutOffWayIn itemId=course wayInId=WAY_IN                           | canView INFO -
	admin setOfficialItem groupId=club itemId=quiz                           | itemId null quiz
	admin setUnlockRule itemId=unit prerequisiteId=quiz minScore=50          | minScore null 50
	admin reportScore itemId=quiz participantId=pupil score=60               | canView - CONTENT
	admin addScopedGrant groupId=class action=VIEW itemType=Unit             | action - VIEW
	admin removeScopedGrant groupId=class action=VIEW itemType=Unit          | action VIEW -
	admin setSharingPolicy groupId=class read=GROUP write=OWNER              | read - GROUP
	admin moveToWorkspace id=quiz workspaceId=class                          | workspaceId null class
	admin createAnnotation itemId=unit kind=NOTE body=Confidential           | kind - NOTE
	admin updateAnnotation id=note body=Confidential promotable=true         | promotable false true
	admin promoteAnnotation id=note                                          | promoted false true
	admin demoteAnnotation id=note                                           | promoted true false
	admin rejectAnnotation id=note                                           | rejected false true
	admin deleteAnnotation id=note                                           | kind NOTE -
	admin deleteItem id=quiz                                                 | title Test -
	admin apply groups=[{"id":"club","name":"Draughts"}]                     | name Chess Draughts
	admin setPrivilege privilege=ENROL groupIds=club                         | groupIds [] club
	admin deleteSubtree id=unit                                              | title unit -
	admin eraseUser id=leaver                                                | type USER -
	admin deleteGroup id=club                                                | name Draughts -`

func TestEveryMutationIsRecorded(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER admin teacher pupil leaver
		CLASS class
		invitation class pupil
		joinRequest class teacher
		joinCode class code=ABCDEFGHJK
		item course unit
		grant class course canView=INFO
		annotation note type=NOTE item=unit author=admin`)
	log := &logFollower{client: api.As(apitest.Admin)}
	assert.Equal(t, []string{"makeAdmin ", "makeAdmin ", "import "}, spellEach(log.next(), "action", "actorId"))
	recorded := map[string]bool{}
	for _, row := range tableRows(strings.ReplaceAll(auditedCalls, "WAY_IN", wayInID(api, "course", "grants", 0))) {
		call, want := strings.Fields(row[0]), strings.SplitN(row[1], " ", 2)
		api.As(call[0]).Do(call[1], sketchedFields(row[0]))
		recorded[call[1]] = true
		var changes []string
		for _, entry := range log.next() {
			assert.Equal(t, "+0s "+call[0]+" "+call[1], valuesIn(entry.Get("[at,actorId,action]")))
			assert.NotRegexp(t, `Confidential|"code"|ABCDEFGHJK`, entry.Raw)
			changes = append(changes, cmp.Or(valuesIn(entry.Get("before."+want[0])), "-")+" "+cmp.Or(valuesIn(entry.Get("after."+want[0])), "-"))
		}
		assert.Contains(t, changes, want[1], row[0])
	}
	var served []string
	for _, field := range graph.Schema(nil).Schema().Mutation.Fields {
		served = append(served, field.Name)
	}
	assert.ElementsMatch(t, served, slices.Collect(maps.Keys(recorded)))

	play(t, api, `
		pupil deleteGroup id=class => FORBIDDEN
		pupil joinByCode code=WRONGWRONG => NOT_FOUND`)
	assert.Empty(t, log.next(), "refusals leave no entry")
}

func TestWhoReadsWhichEntries(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, explainedWorld), `
		teacher setGrant groupId=pupil sourceGroupId=class itemId=course canView=INFO
		admin setGrant groupId=class sourceGroupId=class itemId=library canView=INFO
		admin setGrant groupId=pupil sourceGroupId=club itemId=course canView=INFO
		admin updateItem id=course solution=Answers
		admin updateGroup id=school name=School
		admin addMember groupId=class memberId=stranger

		admin query { auditLog(filter: {itemId: "course"}) { totalCount nodes { action groupId } } } => 3 setGrant class setGrant club updateItem null
		admin query { auditLog(filter: {groupId: "class"}) { nodes { action subjectId } } } => setGrant pupil setGrant class addMember stranger
		admin query { auditLog(filter: {groupId: "pupil"}) { nodes { groupId } } } => class club
		admin query { auditLog(filter: {actorId: "teacher"}) { nodes { itemId } } } => course
		admin query { auditLog(filter: {actorId: "admin", itemId: "course", groupId: "pupil"}) { nodes { groupId } } } => club

		teacher query { auditLog { totalCount nodes { action actorId itemId } } } => 2 setGrant teacher course addMember admin null
		teacher query { auditLog(filter: {itemId: "library"}) { totalCount } } => 0
		pupil query { auditLog { totalCount nodes { action } } } => 0 []
		anonymous query { auditLog { totalCount nodes { action } } } => 0 []
		teacher removeManager groupId=class managerId=teacher
		teacher query { auditLog { totalCount } } => 0
	`)
}

func TestAFollowerMissesNothingWhenCommitsComeOutOfOrder(t *testing.T) {
	t.Parallel()
	api := sketch(t, "USER slow quick")
	log, ctx, gate := followLog(api.As(apitest.Admin)), t.Context(), api.Connect()
	// The slow user's mutation writes its entry, and then waits at the gate with its transaction open.
	_, err := gate.Exec(ctx, `
		CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END $$;
		CREATE TRIGGER gate AFTER INSERT ON audit_log FOR EACH ROW WHEN (NEW.actor_id = 'slow') EXECUTE FUNCTION wait_at_gate();
		SELECT pg_advisory_lock(7)`)
	require.NoError(t, err)
	rename := func(user, name string) apitest.Reply {
		return api.As(user).Try("updateGroup", apitest.V{"id": user, "name": name})
	}
	slow := make(chan apitest.Reply, 1)
	go func() { slow <- rename("slow", "first") }()
	require.Eventually(t, func() (isWaiting bool) {
		return gate.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_locks WHERE objid = 7 AND NOT granted
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))`).Scan(&isWaiting) == nil && isWaiting
	}, time.Minute, 5*time.Millisecond)

	rename("quick", "second")
	assert.Equal(t, []string{"second"}, spellEach(log.next(), "after.name"))
	assert.Empty(t, log.next())
	_, err = gate.Exec(ctx, `SELECT pg_advisory_unlock(7)`)
	require.NoError(t, err)
	require.Empty(t, (<-slow).Code())
	rename("quick", "third")
	assert.Equal(t, []string{"first", "third"}, spellEach(log.next(), "after.name"))
	assert.Empty(t, log.next())
}

func TestUpkeepForgetsEntriesPastTheirRetention(t *testing.T) {
	t.Parallel()
	forEver := sketch(t, "USER pupil")
	options := forEver.Options
	options.AuditRetention = 24 * time.Hour
	forADay, admin := apitest.NewWith(t, options), forEver.As(apitest.Admin)
	log := followLog(admin)
	keptBy := func(api *apitest.API, after time.Duration) string {
		api.Clock.Set(apitest.StartTime.Add(after))
		require.NoError(t, api.Service.Upkeep(t.Context()))
		return valuesIn(admin.Query(`{ auditLog { nodes { action } } }`))
	}
	assert.Equal(t, "makeAdmin makeAdmin import", keptBy(forADay, 24*time.Hour))
	admin.Do("updateGroup", sketchedFields("id=pupil name=Pupil"))
	assert.Equal(t, "updateGroup", keptBy(forADay, 24*time.Hour+time.Microsecond))
	assert.Equal(t, "updateGroup", keptBy(forEver, 1000*time.Hour))
	assert.Equal(t, "[]", keptBy(forADay, 1000*time.Hour))

	admin.Do("updateGroup", sketchedFields("id=pupil name=Graduate"))
	assert.Equal(t, []string{"Graduate"}, spellEach(log.next(), "after.name"), "a cursor outlives its entry")
}
