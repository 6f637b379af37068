package graph_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// The substitute's rights on the course end after two hours, and those over the class after three.
const endsWorld = `
	USER teacher substitute aide pupil stranger
	CLASS school class
	OTHER own
	membership school class
	membership class pupil
	manager school teacher MANAGE_ALL
	manager class aide canGrantGroupAccess=true
	manager class substitute MANAGE_ALL expiresAt=+3h
	manager own substitute MANAGE_ALL
	sharingPolicy own read=PRIVATE write=OWNER
	item course unit mine
	relation course unit PASS_ALL
	grant teacher course origin=SELF isOwner=true
	grant substitute mine origin=SELF isOwner=true
	grant substitute course origin=OTHER isOwner=true expiresAt=+2h
`

func TestAGrantEndsEverywhereAtItsInstant(t *testing.T) {
	t.Parallel()
	api := sketch(t, endsWorld)
	play(t, api, `
		teacher setGrant groupId=class sourceGroupId=class itemId=course expiresAt=+1h { grant { expiresAt } } => null
		teacher setGrant groupId=class sourceGroupId=class itemId=course canView=CONTENT expiresAt=+1h { grant { expiresAt } } => +1h
		admin query { auditLog(filter: {actorId: "teacher"}) { totalCount } } => 2`)
	copied := sketch(t, "")
	copied.Import(api.Export())
	play(t, copied, `
		clock +59m59.999999s
		pupil views course unit => CONTENT CONTENT
		pupil query { items { totalCount } } => 2
		teacher item unit { holders { nodes { id } } explanation(groupId: "pupil") { reasons { grant { expiresAt } } endedGrants { itemId } } } => teacher pupil +1h []
		teacher item unit { permissionsOf(groupId: "pupil", at: "2030-01-07T10:00:00Z") { canView } } => NONE
		clock +1h
		pupil views course unit => NONE NONE
		pupil query { items { totalCount } } => 0
		teacher item unit { holders { nodes { id } } explanation(groupId: "pupil") { reasons { kind } endedGrants { itemId expiresAt } } } => teacher [] course +1h
		teacher item course { grantEditor(groupId: "pupil", sourceGroupId: "class") { inherited { canView } } } => NONE
		teacher item course { grantEditor(groupId: "class", sourceGroupId: "class") { grant { canView expiresAt } } } => CONTENT +1h

		# Whoever may lower a grant may end it sooner, but a later end is a raise.
		aide setGrant groupId=class sourceGroupId=class itemId=course expiresAt=+1h0m0.000001s => FORBIDDEN
		aide setGrant groupId=class sourceGroupId=class itemId=course expiresAt=null => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=course expiresAt=null
		pupil views unit => CONTENT
		aide setGrant groupId=class sourceGroupId=class itemId=course expiresAt=+5h
		aide setGrant groupId=class sourceGroupId=class itemId=course canView=NONE { grant { expiresAt } } => null`)
}

func TestAGrantEndsNoLaterThanTheRightsThatGaveIt(t *testing.T) {
	t.Parallel()
	api := sketch(t, endsWorld+"grant substitute course origin=SELF canView=CONTENT canGrantView=ENTER")
	play(t, api, `
		substitute setGrant groupId=class sourceGroupId=class itemId=unit canView=CONTENT => FORBIDDEN
		substitute setGrant groupId=class sourceGroupId=class itemId=unit canView=CONTENT expiresAt=+2h0m0.000001s => FORBIDDEN
		substitute setGrant groupId=own sourceGroupId=own itemId=unit viewSchedule=SOLUTION+1h => FORBIDDEN
		substitute setGrant groupId=own sourceGroupId=own itemId=course isOwner=true => FORBIDDEN
		substitute setGrant groupId=class sourceGroupId=class itemId=unit canView=CONTENT expiresAt=+2h
		substitute setGrant groupId=class sourceGroupId=class itemId=unit expiresAt=+3h => FORBIDDEN

		# Each right has its own end, and so has the right over the source.
		substitute setGrant groupId=class sourceGroupId=class itemId=unit canView=INFO expiresAt=+3h
		substitute setGrant groupId=class sourceGroupId=class itemId=unit expiresAt=+4h => FORBIDDEN
		substitute setGrant groupId=class sourceGroupId=class itemId=mine canView=INFO => FORBIDDEN
		substitute setGrant groupId=own sourceGroupId=own itemId=unit canView=INFO

		# It may lower a grant that lasts, but not raise it.
		teacher setGrant groupId=class sourceGroupId=class itemId=course canView=CONTENT_WITH_DESCENDANTS
		substitute setGrant groupId=class sourceGroupId=class itemId=course canView=SOLUTION => FORBIDDEN
		substitute setGrant groupId=class sourceGroupId=class itemId=course canView=CONTENT { grant { expiresAt } } => null`)

	substitute := api.As("substitute")
	refusal := substitute.Refused(fault.Forbidden, "setGrant", sketchedFields("groupId=pupil sourceGroupId=class itemId=unit canView=SOLUTION"))
	assert.Equal(t, "+2h expiresAt GIVER", valuesIn(refusal.Errors.Get("0.extensions.[latestExpiresAt,violations.0.field,violations.0.side]")))
	for field, want := range map[string]string{
		`options`: "true null false +3h false +2h",
		`optionsWithEnd(expiresAt: "2030-01-07T12:00:00Z")`: "true null true +3h false +2h",
		`optionsWithEnd(expiresAt: "2030-01-07T11:00:00Z")`: "true null true +3h true +2h",
	} {
		editor := substitute.Item("unit", `grantEditor(groupId: "pupil", sourceGroupId: "class") { options: `+field+` { allowed latestExpiresAt } }`)
		assert.Equal(t, want, valuesIn(editor.Get("grantEditor.options.[0,1,2]")), field)
	}
}

func TestARightThatRestsOnAnExpiringMembershipGivesAsIfItLasted(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, endsWorld+`
		OTHER staff
		membership staff stranger expiresAt=+1h
		manager class staff MANAGE_ALL
		grant staff course isOwner=true`), `
		stranger setGrant groupId=class sourceGroupId=class itemId=unit canView=SOLUTION
		stranger setManager groupId=class managerId=pupil canWatchMembers=true`)
}

func TestAManagersRightsEnd(t *testing.T) {
	t.Parallel()
	api := sketch(t, endsWorld+"TEAM team\nmembership class team\nsharingPolicy class read=PRIVATE write=OWNER\nitem work workspace=class")
	play(t, api, `
		substitute setManager groupId=class managerId=stranger => FORBIDDEN
		substitute setManager groupId=team managerId=substitute MANAGE_ALL => FORBIDDEN
		substitute setManager groupId=class managerId=substitute expiresAt=null => FORBIDDEN
		substitute setManager groupId=class managerId=aide canWatchMembers=true => FORBIDDEN
		substitute setManager groupId=class managerId=stranger canWatchMembers=true expiresAt=+3h0m0.000001s => FORBIDDEN
		substitute setManager groupId=class managerId=stranger canWatchMembers=true expiresAt=+3h
		teacher setManager groupId=class managerId=aide canManage=MEMBERSHIPS_AND_GROUP
		aide setManager groupId=class managerId=stranger expiresAt=+4h => FORBIDDEN
		aide setManager groupId=class managerId=stranger expiresAt=+2h

		# The managers of a group do not learn what that group manages.
		teacher setManager groupId=school managerId=substitute expiresAt=-1h
		admin setManager groupId=own managerId=team expiresAt=+1h
		teacher query { auditLog(filter: {actorId: "admin"}) { totalCount } } => 0`)
	copied := sketch(t, "")
	copied.Import(api.Export())
	play(t, copied, `
		clock +2h59m59.999999s
		teacher group class { managers { edges { node { id } expiresAt } } } => aide null substitute +3h
		teacher group team { inheritedManagers { nodes { expiresAt } } } => null null +3h
		substitute group class { members { totalCount } } => 2
		substitute views work => CONTENT
		admin item work { holders { totalCount } } => 4
		clock +3h
		teacher group class { managers { totalCount } } => 1
		teacher group team { inheritedManagers { totalCount } } => 2
		substitute query { group(id: "class") { id } groups(filter: {managed: true}) { nodes { id } } } => null own
		substitute views work => NONE
		admin item work { holders { totalCount } } => 3
		substitute removeMember groupId=class memberId=pupil => NOT_FOUND
		teacher setManager groupId=class managerId=substitute expiresAt=+4h
		substitute views work => CONTENT`)
}

const endingArchive = `
	USER intern colleague
	itemType Doc scoping=PARENT
	item archive annex type=Archive
	item letter type=Doc scope=archive identifier=letter
	item map
	relation archive letter
	scopedGrant intern action=VIEW itemType=Archive
	scopedGrant intern action=OWNER itemType=Doc scope=annex
	scopedGrant intern action=OWNER itemType=Doc scope=archive expiresAt=+2h
	scopedGrant intern action=GRANT itemType=Doc scope=archive expiresAt=+3h
	scopedGrant intern action=PROMOTE itemType=Doc scope=archive
	scopedGrant intern action=VIEW item=map expiresAt=+2h
	scopedGrant intern action=GRANT item=map expiresAt=+1h
	scopedGrant colleague action=PROMOTE item=map
`

func TestAScopedGrantEnds(t *testing.T) {
	t.Parallel()
	api := sketch(t, endingArchive)
	play(t, api, `
		intern addScopedGrant groupId=colleague action=VIEW itemId=letter => FORBIDDEN
		intern addScopedGrant groupId=colleague action=VIEW itemId=letter expiresAt=+2h0m0.000001s => FORBIDDEN
		intern addScopedGrant groupId=colleague action=PROMOTE itemId=letter expiresAt=+4h => FORBIDDEN
		intern addScopedGrant groupId=colleague action=VIEW itemId=map expiresAt=+2h => FORBIDDEN
		intern addScopedGrant groupId=intern action=OWNER itemType=Doc scopeId=archive expiresAt=null => FORBIDDEN
		intern moveItem id=letter fromParentId=archive toParentId=annex => FORBIDDEN
		intern addScopedGrant groupId=colleague action=VIEW itemId=letter expiresAt=+1h
		intern addScopedGrant groupId=colleague action=VIEW itemId=letter expiresAt=+2h
		intern addScopedGrant groupId=colleague action=VIEW itemId=letter { scopedGrant { expiresAt } } => +2h`)
	copied := sketch(t, "")
	copied.Import(api.Export())
	play(t, copied, `
		clock +59m59.999999s
		intern query { scopedGrants(groupId: "colleague") { nodes { action expiresAt } } } => PROMOTE null VIEW +2h
		clock +1h59m59.999999s
		intern query { scopedGrants(groupId: "colleague") { nodes { action } } } => VIEW
		intern query { items { nodes { id } } canCreate(type: "Doc", parentId: "archive") } => archive annex letter map true
		colleague item letter { explanation { reasons { scopedGrant { expiresAt } } } } => +2h
		admin item letter { holders { totalCount } } => 3
		clock +2h
		intern query { items { totalCount nodes { id } } canCreate(type: "Doc", parentId: "archive") } => 2 archive annex false
		intern views letter map => NONE NONE
		colleague query { items { totalCount } } => 0
		admin item letter { holders { totalCount } explanation(groupId: "colleague") { reasons { kind } } } => 1 []
		clock +3h
		intern query { scopedGrants(groupId: "colleague") { totalCount } } => 0
		intern removeScopedGrant groupId=colleague action=VIEW itemId=letter => NOT_FOUND`)
}

func TestARightThatEndsCannotBeMadeToLast(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, endsWorld+`
		sharingPolicy class read=GROUP write=OWNER
		item work workspace=class author=substitute
		item loose
		grant substitute loose origin=OTHER isOwner=true expiresAt=+2h`), `
		substitute addMember groupId=own memberId=class => FORBIDDEN
		substitute addMember groupId=own memberId=class expiresAt=+1h => FORBIDDEN
		substitute addMember groupId=class memberId=own => FORBIDDEN
		substitute linkItems parentId=mine childId=unit propagation.contentViewPropagation=AS_CONTENT => FORBIDDEN
		substitute setUnlockRule itemId=unit prerequisiteId=mine minScore=0 => FORBIDDEN
		substitute moveToWorkspace id=loose workspaceId=own => FORBIDDEN
		substitute moveToWorkspace id=work workspaceId=own => FORBIDDEN
		substitute setSharingPolicy groupId=class read=WORLD write=OWNER => FORBIDDEN
		substitute setSharingPolicy groupId=class read=GROUP write=GROUP_READ_EDIT => FORBIDDEN
		substitute invite groupId=class memberId=substitute => FORBIDDEN
		substitute createJoinCode groupId=class => FORBIDDEN

		substitute linkItems parentId=mine childId=unit { relation { upperViewLevelsPropagation editPropagation } } => USE_CONTENT_VIEW_PROPAGATION false
		substitute updateItemRelation parentId=mine childId=unit propagation.editPropagation=true => FORBIDDEN
		substitute updateItemRelation parentId=course childId=unit propagation.editPropagation=false
		substitute createItem type=Task title=New parentId=course
		substitute setSharingPolicy groupId=class read=PRIVATE write=OWNER
		substitute updateGroup id=class isPublic=true
		substitute requestToJoin groupId=class
		substitute answerJoinRequest groupId=class memberId=substitute accept=true => FORBIDDEN
		substitute createJoinCode groupId=class expiresAt=+3h { group { joinCode { code } } } => $code
		substitute joinByCode code=$code { group { viewerMembership { expiresAt } } } => +3h
		substitute addMember groupId=class memberId=substitute expiresAt=null => FORBIDDEN
		stranger joinByCode code=$code { group { viewerMembership { expiresAt } } } => null

		# A participation ends with the grant through which it was entered.
		substitute updateItem id=loose requiresEntry=true
		substitute enterItem id=loose { item { participation { endsAt } } } => +2h
		substitute updateItem id=loose durationSeconds=999999 { item { participation { endsAt } } } => +2h
		clock +3h
		substitute views course unit loose work => NONE NONE NONE NONE`)
}

func TestSubscribersHearOfEveryKindOfEnd(t *testing.T) {
	t.Parallel()
	api := sketch(t, endsWorld+`
		sharingPolicy class read=PRIVATE write=OWNER
		item work workspace=class
		item map
		scopedGrant substitute action=VIEW item=map expiresAt=+1h`)
	stream := api.As("substitute").Subscribe(`subscription { permissionsChanged { hiddenItemIds } }`)
	assert.Equal(t, "[]", valuesIn(stream.Next().Data))
	for _, hidden := range []string{"map", "course unit", "work"} {
		api.Clock.Advance(time.Hour)
		assert.Equal(t, hidden, valuesIn(stream.Next().Data))
	}
}

func TestApplyAndTheAuditLogCarryEnds(t *testing.T) {
	t.Parallel()
	api := sketch(t, endsWorld)
	end := apitest.StartTime.Add(time.Hour)
	log := followLog(api.As(apitest.Admin))
	api.As(apitest.Admin).Do("apply", apitest.V{
		"feed":     "staffing",
		"managers": []apitest.V{{"group": "class", "manager": "substitute", "expiresAt": end}},
		"grants":   []apitest.V{{"group": "class", "item": "course", "sourceGroup": "class", "canView": "CONTENT", "expiresAt": end}},
	})
	play(t, api, `
		teacher setManager groupId=class managerId=substitute expiresAt=null => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=course expiresAt=null => FORBIDDEN
		teacher setGrant groupId=class sourceGroupId=class itemId=unit canView=INFO expiresAt=+1h
		teacher setManager groupId=class managerId=aide expiresAt=+1h
		admin addScopedGrant groupId=stranger action=VIEW itemId=unit expiresAt=+1h
		clock +1h
		pupil views course => NONE
		substitute group class { id } => null`)
	ends := 0
	for _, entry := range log.next() {
		if valuesIn(entry.Get("after.expiresAt")) == "+1h" {
			ends++
		}
	}
	assert.Equal(t, 5, ends)
}
