package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
)

// The giver is tried with the least that is enough, and with the most that is not. So is the receiver's view.
const giverTable = `
	canView=INFO                          | canGrantView=ENTER                    | canGrantView=NONE                     | NONE |
	canView=CONTENT                       | canGrantView=CONTENT                  | canGrantView=ENTER                    | NONE |
	canView=CONTENT_WITH_DESCENDANTS      | canGrantView=CONTENT_WITH_DESCENDANTS | canGrantView=CONTENT                  | NONE |
	canView=SOLUTION                      | canGrantView=SOLUTION                 | canGrantView=CONTENT_WITH_DESCENDANTS | NONE |
	canGrantView=ENTER                    | canGrantView=SOLUTION_WITH_GRANT      | canGrantView=SOLUTION | INFO                     | NONE
	canGrantView=CONTENT                  | canGrantView=SOLUTION_WITH_GRANT      | canGrantView=SOLUTION | CONTENT                  | INFO
	canGrantView=CONTENT_WITH_DESCENDANTS | canGrantView=SOLUTION_WITH_GRANT      | canGrantView=SOLUTION | CONTENT_WITH_DESCENDANTS | CONTENT
	canGrantView=SOLUTION                 | canGrantView=SOLUTION_WITH_GRANT      | canGrantView=SOLUTION | SOLUTION | CONTENT_WITH_DESCENDANTS
	canGrantView=SOLUTION_WITH_GRANT      | isOwner=true                          | isOwner=false         | SOLUTION | CONTENT_WITH_DESCENDANTS
	canWatch=RESULT                       | canWatch=ANSWER_WITH_GRANT            | canWatch=ANSWER       | CONTENT  | INFO
	canWatch=ANSWER                       | canWatch=ANSWER_WITH_GRANT            | canWatch=ANSWER       | CONTENT  | INFO
	canWatch=ANSWER_WITH_GRANT            | isOwner=true                          | isOwner=false         | CONTENT  | INFO
	canEdit=CHILDREN                      | canEdit=ALL_WITH_GRANT                | canEdit=ALL           | CONTENT  | INFO
	canEdit=ALL                           | canEdit=ALL_WITH_GRANT                | canEdit=ALL           | CONTENT  | INFO
	canEdit=ALL_WITH_GRANT                | isOwner=true                          | isOwner=false         | CONTENT  | INFO
	canMakeSessionOfficial=true           | isOwner=true                          | isOwner=false         | INFO     | NONE
	isOwner=true                          | isOwner=true                          | isOwner=false         | NONE     |
	canEnterFrom=+1h                      | canGrantView=ENTER                    | canGrantView=NONE     | NONE     |
	viewSchedule=INFO+1h                  | canGrantView=ENTER                    | canGrantView=NONE     | NONE     |
	viewSchedule=CONTENT+1h               | canGrantView=CONTENT                  | canGrantView=ENTER    | NONE     |
	viewSchedule=CONTENT_WITH_DESCENDANTS+1h | canGrantView=CONTENT_WITH_DESCENDANTS | canGrantView=CONTENT | NONE   |
	viewSchedule=SOLUTION+1h              | canGrantView=SOLUTION                 | canGrantView=CONTENT_WITH_DESCENDANTS | NONE |
	canRequestHelpToId=school             | canGrantView=CONTENT                  | canGrantView=ENTER    | NONE     |`

const allButOwnership = "canView=SOLUTION canGrantView=SOLUTION_WITH_GRANT canWatch=ANSWER_WITH_GRANT canEdit=ALL_WITH_GRANT canMakeSessionOfficial=true "

const givingWorld = `
	USER teacher watcher pupil stranger
	CLASS school class other hidden
	membership school class
	membership class pupil
	manager class teacher canGrantGroupAccess=true
	manager other teacher canGrantGroupAccess=true
	manager class watcher canManage=MEMBERSHIPS_AND_GROUP canWatchMembers=true
`

func TestGiverTable(t *testing.T) {
	t.Parallel()
	world, rows := givingWorld, tableRows(giverTable)
	addItem := func(id, giver, receiverView string) {
		world += fmt.Sprintf("item %s\ngrant teacher %[1]s origin=OTHER canView=INFO %s\ngrant school %[1]s canView=%[3]s\n", id, giver, receiverView)
	}
	for i, row := range rows {
		addItem(fmt.Sprint("enough", i), row[1], row[3])
		addItem(fmt.Sprint("weak", i), allButOwnership+row[2], row[3])
		if row[4] != "" {
			addItem(fmt.Sprint("blind", i), row[1], row[4])
		}
	}
	api := sketch(t, world)
	teacher := api.As("teacher")
	for i, row := range rows {
		input := func(item string) apitest.V {
			return sketchedFields(fmt.Sprintf("groupId=class sourceGroupId=class itemId=%s%d %s", item, i, row[0]))
		}
		assertViolation := func(item, side, requires string) {
			violations := teacher.Refused(fault.Forbidden, "setGrant", input(item)).Errors.Get("0.extensions.violations")
			field, _, _ := strings.Cut(row[0], "=")
			assert.Equal(t, field+" "+side, valuesIn(violations.Get("#.{field,side}")), row[0])
			assert.Contains(t, violations.Get("0.requires").Str, requires, row[0])
		}
		assert.Equal(t, "class", valuesIn(teacher.Do("setGrant", input("enough"), "grant { groupId }")), row[0])
		_, level, _ := strings.Cut(row[1], "=")
		assertViolation("weak", "GIVER", strings.Replace(level, "true", "isOwner", 1))
		if row[4] != "" {
			assertViolation("blind", "RECEIVER", row[3])
		}
	}
	api.Verify()
}

func TestARefusalListsEveryViolation(t *testing.T) {
	t.Parallel()
	api := sketch(t, givingWorld+"item task\ngrant teacher task origin=OTHER canView=INFO")
	refusal := api.As("teacher").Refused(fault.Forbidden, "setGrant", sketchedFields(
		"groupId=class sourceGroupId=class itemId=task canView=INFO canEdit=ALL canMakeSessionOfficial=true viewSchedule=CONTENT+1h,SOLUTION+2h"))
	var got []string
	for _, violation := range refusal.Errors.Get("0.extensions.violations.#.{field,side}").Array() {
		got = append(got, valuesIn(violation))
	}
	assert.ElementsMatch(t, []string{"canView GIVER", "canEdit GIVER", "canEdit RECEIVER", "canMakeSessionOfficial GIVER", "viewSchedule GIVER"}, got)
	assert.Contains(t, refusal.Message(), "ALL_WITH_GRANT")
}

func TestLoweringViewDropsWhatRestedOnIt(t *testing.T) {
	t.Parallel()
	world, script := givingWorld, ""
	for i, row := range tableRows(`
		                 | canView=CONTENT_WITH_DESCENDANTS | NONE    | CONTENT_WITH_DESCENDANTS CONTENT_WITH_DESCENDANTS ANSWER_WITH_GRANT ALL_WITH_GRANT true
		                 | canView=CONTENT                  | NONE    | CONTENT CONTENT ANSWER_WITH_GRANT ALL_WITH_GRANT true
		                 | canView=INFO                     | NONE    | INFO ENTER NONE NONE true
		                 | canView=NONE                     | NONE    | null
		                 | canView=NONE                     | CONTENT | NONE CONTENT ANSWER_WITH_GRANT ALL_WITH_GRANT true
		isOwner=true     | canView=NONE                     | NONE    | NONE SOLUTION_WITH_GRANT ANSWER_WITH_GRANT ALL_WITH_GRANT true
		isOwner=true canView=INFO | isOwner=false           | NONE    | INFO ENTER NONE NONE true
		canView=INFO     | canWatch=RESULT                  | NONE    | INFO SOLUTION_WITH_GRANT RESULT ALL_WITH_GRANT true`) {
		held, change, inherited, left := row[0], row[1], row[2], row[3]
		world += fmt.Sprintf("item task%d\ngrant class task%[1]d %s\ngrant school task%[1]d canView=%[3]s\n", i, allButOwnership+held, inherited)
		script += fmt.Sprintf("teacher setGrant groupId=class sourceGroupId=class itemId=task%d %s "+
			"{ grant { canView canGrantView canWatch canEdit canMakeSessionOfficial } } => %s\n", i, change, left)
	}
	play(t, sketch(t, world), script)
}

func TestWhoMayGrant(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, givingWorld+`
		item task seen unseen blind
		grant teacher task origin=SELF isOwner=true
		grant watcher task origin=SELF isOwner=true
		grant teacher seen origin=OTHER canView=INFO
		grant teacher blind origin=OTHER canGrantView=CONTENT
		grant class seen canView=CONTENT canEnterFrom=+1h canEnterUntil=+3h
		grant class unseen canView=SOLUTION
		grant hidden task sourceGroup=class canView=CONTENT`), `
		watcher setGrant groupId=class sourceGroupId=class itemId=task canView=INFO => FORBIDDEN
		pupil setGrant groupId=pupil sourceGroupId=class itemId=seen canView=INFO => FORBIDDEN
		stranger setGrant groupId=class sourceGroupId=class itemId=task canView=INFO => NOT_FOUND
		teacher setGrant groupId=class sourceGroupId=school itemId=task canView=INFO => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=other itemId=task canView=INFO => FORBIDDEN
		teacher setGrant groupId=school sourceGroupId=class itemId=task canView=INFO => FORBIDDEN
		teacher setGrant groupId=missing sourceGroupId=class itemId=task canView=INFO => NOT_FOUND
		teacher setGrant groupId=pupil sourceGroupId=class itemId=missing canView=INFO => NOT_FOUND
		teacher setGrant groupId=pupil sourceGroupId=class itemId=unseen canView=INFO => NOT_FOUND
		teacher setGrant groupId=pupil sourceGroupId=pupil itemId=task canView=INFO => BAD_USER_INPUT
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task origin=OTHER canView=INFO => FORBIDDEN
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task canEnterFrom=+2h canEnterUntil=+1h => BAD_USER_INPUT
		teacher revokeGrant groupId=teacher sourceGroupId=teacher itemId=task origin=SELF => FORBIDDEN
		teacher revokeGrant groupId=pupil sourceGroupId=class itemId=task => NOT_FOUND
		watcher revokeGrant groupId=class sourceGroupId=class itemId=seen => FORBIDDEN

		# Any level at all lets a giver name the item, and the receiver's view counts with the change applied.
		teacher setGrant groupId=pupil sourceGroupId=class itemId=blind canView=CONTENT { item { id } grant { itemId item { id } } } => null blind null
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task canView=CONTENT canEdit=ALL { grant { origin updatedAt } } => GROUP_MEMBERSHIP +0s
		clock +1m
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task canView=null canWatch=RESULT { grant { canView canWatch canEdit updatedAt } } => CONTENT RESULT ALL +1m
		teacher setGrant groupId=pupil sourceGroupId=class itemId=task canView=NONE { grant { canView } item { grants(groupId: "pupil") { totalCount } } } => null 0
		admin setGrant groupId=stranger sourceGroupId=pupil itemId=task origin=OTHER canView=INFO
		stranger views task => INFO

		# Keeping and lowering need no right on the item.
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canView=CONTENT canEnterFrom=+1h canEnterUntil=+3h
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterFrom=+59m => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterUntil=+3h1s => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterUntil=null => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterFrom=+4h => BAD_USER_INPUT
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterFrom=+90m canEnterUntil=+2h
		teacher setGrant groupId=class sourceGroupId=class itemId=seen canEnterFrom=null { grant { canEnterFrom canEnterUntil } } => null +2h
		teacher setGrant groupId=class sourceGroupId=class itemId=unseen canView=INFO { grant { canView item { id } } } => INFO null
		teacher setGrant groupId=class sourceGroupId=class itemId=unseen canView=CONTENT => FORBIDDEN
		teacher group class { grants { nodes { itemId item { id } } } } => seen seen unseen null
		teacher revokeGrant groupId=class sourceGroupId=class itemId=unseen { grant { itemId } item { id } } => null null
		pupil views unseen => NONE

		# A source that is not above the receiver can only take away.
		teacher setGrant groupId=hidden sourceGroupId=class itemId=task canView=SOLUTION => FORBIDDEN
		teacher setGrant groupId=hidden sourceGroupId=class itemId=task canView=INFO

		# A grant outlives its giver's rights.
		admin revokeGrant groupId=teacher sourceGroupId=teacher itemId=blind origin=OTHER
		admin removeManager groupId=class managerId=teacher
		pupil views blind => CONTENT`)
}

func TestSetGrantsIsAllOrNothing(t *testing.T) {
	t.Parallel()
	api := sketch(t, givingWorld+`
		item first second withheld
		grant teacher first origin=SELF isOwner=true
		grant teacher second origin=SELF isOwner=true
		grant teacher withheld origin=OTHER canView=INFO`)
	teacher := api.As("teacher")
	inputs := func(changes ...string) (all []apitest.V) {
		for _, change := range changes {
			all = append(all, sketchedFields("groupId=class sourceGroupId=class "+change))
		}
		return all
	}
	before := api.Export()
	teacher.Refused(fault.Forbidden, "setGrants", inputs("itemId=first canView=CONTENT", "itemId=withheld canView=INFO"))
	teacher.Refused(fault.NotFound, "setGrants", inputs("itemId=first canView=CONTENT", "itemId=missing canView=INFO"))
	teacher.Do("setGrants", []apitest.V{})
	assert.Equal(t, before, api.Export())

	// The second input rests on the first.
	written := teacher.Do("setGrants", inputs("itemId=first canView=CONTENT", "itemId=first groupId=pupil canEdit=ALL", "itemId=second canView=NONE"), "grants { groupId }")
	assert.Equal(t, "class pupil null", valuesIn(written))

	many := make([]string, 1001)
	for i := range many {
		many[i] = "itemId=second canView=INFO"
	}
	refusal := teacher.Refused(fault.LimitExceeded, "setGrants", inputs(many...))
	assert.Contains(t, refusal.Message(), string(limits.GrantInputs))
	assert.Equal(t, "NONE", api.As("pupil").CanView("second"))
	assert.EqualValues(t, 1000, teacher.Do("setGrants", inputs(many[1:]...), "grants { canView }").Get("grants.#").Int())
	api.Verify()
}

func TestSeeingAnotherGroupsPermissions(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, givingWorld+`
		TEAM team
		membership team pupil
		item watched granted viewed
		grant all-users watched canView=CONTENT canWatch=RESULT
		grant all-users granted canView=CONTENT canGrantView=ENTER
		grant all-users viewed canView=INFO
		grant class watched sourceGroup=school canView=SOLUTION
		grant class granted sourceGroup=school canView=SOLUTION
		grant class viewed sourceGroup=school canView=SOLUTION
		grant team viewed canView=CONTENT
		grant hidden watched canView=INFO`), `
		watcher query { items { nodes { permissionsOf(groupId: "pupil") { canView } } } } => SOLUTION null null
		teacher query { items { nodes { permissionsOf(groupId: "pupil") { canView } } } } => null SOLUTION null
		stranger query { items { nodes { permissionsOf(groupId: "class") { canView } } } } => null null null
		pupil query { items { nodes { permissionsOf(groupId: "team") { canView } } } } => NONE NONE CONTENT
		pupil query { items { nodes { permissionsOf(groupId: "class") { canView } } } } => SOLUTION SOLUTION SOLUTION
		teacher item granted { a: permissionsOf(groupId: "school") { canView } b: permissionsOf(groupId: "missing") { canView } } => null null
		watcher query { items(filter: {groupId: "class", canView: SOLUTION}) { totalCount nodes { id } } } => 1 watched
		teacher query { items(filter: {groupId: "class"}) { totalCount nodes { id } } } => 1 granted
		stranger query { items(filter: {groupId: "class"}) { totalCount nodes { id } } } => 0 []
		watcher query { items { nodes { grants { totalCount nodes { groupId } } } } } => 2 all-users class 1 all-users 1 all-users
		pupil item viewed { grants { nodes { groupId } } } => all-users class team
		watcher group class { grants { totalCount nodes { itemId } } } => 1 watched
		teacher group class { grants { totalCount nodes { itemId } } } => 1 granted
		pupil group class { grants { totalCount } } => 0

		# Clients cache by id, so an item or a group reads the same however it is reached.
		watcher query { items(filter: {groupId: "class", canView: SOLUTION}) { nodes { solution permissions { canView } } } } => null CONTENT
		pupil query { items(filter: {ids: ["watched", "viewed"]}) { nodes { grants(groupId: "all-users") { nodes { canView group { id management { canManage } } } } } } } => CONTENT all-users null INFO all-users null
		watcher group class { managers { edges { management { canManage } node { management { canManage } } } } } => NONE null MEMBERSHIPS_AND_GROUP null`)
}
