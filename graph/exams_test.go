package graph_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const examsWorld = `
	USER teacher watcher reader pupil mate third solo outsider captain
	CLASS school class other
	TEAM team
	membership school class
	membership school other
	membership class team
	membership class pupil
	membership class mate
	membership class third
	membership other solo
	membership team pupil
	membership team mate
	manager class teacher MANAGE_ALL
	manager class watcher canWatchMembers=true
	manager class reader MANAGE_ALL
	manager team captain canManage=MEMBERSHIPS_AND_GROUP
	joinCode team code=ABCDEFGHJK
	item exam durationSeconds=3600 content=questions
	item page
	grant teacher exam origin=SELF isOwner=true
	grant teacher page origin=SELF isOwner=true
	grant watcher exam origin=OTHER canView=CONTENT canGrantView=ENTER canWatch=RESULT
	grant reader exam origin=OTHER canView=CONTENT canWatch=RESULT
	grant school exam canView=INFO canEnterFrom=+0h canEnterUntil=+9h
`

func TestAFrozenTeamChangesOnlyByAnAdmin(t *testing.T) {
	t.Parallel()
	api := sketch(t, examsWorld)
	play(t, api, `
		pupil updateItem id=exam freezesTeams=true => FORBIDDEN
		teacher updateItem id=page freezesTeams=true => BAD_USER_INPUT
		teacher updateItem id=exam freezesTeams=true { item { freezesTeams maxTeamSize } } => true null
		captain invite groupId=team memberId=third
		captain updateGroup id=team isPublic=true { group { isFrozen } } => false
		solo requestToJoin groupId=team
		pupil@team enterItem id=exam
		mate group team { isFrozen } => true
		outsider group team { isFrozen } => false

		clock +59m59.999999s
		outsider joinByCode code=ABCDEFGHJK => CONFLICT
		third answerInvitation groupId=team accept=true => CONFLICT
		captain answerJoinRequest groupId=team memberId=solo accept=true => CONFLICT
		mate removeMember groupId=team memberId=mate => CONFLICT
		captain removeMember groupId=team memberId=mate => CONFLICT
		captain addMember groupId=team memberId=mate expiresAt=+0h => CONFLICT
		admin removeMember groupId=team memberId=mate
		admin addMember groupId=team memberId=mate
		captain updateGroup id=team isMembershipLocked=true
		mate requestToLeave groupId=team
		captain answerLeaveRequest groupId=team memberId=mate accept=true => CONFLICT`)

	api.Import(sketchedWorld("autoJoinRule team claim=team value=red"))
	claimant := api.WithToken(auth.Token{UserID: "claimant", Claims: map[string]any{"team": "red"}, Lifetime: time.Hour})
	assert.Equal(t, "null", valuesIn(claimant.Group("team", "viewerMembership { expiresAt }")))
	play(t, api, `
		claimant@team item exam { content } => FORBIDDEN
		clock +1h
		mate group team { isFrozen } => false
		outsider joinByCode code=ABCDEFGHJK
		outsider@team item exam { content } => null
		captain answerLeaveRequest groupId=team memberId=mate accept=true`)
}

func TestTeamSize(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, examsWorld), `
		teacher updateItem id=exam maxTeamSize=0 => BAD_USER_INPUT
		teacher updateItem id=page maxTeamSize=2 => BAD_USER_INPUT
		teacher updateItem id=exam maxTeamSize=2
		third joinByCode code=ABCDEFGHJK
		captain addMember groupId=team memberId=third expiresAt=+1m
		clock +59.999999s
		pupil@team item exam { maxTeamSize entry { canEnter obstacles } } => 2 false TEAM_TOO_LARGE
		pupil@team enterItem id=exam => CONFLICT
		clock +1m
		pupil@team enterItem id=exam
		outsider joinByCode code=ABCDEFGHJK => CONFLICT
		mate removeMember groupId=team memberId=mate
		outsider joinByCode code=ABCDEFGHJK
		solo joinByCode code=ABCDEFGHJK => CONFLICT
		clock +1h1m
		solo joinByCode code=ABCDEFGHJK`)
}

func TestRacingJoinsNeverPassAFreezeOrATeamSize(t *testing.T) {
	t.Parallel()
	const teams, joiners = 4, 4
	world := "CLASS school\nitem frozen durationSeconds=60 freezesTeams=true\nitem small durationSeconds=60 maxTeamSize=3\n" +
		"grant school frozen canView=INFO canEnterFrom=+0h\ngrant school small canView=INFO canEnterFrom=+0h\n"
	for n := range teams {
		world += fmt.Sprintf("USER u%d\nTEAM t%[1]d\nmembership t%[1]d u%[1]d\nmembership school t%[1]d\n"+
			"joinCode t%[1]d code=ABCDEFGHJK%[1]d\nUSER j%[1]d-0 j%[1]d-1 j%[1]d-2 j%[1]d-3\n", n)
	}
	api := sketch(t, world)
	admin := api.As(apitest.Admin)
	for n := range teams {
		team, item := fmt.Sprint("t", n), []string{"frozen", "small"}[n%2]
		var entry apitest.Reply
		calls := []func(){func() { entry = api.As(fmt.Sprint("u", n)).InTeam(team).Try("enterItem", apitest.V{"id": item}) }}
		for j := range joiners {
			calls = append(calls, func() {
				reply := api.As(fmt.Sprintf("j%d-%d", n, j)).Try("joinByCode", apitest.V{"code": fmt.Sprint("ABCDEFGHJK", n)})
				assert.Contains(t, []fault.Code{"", fault.Conflict}, reply.Code(), reply.Body)
			})
		}
		atOnce(calls...)
		if item == "small" {
			size := admin.Group(team, "members { totalCount }").Get("members.totalCount").Int()
			assert.True(t, entry.Code() == "" && size == 3 || entry.Code() == fault.Conflict && size == 1+joiners, entry.Body)
			continue
		}
		// Entries are numbered in the order of their writing, so nobody may have joined after the team entered.
		actions := admin.Query(`query($id: ID!) { auditLog(filter: {groupId: $id}) { nodes { action } } }`, apitest.V{"id": team})
		assert.Regexp(t, `^(joinByCode )*enterItem$`, valuesIn(actions))
	}
}

func TestListingEndingAndResettingParticipations(t *testing.T) {
	t.Parallel()
	api := sketch(t, examsWorld)
	play(t, api, `
		pupil@team enterItem id=exam
		third enterItem id=exam
		solo enterItem id=exam
		teacher setAdditionalTime itemId=exam groupId=class seconds=600
		teacher setAdditionalTime itemId=exam groupId=third seconds=60
		teacher item exam { participations { totalCount nodes { participant { id } startedAt endsAt isRunning isEnded additionalTime { seconds totalSeconds } } } } => 2 third +0s +1h11m true false 60 660 team +0s +1h10m true false 0 600
		admin item exam { participations(first: 1) { totalCount } } => 3
		admin item exam { participations(groupId: "other") { nodes { participant { id } } } } => solo
		teacher item exam { participations(groupId: "school") { totalCount } } => 0
		watcher item exam { participations { totalCount } } => 0
		reader item exam { participations { totalCount } } => 0
		third item exam { participations { totalCount } participation { participant { id } } } => 0 third

		watcher endParticipation itemId=exam participantId=third => FORBIDDEN
		reader resetParticipation itemId=exam participantId=third => FORBIDDEN
		third resetParticipation itemId=exam participantId=third => FORBIDDEN
		outsider endParticipation itemId=exam participantId=third => NOT_FOUND
		teacher endParticipation itemId=exam participantId=solo => NOT_FOUND
		teacher endParticipation itemId=exam participantId=pupil => NOT_FOUND
		teacher resetParticipation itemId=exam participantId=pupil => NOT_FOUND
		teacher endParticipation itemId=exam participantId=class => BAD_USER_INPUT
		teacher endParticipation itemId=page participantId=third => BAD_USER_INPUT

		clock +10m
		teacher endParticipation itemId=exam participantId=third
		third item exam { content participation { endsAt isRunning isEnded } } => null +10m false true
		clock +20m
		teacher endParticipation itemId=exam participantId=third
		teacher setAdditionalTime itemId=exam groupId=third seconds=9000
		teacher updateItem id=exam durationSeconds=7200
		third item exam { content participation { endsAt } } => null +10m
		third enterItem id=exam => CONFLICT`)

	copied := sketch(t, "")
	copied.Import(api.Export())
	copied.Import(sketchedWorld("additionalTime exam third seconds=60"))
	play(t, copied, `
		clock +20m
		third item exam { content participation { endsAt } } => null +10m
		teacher resetParticipation itemId=exam participantId=third
		third item exam { participation { endsAt } entry { canEnter } } => null true
		third enterItem id=exam { item { content participation { startedAt endsAt isEnded } } } => questions +20m +2h31m false

		# Resetting a team also frees a member who has left it since.
		mate removeMember groupId=team memberId=mate
		mate enterItem id=exam => CONFLICT
		teacher resetParticipation itemId=exam participantId=team
		pupil@team item exam { content } => null
		mate enterItem id=exam
		pupil@team enterItem id=exam

		# With the team gone, its members are reset one by one.
		pupil removeMember groupId=team memberId=pupil
		captain deleteGroup id=team
		pupil enterItem id=exam => CONFLICT
		teacher resetParticipation itemId=exam participantId=pupil
		pupil enterItem id=exam`)
}

func TestAPupilLearnsWhyItCannotEnter(t *testing.T) {
	t.Parallel()
	api := sketch(t, examsWorld+"grant everyone exam canView=INFO")
	play(t, api, `
		teacher item page { requiresEntry entry { canEnter } } => false null
		anonymous item exam { entry { canEnter obstacles } } => false NOT_SIGNED_IN
		outsider item exam { entry { obstacles } } => NO_ENTRY_WINDOW
		clock -1us
		pupil item exam { entry { obstacles } } => NOT_OPEN_YET
		clock +0s
		pupil item exam { requiresEntry entry { canEnter obstacles } } => true true []
		pupil@team item exam { entry { canEnter } } => true
		pupil enterItem id=exam { item { entry { obstacles } } } => ALREADY_ENTERED
		pupil@team item exam { entry { obstacles } } => ALREADY_ENTERED
		mate@team item exam { entry { obstacles } } => TEAMMATE_HAS_ENTERED
		clock +8h59m59.999999s
		mate item exam { entry { obstacles } } => []
		clock +9h
		pupil item exam { entry { obstacles } } => NO_ENTRY_WINDOW ALREADY_ENTERED`)
	refusal := api.As("mate").Refused(fault.Forbidden, "enterItem", apitest.V{"id": "exam"})
	assert.Equal(t, "NO_ENTRY_WINDOW", refusal.Errors.Get("0.extensions.reason").Str)
}

func TestAnItemMayRequireEntryWithNoDuration(t *testing.T) {
	t.Parallel()
	api := sketch(t, examsWorld+"grant class page canView=INFO canEnterFrom=+0h")
	play(t, api, `
		teacher createItem type=Task title=Essay requiresEntry=true freezesTeams=true => BAD_USER_INPUT
		teacher updateItem id=exam requiresEntry=false => BAD_USER_INPUT
		teacher createItem type=Task title=Essay requiresEntry=true maxTeamSize=2 { item { requiresEntry durationSeconds maxTeamSize } } => true null 2
		pupil enterItem id=page => BAD_USER_INPUT
		teacher updateItem id=page requiresEntry=true content=essay
		pupil views page => INFO
		pupil enterItem id=page { item { content } } => essay
		teacher setAdditionalTime itemId=page groupId=class seconds=-60
		teacher updateItem id=page durationSeconds=null`)

	copied := sketch(t, "")
	copied.Import(api.Export())
	assert.Equal(t, "9999-12-31T23:59:59Z", copied.As("pupil").Item("page", "participation { endsAt }").Get("participation.endsAt").Str)
	play(t, copied, `
		clock +100000h
		pupil item page { content participation { isRunning } } => essay true
		teacher updateItem id=page durationSeconds=120 freezesTeams=true
		pupil item page { content participation { endsAt } } => null +1m
		teacher updateItem id=page durationSeconds=null => BAD_USER_INPUT
		teacher updateItem id=page durationSeconds=null freezesTeams=false maxTeamSize=2
		pupil views page => CONTENT
		teacher endParticipation itemId=page participantId=pupil
		pupil views page => INFO
		teacher updateItem id=page requiresEntry=false { item { requiresEntry maxTeamSize participations { totalCount } } } => false null 0`)
}
