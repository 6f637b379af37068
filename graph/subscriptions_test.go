package graph_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/pgtest"
)

const watchedWorld = `
	USER pupil classmate
	CLASS class
	TEAM team
	membership class pupil
	membership team pupil
	item course unit quiz
	relation course unit PASS_ALL
	grant class course canView=CONTENT
`

// watchViews follows some items, or all of them.
func watchViews(caller apitest.Client, itemIDs ...string) *apitest.Stream {
	return caller.Subscribe(`subscription($ids: [ID!]) { permissionsChanged(itemIds: $ids) { items { id permissions { canView } } hiddenItemIds } }`, apitest.V{"ids": itemIDs})
}

// eventsAfter runs each row's step, and expects the event beside it. If there is none, the next row shows that none came.
func eventsAfter(t *testing.T, api *apitest.API, stream *apitest.Stream, table string) {
	t.Helper()
	for _, row := range tableRows(table) {
		play(t, api, row[0])
		if row[1] != "" {
			require.Equal(t, row[1], playedAnswer(stream.Next()), row[0])
		}
	}
}

func TestASubscriberHearsOfEveryKindOfChangeThroughAnyServer(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld+`
		OTHER lab institute
		sharingPolicy lab read=PRIVATE write=OWNER
		manager institute pupil MANAGE_ALL`)
	stream := watchViews(api.StartSecondServer().As("pupil"), "course", "unit", "quiz", "missing")
	eventsAfter(t, api, stream, `
		# the first event                                                            | course CONTENT unit CONTENT missing quiz
		admin setGrant groupId=class sourceGroupId=class itemId=unit canView=SOLUTION | unit SOLUTION []
		admin setGrant groupId=classmate sourceGroupId=all-users itemId=quiz canView=INFO |
		admin updateItem id=course title=Renamed                                     |
		admin linkItems parentId=course childId=quiz                                 | quiz INFO []
		admin unlinkItems parentId=course childId=quiz                               | [] quiz
		admin addScopedGrant groupId=all-users action=VIEW itemId=quiz               | quiz CONTENT []
		admin removeScopedGrant groupId=all-users action=VIEW itemId=quiz            | [] quiz
		admin createItem id=missing type=Task title=Found workspaceId=lab            |
		admin setSharingPolicy groupId=lab read=WORLD write=OWNER                    | missing CONTENT []
		admin setSharingPolicy groupId=lab read=GROUP write=OWNER                    | [] missing
		admin addMember groupId=institute memberId=lab                               | missing CONTENT []
		admin removeManager groupId=institute managerId=pupil                        | [] missing
		admin deleteItem id=unit                                                     | [] unit
		pupil removeMember groupId=class memberId=pupil                              | [] course`)
	api.Import(sketchedWorld("membership class pupil"))
	assert.Equal(t, "course CONTENT []", playedAnswer(stream.Next()))

	require.Empty(t, api.As(apitest.Admin).Preview("removeMember", sketchedFields("groupId=class memberId=pupil"), "impact { totalCount }").Code())
	eventsAfter(t, api, stream, `admin setGrant groupId=everyone sourceGroupId=everyone itemId=quiz canView=INFO | quiz INFO []`)
}

func TestASubscriberToAllItemsHearsOfNewOnesAndNeverOfHiddenOnes(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld)
	anonymous := watchViews(api.As(""))
	assert.Equal(t, "[] []", playedAnswer(anonymous.Next()))
	eventsAfter(t, api, watchViews(api.As("pupil")), `
		# the first event                                                                      | course CONTENT unit CONTENT []
		admin createItem id=draft type=Task title=Draft                                        |
		admin createItem id=task type=Task title=Task parentId=unit                            | task INFO []
		admin deleteItem id=draft                                                              |
		admin setGrant groupId=everyone sourceGroupId=everyone itemId=quiz viewSchedule=INFO+1h |
		admin revokeGrant groupId=class sourceGroupId=class itemId=course                      | [] course task unit
		clock +1h                                                                              | quiz INFO []`)
	assert.Equal(t, "quiz INFO []", playedAnswer(anonymous.Next()))
}

func TestTheClockAloneWakesASubscriber(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld+`
		membership class pupil expiresAt=+5h
		grant class course viewSchedule=CONTENT+1h,SOLUTION+2h
		grant class quiz canView=INFO canEnterFrom=+3h canEnterUntil=+4h
		OTHER lab institute
		sharingPolicy lab read=PRIVATE write=OWNER
		membership institute lab expiresAt=+6h
		manager institute pupil MANAGE_ALL
		item image workspace=lab`)
	stream := api.As("pupil").Subscribe(`subscription { permissionsChanged(itemIds: ["unit", "quiz", "image"]) {
		items { id permissions { canView canEnterFrom } } hiddenItemIds } }`)
	eventsAfter(t, api, stream, `
		# the first event | quiz INFO +3h image CONTENT null unit
		clock +1h         | unit CONTENT null []
		clock +2h         | unit SOLUTION null []
		clock +3h         | quiz INFO +3h []
		clock +3h30m      |
		clock +4h         | quiz INFO null []
		clock +5h         | [] quiz unit
		clock +6h         | [] image`)
}

func TestASubscriptionUnderTheTeamHeader(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld)
	stream := watchViews(api.As("pupil").InTeam("team"), "course", "quiz")
	eventsAfter(t, api, stream, `
		# the first event                                                            | [] course quiz
		admin setGrant groupId=class sourceGroupId=class itemId=quiz canView=SOLUTION |
		admin setGrant groupId=team sourceGroupId=team itemId=quiz canView=INFO      | quiz INFO []
		pupil removeMember groupId=team memberId=pupil                               | FORBIDDEN`)
	assert.Empty(t, stream.Next().Body, "the subscription has ended")
	assert.Equal(t, fault.Forbidden, watchViews(api.As("classmate").InTeam("team"), "quiz").Next().Code())
}

func TestEachEventHasFreshNestedFields(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld)
	stream := api.As("pupil").Subscribe(`subscription { permissionsChanged(itemIds: ["course"]) { items {
		content children { nodes { title } } permissionsOf(groupId: "class") { canWatch } grants { nodes { group { name } } } } } }`)
	eventsAfter(t, api, stream, `
		# the first event                                                             | null unit NONE class
		admin updateItem id=course content=Text                                       |
		admin updateItem id=unit title=Fractions                                      |
		admin updateGroup id=class name=7A                                            |
		admin setGrant groupId=class sourceGroupId=class itemId=course canWatch=RESULT | Text Fractions RESULT 7A`)
}

func TestSubscribersCatchUpAfterAnOutage(t *testing.T) {
	t.Parallel()
	api := sketch(t, watchedWorld)
	options := api.Options
	options.DatabaseURL += "&application_name=cut"
	cut := apitest.NewWith(t, options)
	stream := watchViews(cut.As("pupil"), "course")
	require.Equal(t, "course CONTENT []", playedAnswer(stream.Next()))

	// Only a connection to another database can close this one to newcomers.
	inside, ctx := api.Connect(), t.Context()
	outside, err := pgx.Connect(ctx, pgtest.URL(t))
	require.NoError(t, err)
	defer func() { _ = outside.Close(ctx) }()
	allowConnections := func(isAllowed bool) {
		_, err := outside.Exec(ctx, fmt.Sprintf("ALTER DATABASE %s ALLOW_CONNECTIONS %t", inside.Config().Database, isAllowed))
		require.NoError(t, err)
	}
	allowConnections(false)
	_, err = inside.Exec(ctx, `SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'cut'`)
	require.NoError(t, err)
	play(t, api, "admin removeMember groupId=class memberId=pupil")
	assert.Equal(t, fault.Unavailable, cut.As("pupil").Send(`{ viewer { id } }`).Code())
	allowConnections(true)

	assert.Equal(t, "[] course", playedAnswer(stream.Next()))
	eventsAfter(t, api, stream, `admin addMember groupId=class memberId=pupil | course CONTENT []`)
}

func TestAClientThatNeverReadsHoldsUpNobody(t *testing.T) {
	t.Parallel()
	// Each event is larger than the buffers between server and client.
	api := sketch(t, watchedWorld+"item course content="+strings.Repeat("x", 1<<20))
	selection := ""
	for i := range 12 {
		selection += fmt.Sprintf("c%d: content ", i)
	}
	request := api.As("pupil").Request(`subscription { permissionsChanged(itemIds: ["course"]) { items { ` + selection + ` } } }`)
	request.Header.Set("Accept", "text/event-stream")
	request.Header.Set("Accept-Encoding", "identity")
	stalled, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = stalled.Body.Close() }()

	table := "# the first event | course CONTENT []"
	for _, level := range strings.Fields("SOLUTION CONTENT SOLUTION CONTENT SOLUTION") {
		table += fmt.Sprintf("\nadmin setGrant groupId=class sourceGroupId=class itemId=course canView=%[1]s | course %[1]s []", level)
	}
	eventsAfter(t, api, watchViews(api.As("pupil"), "course"), table)
}
