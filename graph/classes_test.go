package graph_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const classesWorld = `
	USER head teacher aide pupil classmate player early late stranger
	OTHER school
	CLASS class other
	CLUB club isPublic=true
	TEAM team
	membership school class
	membership school other
	membership class team
	membership class pupil
	membership other pupil
	membership class classmate expiresAt=+2h
	membership team player
	manager school head MANAGE_ALL
	manager class teacher MANAGE_ALL
	manager club teacher MANAGE_ALL
	manager class aide
	joinCode class code=ABCDEFGHJK
	item course
	grant class course canView=CONTENT
`

func TestALockHoldsOnlyThoseWhoJoinedUnderItOrWerePutIn(t *testing.T) {
	t.Parallel()
	api := sketch(t, classesWorld)
	play(t, api, `
		early joinByCode code=ABCDEFGHJK
		aide updateGroup id=class isMembershipLocked=true => FORBIDDEN
		pupil updateGroup id=class isMembershipLocked=true => FORBIDDEN
		stranger updateGroup id=class isMembershipLocked=true => NOT_FOUND
		pupil updateGroup id=pupil isMembershipLocked=true => BAD_USER_INPUT
		admin updateGroup id=admins maxMembers=1 => BAD_USER_INPUT
		teacher updateGroup id=class isMembershipLocked=true { group { isMembershipLocked } } => true
		late joinByCode code=ABCDEFGHJK { group { viewerMembership { mustAskToLeave } } } => true
		admin addMember groupId=class memberId=stranger
		pupil removeMember groupId=class memberId=pupil => FORBIDDEN
		late removeMember groupId=class memberId=late => FORBIDDEN
		stranger removeMember groupId=class memberId=stranger => FORBIDDEN

		# A manager cannot make the lock hold a user who came before it.
		teacher addMember groupId=class memberId=early expiresAt=+9h
		early requestToLeave groupId=class => CONFLICT
		early group class { viewerMembership { expiresAt mustAskToLeave hasAskedToLeave } } => +9h false false
		teacher group class { viewerMembership { expiresAt } } => null`)

	copied := sketch(t, "")
	copied.Import(api.Export())
	play(t, copied, `
		late removeMember groupId=class memberId=late => FORBIDDEN
		early removeMember groupId=class memberId=early
		teacher removeMember groupId=class memberId=stranger
		teacher invite groupId=class memberId=teacher
		teacher answerInvitation groupId=class accept=true
		teacher removeMember groupId=class memberId=teacher
		teacher updateGroup id=class isMembershipLocked=false
		late removeMember groupId=class memberId=late`)
}

func TestRequestsToLeave(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, classesWorld), `
		teacher updateGroup id=class isMembershipLocked=true
		stranger requestToLeave groupId=class => NOT_FOUND
		teacher requestToLeave groupId=class => NOT_FOUND
		pupil withdrawLeaveRequest groupId=class => NOT_FOUND
		teacher answerLeaveRequest groupId=class memberId=pupil accept=true => NOT_FOUND
		pupil requestToLeave groupId=class { group { viewerMembership { hasAskedToLeave } } } => true
		stranger requestToJoin groupId=club
		classmate requestToLeave groupId=class
		teacher invite groupId=club memberId=pupil

		teacher query { pendingRequests { totalCount nodes { kind group { id } user { id } } } } => 3 LEAVE class pupil JOIN club stranger LEAVE class classmate
		teacher query { pendingRequests(first: 1) { totalCount pageInfo { hasNextPage } } } => 3 true
		head query { pendingRequests { nodes { user { id } } } } => pupil classmate
		admin query { pendingRequests { totalCount } } => 3
		aide query { pendingRequests { totalCount } group(id: "class") { leaveRequests { totalCount } } } => 0 0
		pupil query { pendingRequests { totalCount } group(id: "class") { leaveRequests { totalCount } } } => 0 0
		anonymous query { pendingRequests { totalCount } } => 0
		teacher query { auditLog(filter: {actorId: "pupil"}) { nodes { action } } } => requestToLeave
		aide query { auditLog(filter: {actorId: "pupil"}) { totalCount } } => 0

		aide answerLeaveRequest groupId=class memberId=pupil accept=true => FORBIDDEN
		pupil answerLeaveRequest groupId=class memberId=pupil accept=true => FORBIDDEN
		stranger answerLeaveRequest groupId=class memberId=pupil accept=true => NOT_FOUND
		teacher answerLeaveRequest groupId=class memberId=pupil accept=false { group { leaveRequests { nodes { id } } } } => classmate
		pupil requestToLeave groupId=class
		pupil withdrawLeaveRequest groupId=class { group { viewerMembership { hasAskedToLeave } } } => false
		pupil requestToLeave groupId=class
		teacher addMember groupId=class memberId=pupil expiresAt=+5h
		pupil views course => CONTENT
		head answerLeaveRequest groupId=class memberId=pupil accept=true
		pupil views course => NONE
		pupil joinByCode code=ABCDEFGHJK { group { viewerMembership { expiresAt hasAskedToLeave } } } => +5h false

		# A request lapses with its membership, and does not come back with a new one.
		clock +1h59m59.999999s
		teacher query { pendingRequests { totalCount } } => 2
		clock +2h
		teacher query { pendingRequests { totalCount } } => 1
		teacher group class { leaveRequests { totalCount } } => 0
		teacher answerLeaveRequest groupId=class memberId=classmate accept=true => NOT_FOUND
		admin addMember groupId=class memberId=classmate expiresAt=null { group { leaveRequests { totalCount } } } => 0`)
}

func TestAFullGroupTakesNobodyInAnyWay(t *testing.T) {
	t.Parallel()
	api := sketch(t, classesWorld+"membership class late expiresAt=-1h")
	play(t, api, `
		teacher updateGroup id=class maxMembers=0 => BAD_USER_INPUT
		teacher createGroup type=CLUB name=Chess maxMembers=-1 => BAD_USER_INPUT
		teacher createGroup type=CLUB name=Chess maxMembers=4 isMembershipLocked=true { group { maxMembers isMembershipLocked } } => 4 true
		teacher updateGroup id=class maxMembers=2 isPublic=true { group { maxMembers } } => 2
		teacher invite groupId=class memberId=early
		stranger requestToJoin groupId=class
		stranger joinByCode code=ABCDEFGHJK => CONFLICT
		early answerInvitation groupId=class accept=true => CONFLICT
		early requestToJoin groupId=class => CONFLICT
		teacher answerJoinRequest groupId=class memberId=stranger accept=true => CONFLICT
		teacher invite groupId=class memberId=stranger => CONFLICT
		admin addMember groupId=class memberId=stranger => CONFLICT
		admin addMember groupId=class memberId=late expiresAt=null => CONFLICT

		# Groups take no seat, and a lower limit removes nobody.
		teacher addMember groupId=class memberId=club
		pupil joinByCode code=ABCDEFGHJK
		teacher updateGroup id=class maxMembers=1 { group { descendants(type: USER) { totalCount } } } => 2
		teacher addMember groupId=class memberId=pupil expiresAt=+9h
		teacher updateGroup id=class maxMembers=2`)

	api.Import(sketchedWorld("autoJoinRule class claim=class value=7a"))
	claiming := func() apitest.Client {
		return api.WithToken(auth.Token{UserID: "claimant", Claims: map[string]any{"class": "7a"}, Lifetime: time.Hour})
	}
	assert.Equal(t, "NONE", claiming().CanView("course"), "the request succeeds, and the user stays out")
	play(t, api, `
		clock +1h59m59.999999s
		early views course => NONE
		early answerInvitation groupId=class accept=true => CONFLICT
		clock +2h
		early answerInvitation groupId=class accept=true
		teacher updateGroup id=class maxMembers=null { group { maxMembers } } => null`)
	assert.Equal(t, "CONTENT", claiming().CanView("course"))
}

// atOnce runs the calls at the same moment, and waits for them all.
func atOnce(calls ...func()) {
	var all sync.WaitGroup
	start := make(chan struct{})
	for _, call := range calls {
		all.Go(func() {
			<-start
			call()
		})
	}
	close(start)
	all.Wait()
}

func TestRacingJoinsNeverPassMaxMembers(t *testing.T) {
	t.Parallel()
	world := "CLASS class maxMembers=3\njoinCode class code=ABCDEFGHJK\nautoJoinRule class claim=class value=7a\n"
	for n := range 16 {
		world += fmt.Sprintf("USER u%d\ninvitation class u%[1]d\n", n)
	}
	api := sketch(t, world)
	servers := []*apitest.API{api, api.StartSecondServer()}
	var joins []func()
	for n := range 16 {
		server, user := servers[n/4%2], fmt.Sprint("u", n)
		joins = append(joins, func() {
			var reply apitest.Reply
			switch n % 4 {
			case 0:
				reply = server.As(user).Try("joinByCode", apitest.V{"code": "ABCDEFGHJK"})
			case 1:
				reply = server.As(user).Try("answerInvitation", apitest.V{"groupId": "class", "accept": true})
			case 2:
				reply = server.As(apitest.Admin).Try("addMember", apitest.V{"groupId": "class", "memberId": user})
			default:
				token := auth.Token{UserID: user, Claims: map[string]any{"class": "7a"}, Lifetime: time.Hour}
				assert.Empty(t, server.WithToken(token).Send(`{ viewer { id } }`).Code())
			}
			assert.Contains(t, []fault.Code{"", fault.Conflict}, reply.Code(), reply.Body)
		})
	}
	atOnce(joins...)
	assert.Equal(t, "3", valuesIn(api.As(apitest.Admin).Group("class", "members { totalCount }")))
}

func TestWhoIsBelowAGroupAndWhoManagesItFromAbove(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, classesWorld+"membership club pupil"), `
		head group school { descendants { totalCount nodes { id } } } => 5 pupil classmate class other team
		head group school { descendants(type: USER, first: 1) { totalCount nodes { id } } } => 2 pupil
		head group school { descendants(type: TEAM) { nodes { id members { nodes { id } } } } } => team player
		head group school { descendants(search: "CLASS") { nodes { id } } } => classmate class
		aide group class { descendants { totalCount } } => 3
		teacher group school { descendants { totalCount nodes { id } } } => 0 []
		pupil group class { descendants { totalCount } } => 0
		admin group all-users { descendants { totalCount } } => 10
		admin group everyone { descendants(type: CLASS) { nodes { id } } } => class other

		teacher group class { inheritedManagers { nodes { manager { id } group { id } management { canManage } } } } => head school MEMBERSHIPS_AND_GROUP
		player group team { inheritedManagers { nodes { manager { id } } } } => head teacher aide
		pupil group pupil { inheritedManagers { nodes { group { id } } } } => school class club class
		head group pupil { inheritedManagers { totalCount } } => 0
		head group school { inheritedManagers { totalCount } } => 0
		admin addMember groupId=school memberId=club expiresAt=+2h
		stranger group club { inheritedManagers { totalCount } } => 0

		clock +1h59m59.999999s
		teacher group club { inheritedManagers { totalCount } } => 1
		head group school { descendants(type: USER) { totalCount } } => 2
		clock +2h
		teacher group club { inheritedManagers { totalCount } } => 0
		head group school { descendants(type: USER) { totalCount } } => 1`)
}

func TestAHeadWithEnrolMovesAndAddsPupilsWhomTheLockThenHolds(t *testing.T) {
	t.Parallel()
	api := sketch(t, classesWorld)
	play(t, api, `head addMember groupId=other memberId=classmate => FORBIDDEN`)
	api.Import(`{"kind":"privilege","name":"ENROL","groups":["head"]}`)
	play(t, api, `
		teacher addMember groupId=class memberId=stranger => FORBIDDEN
		head addMember groupId=club memberId=stranger => FORBIDDEN
		head addMember groupId=other memberId=classmate
		head removeMember groupId=class memberId=classmate
		head addMember groupId=other memberId=arrival { group { members { nodes { id } } } } => pupil classmate arrival
		head updateGroup id=other isMembershipLocked=true maxMembers=3
		head addMember groupId=other memberId=another => CONFLICT
		classmate removeMember groupId=other memberId=classmate => FORBIDDEN
		arrival removeMember groupId=other memberId=arrival => FORBIDDEN`)
}
