package graph_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const joiningWorld = `
	USER teacher assistant pupil newcomer stranger
	CLASS class
	CLUB club isPublic=true
	membership class pupil expiresAt=+2h
	manager class teacher canManage=MEMBERSHIPS
	manager club teacher canManage=MEMBERSHIPS
	manager class assistant canGrantGroupAccess=true canWatchMembers=true
	item course
	grant class course canView=CONTENT
`

func TestJoiningByCode(t *testing.T) {
	t.Parallel()
	api := sketch(t, joiningWorld)
	play(t, api, `
		assistant createJoinCode groupId=class => FORBIDDEN
		pupil createJoinCode groupId=class => FORBIDDEN
		stranger createJoinCode groupId=class => NOT_FOUND
		assistant removeJoinCode groupId=class => FORBIDDEN
		admin createJoinCode groupId=admins => BAD_USER_INPUT
		admin createJoinCode groupId=everyone => BAD_USER_INPUT
		teacher createJoinCode groupId=pupil => BAD_USER_INPUT

		teacher createJoinCode groupId=class { group { joinCode { code } } } => $replaced
		teacher createJoinCode groupId=class expiresAt=+3h { group { joinCode { code } } } => $code
		teacher group class { joinCode { expiresAt } } => +3h
		assistant group class { joinCode { code } } => null
		pupil group class { joinCode { code } } => null
		newcomer joinByCode code=$replaced => NOT_FOUND
		newcomer joinByCode code=$code { group { id joinCode { code } } } => class null
		newcomer views course => CONTENT

		# A code renews nothing.
		pupil joinByCode code=$code
		teacher group class { members { edges { node { id } expiresAt } } } => pupil +2h newcomer null
		clock +2h
		pupil joinByCode code=$code => CONFLICT
		clock +2h59m59.999999s
		assistant joinByCode code=$code
		clock +3h
		stranger joinByCode code=$code => NOT_FOUND

		teacher createJoinCode groupId=class { group { joinCode { code } } } => $removed
		teacher removeJoinCode groupId=class { group { joinCode { code } } } => null
		stranger joinByCode code=$removed => NOT_FOUND`)

	newCode := func(fields string) string {
		return valuesIn(api.As("teacher").Do("createJoinCode", sketchedFields(fields), "group { joinCode { code } }"))
	}
	expired, code := newCode("groupId=club expiresAt=+3h"), newCode("groupId=class")
	assert.Regexp(t, `^[^01ILO\W]{10,}$`, code)
	api.As("typist").Do("joinByCode", apitest.V{"code": " " + strings.ToLower(code[:4]) + "-" + code[4:8] + " – " + code[8:] + "\n"})

	guesser := api.As("guesser")
	unknown := guesser.Refused(fault.NotFound, "joinByCode", apitest.V{"code": "%"})
	for range 9 {
		assert.Equal(t, unknown.Message(), guesser.Refused(fault.NotFound, "joinByCode", apitest.V{"code": expired}).Message())
	}
	api.Clock.Advance(time.Minute - time.Microsecond)
	guesser.Refused(fault.LimitExceeded, "joinByCode", apitest.V{"code": code})
	api.As("stranger").Do("joinByCode", apitest.V{"code": code})
	api.Clock.Advance(time.Microsecond)
	guesser.Do("joinByCode", apitest.V{"code": code})
}

func TestInvitations(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, joiningWorld), `
		assistant invite groupId=class memberId=newcomer => FORBIDDEN
		pupil invite groupId=class memberId=newcomer => FORBIDDEN
		stranger invite groupId=class memberId=stranger => NOT_FOUND
		teacher invite groupId=class memberId=missing => NOT_FOUND
		teacher invite groupId=class memberId=club => BAD_USER_INPUT
		teacher invite groupId=pupil memberId=newcomer => BAD_USER_INPUT
		teacher invite groupId=class memberId=pupil => CONFLICT
		newcomer answerInvitation groupId=class accept=true => NOT_FOUND

		# An invitation shows the group to the user, and gives neither of them more.
		teacher invite groupId=class memberId=newcomer
		teacher invite groupId=class memberId=newcomer { group { invited { totalCount nodes { id name management { canManage } parents { totalCount } } } } } => 1 newcomer newcomer null 0
		teacher group newcomer { id } => null
		assistant group class { invited { totalCount nodes { id } } } => 0 []
		newcomer query { invitations { totalCount nodes { id } } groups(filter: {type: CLASS}) { nodes { id } } } => 1 class class
		newcomer group class { name members { totalCount } managers { totalCount } invited { totalCount } } => class 0 0 0
		newcomer views course => NONE
		anonymous query { invitations { totalCount } } => 0
		stranger answerInvitation groupId=class accept=true => NOT_FOUND
		teacher answerJoinRequest groupId=class memberId=newcomer accept=true => NOT_FOUND
		assistant withdrawInvitation groupId=class memberId=newcomer => FORBIDDEN

		newcomer answerInvitation groupId=class accept=false { group { id } } => null
		newcomer answerInvitation groupId=class accept=true => NOT_FOUND
		teacher invite groupId=class memberId=newcomer
		teacher withdrawInvitation groupId=class memberId=newcomer
		newcomer answerInvitation groupId=class accept=true => NOT_FOUND
		teacher invite groupId=class memberId=newcomer
		newcomer answerInvitation groupId=class accept=true { group { id } } => class
		newcomer query { invitations { totalCount } item(id: "course") { id } } => 0 course
		newcomer removeMember groupId=class memberId=newcomer
		newcomer answerInvitation groupId=class accept=true => NOT_FOUND

		# One who has become a member in another way cannot come back on an old invitation.
		teacher invite groupId=class memberId=stranger
		admin addMember groupId=class memberId=stranger { group { invited { totalCount } } } => 0
		teacher removeMember groupId=class memberId=stranger
		stranger answerInvitation groupId=class accept=true => NOT_FOUND

		clock +2h
		teacher invite groupId=class memberId=pupil
		pupil answerInvitation groupId=class accept=true
		pupil views course => CONTENT`)
}

func TestJoinRequests(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, joiningWorld+"manager club assistant canWatchMembers=true"), `
		stranger requestToJoin groupId=class => NOT_FOUND
		assistant requestToJoin groupId=class => FORBIDDEN
		teacher answerJoinRequest groupId=club memberId=newcomer accept=true => NOT_FOUND

		newcomer requestToJoin groupId=club
		newcomer requestToJoin groupId=club { group { joinRequests { totalCount } } } => 0
		teacher group club { joinRequests { totalCount nodes { id } } members { totalCount } } => 1 newcomer 0
		assistant group club { joinRequests { totalCount nodes { id } } } => 0 []
		assistant answerJoinRequest groupId=club memberId=newcomer accept=true => FORBIDDEN
		newcomer answerJoinRequest groupId=club memberId=newcomer accept=true => FORBIDDEN
		newcomer answerInvitation groupId=club accept=true => NOT_FOUND
		stranger withdrawJoinRequest groupId=club => NOT_FOUND

		teacher answerJoinRequest groupId=club memberId=newcomer accept=false { group { joinRequests { totalCount } members { totalCount } } } => 0 0
		newcomer requestToJoin groupId=club
		newcomer withdrawJoinRequest groupId=club
		teacher answerJoinRequest groupId=club memberId=newcomer accept=true => NOT_FOUND
		newcomer requestToJoin groupId=club
		teacher answerJoinRequest groupId=club memberId=newcomer accept=true { group { members { nodes { id } } } } => newcomer
		newcomer requestToJoin groupId=club => CONFLICT

		# One of each makes a member, in either order.
		pupil requestToJoin groupId=club
		teacher invite groupId=club memberId=pupil
		teacher invite groupId=club memberId=stranger
		stranger requestToJoin groupId=club
		teacher group club { members { totalCount } invited { totalCount } joinRequests { totalCount } } => 3 0 0`)
}

func TestJoiningByClaims(t *testing.T) {
	t.Parallel()
	api := sketch(t, joiningWorld)
	admin := api.As(apitest.Admin)
	rules := func(group, claim, value string) apitest.V {
		return apitest.V{"groupId": group, "rules": []apitest.V{{"claim": claim, "value": value}}}
	}
	// Each token is a second later than the one before.
	token := func(user string, claims apitest.V) apitest.Client {
		api.Clock.Advance(time.Second)
		return api.WithToken(auth.Token{UserID: user, Lifetime: time.Hour, Claims: claims})
	}
	early := token("early", apitest.V{"role": "pupil"})
	assert.Equal(t, "NONE", early.CanView("course"))

	api.As("teacher").Refused(fault.Forbidden, "setAutoJoinRules", rules("class", "role", "pupil"))
	admin.Refused(fault.BadInput, "setAutoJoinRules", rules("all-users", "role", "pupil"))
	assert.Equal(t, "role pupil", valuesIn(admin.Do("setAutoJoinRules", rules("class", "role", "pupil"), "group { autoJoinRules { claim value } }")))
	assert.Equal(t, "[]", valuesIn(api.As("teacher").Group("class", "autoJoinRules { claim }")))
	assert.Equal(t, "CONTENT", early.CanView("course"), "a new rule applies to a token in use")

	assert.Equal(t, "CONTENT", token("listed", apitest.V{"role": []string{"other", "pupil"}}).CanView("course"))
	assert.Equal(t, "NONE", token("unlike", apitest.V{"role": "Pupil", "other": "pupil"}).CanView("course"))
	assert.Equal(t, "CONTENT", token("pupil", nil).CanView("course"), "only automatic memberships end")

	oldestWithout, with, unusedWith, without := token("newcomer", nil), token("newcomer", apitest.V{"role": "pupil"}),
		token("newcomer", apitest.V{"role": "pupil"}), token("newcomer", nil)
	assert.Equal(t, "CONTENT", with.CanView("course"))
	assert.Equal(t, 1, api.CountStatements(func() { with.CanView("course") }), "claims are examined once")
	assert.Equal(t, "CONTENT", oldestWithout.CanView("course"))
	assert.Equal(t, "NONE", without.CanView("course"))
	assert.Equal(t, "NONE", with.CanView("course"))
	assert.Equal(t, "NONE", unusedWith.CanView("course"))

	// A removal lasts until the next token, also on a server that has not seen this one.
	again := token("newcomer", apitest.V{"role": "pupil"})
	assert.Equal(t, "CONTENT", again.CanView("course"))
	admin.Do("removeMember", apitest.V{"groupId": "class", "memberId": "newcomer"})
	onPeer := api.StartSecondServer().As("")
	onPeer.Token = again.Token
	assert.Equal(t, "NONE", onPeer.CanView("course"))
	assert.Equal(t, "NONE", again.CanView("course"))

	admin.Do("setAutoJoinRules", rules("admins", "realm.roles", "operator"))
	assert.Equal(t, "SOLUTION", token("stranger", apitest.V{"realm": apitest.V{"roles": []string{"operator"}}}).CanView("course"))
	token("stranger", nil).Refused(fault.NotFound, "deleteItem", apitest.V{"id": "course"})
}
