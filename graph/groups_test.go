package graph_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

const groupsWorld = `
	USER head teacher assistant coach pupil player stranger
	CLASS region school class staff league club unrelated
	CLUB open isPublic=true
	TEAM team
	membership region school
	membership school class
	membership class pupil
	membership club pupil
	membership staff head
	membership league team
	membership team player
	manager school staff MANAGE_ALL
	manager class teacher canManage=MEMBERSHIPS
	manager school teacher canWatchMembers=true
	manager class assistant
	manager team coach canManage=MEMBERSHIPS_AND_GROUP
`

func TestWhichGroupsAreVisible(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, groupsWorld+"membership unrelated pupil expiresAt=+0s"), `
		anonymous query { groups { nodes { id } } } => open
		stranger query { groups { totalCount nodes { id } } } => 4 everyone all-users stranger open
		pupil query { groups { nodes { id } } } => everyone all-users pupil region school class club open
		player query { groups { nodes { id } } } => everyone all-users player league open team
		assistant query { groups { nodes { id } } } => everyone all-users assistant pupil region school class open
		coach query { groups { nodes { id } } } => everyone all-users coach player league open team
		head query { groups(filter: {managed: true}) { totalCount nodes { id } } } => 3 pupil school class
		head query { groups(filter: {managed: false, type: CLASS}) { totalCount nodes { id } } } => 2 region staff
		head query { groups(filter: {search: "SCH"}) { nodes { id } } } => school
		stranger group class { id } => null
		pupil group unrelated { id } => null
		assistant group club { id } => null

		teacher group pupil { management { canManage canGrantGroupAccess canWatchMembers } } => MEMBERSHIPS false true
		teacher group school { management { canManage canWatchMembers } } => NONE true
		teacher group region { management { canManage } members { totalCount } managers { totalCount } } => null 0 0
		coach group player { management { canManage } } => null
		assistant group class { members { totalCount nodes { id } } } => 1 pupil
		assistant group pupil { parents { totalCount nodes { id } } } => 1 class
		pupil group pupil { parents { nodes { id } } } => class club
		admin group unrelated { members { totalCount nodes { id } } } => 0 []
		pupil group class { members { totalCount nodes { id } } managers { edges { node { id } management { canManage } } } } => 0 [] teacher MEMBERSHIPS assistant NONE
		player group team { managers { nodes { id } } } => coach

		# A group that is only named tells nothing more.
		pupil group school { managers { nodes { id members { totalCount } managers { totalCount } } } } => staff 0 0 teacher 0 0`)
}

func TestCreatingUpdatingAndDeletingGroups(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, groupsWorld+`
		item course unit
		relation course unit PASS_ALL
		grant club course sourceGroup=unrelated origin=OTHER canView=CONTENT
		grant stranger course origin=OTHER canView=INFO canRequestHelpTo=unrelated
		grant unrelated unit canView=INFO
		membership unrelated player expiresAt=+1h`), `
		pupil createGroup id=chosen type=CLUB name=Chess => FORBIDDEN
		pupil createGroup type=USER name=Someone => FORBIDDEN
		admin createGroup type=BASE name=More => BAD_USER_INPUT
		admin createGroup type=PARTICIPANTS name=More => BAD_USER_INPUT
		admin createGroup id=class type=CLUB name=Chess => CONFLICT
		pupil createGroup type=CLUB name=Chess { group { id } } => $chess
		pupil group $chess { isPublic management { canManage canGrantGroupAccess canWatchMembers } members { totalCount } } => false MEMBERSHIPS_AND_GROUP true true 0
		admin createGroup id=newcomer type=USER name=Newcomer { group { managers { totalCount } } } => 0

		teacher updateGroup id=class name=Changed => FORBIDDEN
		pupil updateGroup id=class name=Changed => FORBIDDEN
		stranger updateGroup id=class name=Changed => NOT_FOUND
		head updateGroup id=pupil name=Changed => FORBIDDEN
		head updateGroup id=class isPublic=true { group { name isPublic } } => class true
		head updateGroup id=class name=Changed isPublic=null { group { name isPublic } } => Changed true
		pupil updateGroup id=pupil name=Me { group { name } } => Me
		admin updateGroup id=pupil name=Pupil { group { name } } => Pupil

		teacher deleteGroup id=class => FORBIDDEN
		stranger deleteGroup id=school => NOT_FOUND
		head deleteGroup id=class => CONFLICT
		head deleteGroup id=pupil => FORBIDDEN
		pupil deleteGroup id=pupil => FORBIDDEN
		admin deleteGroup id=everyone => FORBIDDEN
		admin deleteGroup id=all-users => FORBIDDEN
		admin deleteGroup id=admins => FORBIDDEN
		admin deleteGroup id=unrelated => CONFLICT
		pupil deleteGroup id=$chess { id } => $chess

		# What a deleted source had given is gone, all the way down.
		clock +1h
		pupil views course unit => CONTENT CONTENT
		admin deleteGroup id=unrelated
		pupil views course unit => NONE NONE
		admin item course { grants { nodes { groupId canRequestHelpTo { id } } } } => stranger null
		admin item unit { grants { totalCount } } => 0
		admin deleteGroup id=stranger
		stranger views course => NONE`)
}

func TestManagers(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, groupsWorld), `
		teacher setManager groupId=class managerId=stranger => FORBIDDEN
		teacher removeManager groupId=class managerId=assistant => FORBIDDEN
		stranger setManager groupId=class managerId=stranger => NOT_FOUND
		coach setManager groupId=team managerId=coach canGrantGroupAccess=true => FORBIDDEN
		coach setManager groupId=team managerId=stranger canWatchMembers=true => FORBIDDEN
		coach setManager groupId=team managerId=unrelated => NOT_FOUND
		coach setManager groupId=team managerId=missing => NOT_FOUND
		coach removeManager groupId=team managerId=stranger => NOT_FOUND
		admin setManager groupId=pupil managerId=teacher => BAD_USER_INPUT
		admin setManager groupId=admins managerId=teacher => BAD_USER_INPUT

		coach setManager groupId=team managerId=stranger canManage=MEMBERSHIPS
		admin setManager groupId=team managerId=stranger canWatchMembers=true
		coach setManager groupId=team managerId=stranger canManage=MEMBERSHIPS_AND_GROUP canWatchMembers=true
		stranger group team { management { canManage canGrantGroupAccess canWatchMembers } } => MEMBERSHIPS_AND_GROUP false true
		coach setManager groupId=team managerId=stranger canWatchMembers=false
		stranger group team { management { canManage canWatchMembers } } => MEMBERSHIPS_AND_GROUP false
		coach removeManager groupId=team managerId=stranger
		stranger group team { id } => null
		assistant removeManager groupId=class managerId=assistant { group { id } } => null

		# Managing through a group ends with the membership, and never comes through a team.
		admin setManager groupId=unrelated managerId=team canManage=MEMBERSHIPS
		player group unrelated { id } => null
		admin addMember groupId=staff memberId=head expiresAt=+1h
		head group class { management { canManage } } => MEMBERSHIPS_AND_GROUP
		clock +1h
		head group class { id } => null`)
}

func TestAddingAndRemovingMembers(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, groupsWorld+`
		manager club teacher MANAGE_ALL
		manager open teacher canManage=MEMBERSHIPS
		membership unrelated region expiresAt=-1h`), `
		admin addMember groupId=pupil memberId=stranger => BAD_USER_INPUT
		admin addMember groupId=team memberId=club => BAD_USER_INPUT
		admin addMember groupId=admins memberId=club => BAD_USER_INPUT
		admin addMember groupId=everyone memberId=club => BAD_USER_INPUT
		admin addMember groupId=all-users memberId=pupil => BAD_USER_INPUT
		admin addMember groupId=club memberId=all-users => BAD_USER_INPUT
		admin addMember groupId=club memberId=admins => BAD_USER_INPUT
		admin removeMember groupId=all-users memberId=pupil => BAD_USER_INPUT
		admin addMember groupId=class memberId=class => CONFLICT
		admin addMember groupId=class memberId=region => CONFLICT
		admin addMember groupId=class memberId=unrelated => CONFLICT
		assistant addMember groupId=class memberId=pupil => FORBIDDEN
		stranger addMember groupId=open memberId=stranger => FORBIDDEN
		stranger addMember groupId=class memberId=stranger => NOT_FOUND
		head addMember groupId=class memberId=stranger => FORBIDDEN
		head addMember groupId=school memberId=pupil => FORBIDDEN
		teacher addMember groupId=class memberId=open => FORBIDDEN
		teacher addMember groupId=class memberId=unrelated => NOT_FOUND
		assistant removeMember groupId=class memberId=pupil => FORBIDDEN
		stranger removeMember groupId=class memberId=pupil => NOT_FOUND
		head removeMember groupId=club memberId=pupil => NOT_FOUND
		teacher removeMember groupId=school memberId=class => FORBIDDEN
		teacher removeMember groupId=class memberId=stranger => NOT_FOUND

		teacher addMember groupId=class memberId=club
		teacher addMember groupId=class memberId=pupil expiresAt=+1h
		teacher addMember groupId=class memberId=pupil { group { members { edges { node { id } expiresAt } } } } => pupil +1h club null
		teacher addMember groupId=class memberId=pupil expiresAt=null { group { members { edges { expiresAt } } } } => null null
		teacher addMember groupId=class memberId=pupil expiresAt=+1h
		clock +1h
		teacher group class { members { totalCount nodes { id } } } => 1 club
		teacher addMember groupId=class memberId=pupil expiresAt=+2h => FORBIDDEN
		admin addMember groupId=class memberId=pupil expiresAt=null
		pupil removeMember groupId=club memberId=pupil { group { id } } => null
		teacher removeMember groupId=class memberId=pupil
		head removeMember groupId=region memberId=school { group { id } } => null

		admin addMember groupId=admins memberId=stranger expiresAt=+2h
		stranger group unrelated { id } => unrelated
		clock +2h
		stranger group unrelated { id } => null`)
}

const leavingWorld = `
	USER pupil twice
	CLASS school class club
	membership school class
	membership school club
	membership class pupil
	membership class twice
	membership club twice
	item fromSchool fromClass below other toClass
	relation fromClass below PASS_ALL
	grant pupil fromSchool sourceGroup=school canView=CONTENT
	grant twice fromSchool sourceGroup=school canView=CONTENT
	grant pupil fromClass sourceGroup=class canView=CONTENT
	grant twice fromClass sourceGroup=class canView=CONTENT
	grant pupil other sourceGroup=class origin=OTHER canView=CONTENT
	grant class toClass sourceGroup=school canView=CONTENT
`

func TestGrantsGoWithTheMembershipTheyRestedOn(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, leavingWorld), `
		admin removeMember groupId=school memberId=class
		pupil views fromSchool fromClass other toClass => NONE CONTENT CONTENT NONE
		twice views fromSchool fromClass toClass => CONTENT CONTENT NONE
		pupil removeMember groupId=class memberId=pupil
		pupil views fromClass below other => NONE NONE CONTENT
		admin addMember groupId=class memberId=pupil
		pupil views fromClass => NONE
		admin addMember groupId=club memberId=twice expiresAt=-1s
		twice views fromSchool fromClass => NONE CONTENT`)
}

func TestTheSweepDeletesGrantsThatRestedOnExpiredMemberships(t *testing.T) {
	t.Parallel()
	api := sketch(t, leavingWorld+`
		membership class pupil expiresAt=+1h
		membership class twice expiresAt=+1h
		membership club twice expiresAt=+3h
		membership school club expiresAt=+3h`)
	sweepThenPlay := func(offset, script string) {
		t.Helper()
		play(t, api, "clock "+offset)
		require.NoError(t, api.Service.Upkeep(t.Context()))
		play(t, api, script)
		api.Verify()
	}
	sweepThenPlay("+59m59.999999s", `
		pupil views fromSchool fromClass toClass => CONTENT CONTENT CONTENT
		clock +1h
		pupil views toClass => NONE`)
	sweepThenPlay("+1h", `
		pupil views fromSchool fromClass below other => NONE NONE NONE CONTENT
		twice views fromSchool fromClass => CONTENT NONE
		admin addMember groupId=class memberId=pupil expiresAt=+2h
		pupil views fromClass toClass => NONE CONTENT
		admin setGrant groupId=pupil sourceGroupId=class itemId=fromClass canView=INFO`)
	// A renewed membership is swept again, and two links of one chain may end together.
	sweepThenPlay("+4h", `
		pupil views fromClass => NONE
		twice views fromSchool => NONE`)
}
