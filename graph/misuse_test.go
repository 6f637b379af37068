package graph_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// These are series of ordinary calls by which a user could take what is someone else's, or get round a limit.

func TestNestingHandsOnOnlyRightsThatTheCallerHolds(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER aide head
		CLASS class
		OTHER school plain
		manager class aide canManage=MEMBERSHIPS_AND_GROUP
		manager plain aide canManage=MEMBERSHIPS_AND_GROUP
		manager school aide canManage=MEMBERSHIPS
		manager school head MANAGE_ALL
		manager class head MANAGE_ALL
	`), `
		aide createGroup type=OTHER name=mine { group { id } } => $mine
		aide addMember groupId=$mine memberId=class => FORBIDDEN
		aide addMember groupId=school memberId=class => FORBIDDEN
		# A step in between does not help, in either order.
		aide addMember groupId=plain memberId=class
		aide addMember groupId=$mine memberId=plain => FORBIDDEN
		aide createGroup type=OTHER name=inner { group { id } } => $inner
		aide addMember groupId=$mine memberId=$inner
		aide setManager groupId=$inner managerId=aide canWatchMembers=false canGrantGroupAccess=false
		aide addMember groupId=$inner memberId=class => FORBIDDEN
		# Nor does a link that is renewed afterwards.
		aide addMember groupId=$mine memberId=$inner expiresAt=-1h
		aide addMember groupId=$inner memberId=class
		aide addMember groupId=$mine memberId=$inner expiresAt=null => FORBIDDEN
		aide group class { management { canGrantGroupAccess canWatchMembers } } => false false
		head addMember groupId=school memberId=class
		# The managers that the class has already are not handed anything.
		aide addMember groupId=school memberId=class expiresAt=+1h
	`)
}

func TestOnlyAnAdminNamesABaseGroupAsManager(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER ann
		CLUB club
		manager club ann MANAGE_ALL
	`), `
		ann setManager groupId=club managerId=all-users => FORBIDDEN
		ann setManager groupId=club managerId=everyone => FORBIDDEN
		admin setManager groupId=club managerId=all-users canManage=MEMBERSHIPS
		ann setManager groupId=club managerId=all-users canWatchMembers=true => FORBIDDEN
		ann setManager groupId=club managerId=all-users canManage=NONE
		ann removeManager groupId=club managerId=all-users
	`)
}

func TestLeavingDoesNotShedTheEndOfAMembership(t *testing.T) {
	t.Parallel()
	api := sketch(t, `
		USER guest teacher
		CLASS class
		manager class teacher MANAGE_ALL
		membership class guest expiresAt=+2h
		joinCode class code=ABCDEFGHJKMN
	`)
	play(t, api, `
		guest removeMember groupId=class memberId=guest
		guest joinByCode code=ABCDEFGHJKMN
		teacher group class { members { edges { expiresAt } } } => +2h
		guest removeMember groupId=class memberId=guest
		clock +2h
		guest joinByCode code=ABCDEFGHJKMN => CONFLICT
	`)
	restored := apitest.NewWith(t, apitest.Options{Clock: api.Clock})
	restored.Import(api.Export())
	play(t, restored, `
		guest joinByCode code=ABCDEFGHJKMN => CONFLICT
		# A manager's word starts afresh.
		teacher invite groupId=class memberId=guest
		guest answerInvitation groupId=class accept=true
		guest removeMember groupId=class memberId=guest
		guest joinByCode code=ABCDEFGHJKMN
		teacher group class { members { edges { expiresAt } } } => null
	`)
}

func TestClosingAScheduleDropsTheRightsThatRestedOnIt(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher
		OTHER tutors
		manager tutors teacher MANAGE_ALL
		item exam
		grant teacher exam origin=SELF isOwner=true
		grant tutors exam viewSchedule=INFO-2h,SOLUTION-1h canGrantView=SOLUTION canEdit=ALL
	`), `
		teacher setGrant groupId=tutors sourceGroupId=tutors itemId=exam viewSchedule=INFO-2h,SOLUTION+1h { grant { canGrantView canEdit } } => ENTER NONE
	`)
}

const contestWithTeams = `
	USER ann bob cy
	CLASS class
	TEAM red blue
	membership class ann
	membership class red
	membership class blue
	membership red bob
	membership blue cy
	manager red bob MANAGE_ALL
	manager blue cy MANAGE_ALL
	joinCode red code=ABCDEFGHJKMN
	item contest durationSeconds=3600
	grant class contest canView=INFO canEnterFrom=-1h
`

func TestATeamGivesNoSecondEntry(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, contestWithTeams), `
		ann enterItem id=contest
		cy@blue enterItem id=contest
		clock +2h
		bob@red enterItem id=contest
		bob invite groupId=red memberId=ann
		ann answerInvitation groupId=red accept=true => CONFLICT
		ann joinByCode code=ABCDEFGHJKMN => CONFLICT
		admin addMember groupId=red memberId=ann => CONFLICT
		cy removeMember groupId=blue memberId=cy
		cy deleteGroup id=blue
		cy joinByCode code=ABCDEFGHJKMN => CONFLICT
		# Bob's entry is this team's, so he may come back.
		bob removeMember groupId=red memberId=bob
		bob joinByCode code=ABCDEFGHJKMN
		bob@red views contest => CONTENT
		# Once it is over anyone may join, and reopening it does not let them in.
		clock +4h
		ann joinByCode code=ABCDEFGHJKMN
		cy joinByCode code=ABCDEFGHJKMN
		admin setAdditionalTime itemId=contest groupId=red seconds=36000
		bob@red views contest => CONTENT
		ann@red views contest => INFO
		cy@red views contest => INFO
	`)
}

const archiveWithSpecialist = `
	USER staff specialist
	OTHER mine
	manager mine specialist MANAGE_ALL
	sharingPolicy mine read=PRIVATE write=OWNER
	itemType Doc scoping=PARENT
	item archive identifier=archive type=Archive
	item other identifier=other type=Archive workspace=mine
	item shelf
	scopedGrant specialist action=VIEW item=archive
	scopedGrant specialist action=VIEW item=shelf
	scopedGrant specialist action=CREATE itemType=Doc scope=archive
	scopedGrant specialist action=OWNER itemType=Doc scope=other
	scopedGrant staff action=VIEW item=archive
	scopedGrant staff action=OWNER itemType=Doc scope=archive
`

func TestAnItemLeavesItsScopesWorkspaceOnlyWithGrant(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, archiveWithSpecialist), `
		specialist createItem type=Doc title=a identifier=a parentId=archive workspaceId=mine => FORBIDDEN
		specialist query { canCreate(type: "Doc", parentId: "archive", workspaceId: "mine") } => false
		specialist createItem type=Doc title=a identifier=a parentId=archive { item { id } } => $doc
		specialist moveToWorkspace id=$doc workspaceId=mine => FORBIDDEN
		specialist createItem type=Doc title=b identifier=b parentId=other { item { id } } => $planted
		specialist moveItem id=$planted fromParentId=other toParentId=archive => FORBIDDEN
		admin addScopedGrant groupId=specialist action=GRANT itemType=Doc scopeId=archive
		specialist moveToWorkspace id=$doc workspaceId=mine
		specialist moveItem id=$planted fromParentId=other toParentId=archive
	`)
}

func TestMovingAScopedItemTakesNothingOfOthers(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, archiveWithSpecialist), `
		specialist createItem type=Doc title=f identifier=f parentId=archive { item { id } } => $folder
		staff createItem type=Doc title=s identifier=s parentId=$folder { item { id } } => $secret
		specialist moveItem id=$folder fromParentId=archive toParentId=other => FORBIDDEN
		staff deleteItem id=$secret
		admin linkItems parentId=shelf childId=$folder
		specialist moveItem id=$folder fromParentId=shelf toParentId=other => FORBIDDEN
		specialist moveItem id=$folder fromParentId=archive toParentId=other
	`)
}

func TestAWorkspaceTakesOnlyWhatIsTheCallersToMove(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher pupil guest
		CLASS class
		OTHER pair alone mine
		membership class pupil
		membership pair guest
		membership pair teacher
		membership alone guest
		manager class teacher MANAGE_ALL
		manager mine guest MANAGE_ALL
		sharingPolicy class read=GROUP write=OWNER
		sharingPolicy mine read=PRIVATE write=OWNER
		item course unit exam book leaflet handout author=teacher
		item page author=pupil
		relation course unit
		relation course page
		relation page exam
		grant teacher course origin=SELF isOwner=true
		grant teacher unit origin=SELF isOwner=true
		grant teacher exam origin=SELF isOwner=true
		grant teacher book origin=SELF isOwner=true
		grant alone book isOwner=true
		grant pair leaflet isOwner=true
		grant alone handout isOwner=true
	`), `
		teacher moveToWorkspace id=course workspaceId=class
		pupil views course unit exam => CONTENT CONTENT NONE
		guest moveToWorkspace id=book workspaceId=mine => FORBIDDEN
		guest moveToWorkspace id=leaflet workspaceId=mine => FORBIDDEN
		guest moveToWorkspace id=handout workspaceId=mine
	`)
}

func TestWhatAnImportStoredCanBeResentAndRevoked(t *testing.T) {
	t.Parallel()
	title := strings.Repeat("x", 100_000)
	api := sketch(t, `
		USER ann
		item page title=`+title+`
		grant ann page canView=CONTENT
	`)
	admin := api.As(apitest.Admin)
	admin.Do("updateItem", apitest.V{"id": "page", "title": title, "content": "new"})
	admin.Refused(fault.LimitExceeded, "updateItem", apitest.V{"id": "page", "title": title + "y"})
	key := apitest.V{"groupId": "ann", "sourceGroupId": "ann", "itemId": "page"}
	admin.Do("setGrant", key)
	admin.Do("revokeGrant", key)
	assert.Equal(t, "NONE", api.As("ann").CanView("page"))
	admin.Refused(fault.BadInput, "setGrant", key)
}
