package graph_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const actingWorld = `
	USER app pupil teacher root
	CLASS class
	TEAM team
	membership admins root
	membership class pupil
	membership team pupil
	manager class teacher MANAGE_ALL
	item course open private contest
	grant class course canView=CONTENT
	grant all-users open canView=CONTENT
	grant team contest canView=INFO
	grant app private origin=SELF isOwner=true`

func actingAPI(t *testing.T, more string) *apitest.API {
	api := sketch(t, actingWorld+"\n"+more)
	api.Import(`{"kind": "privilege", "name": "ACT_AS", "groups": ["app"]}`)
	return api
}

func TestASenderHasExactlyTheRightsOfTheUser(t *testing.T) {
	t.Parallel()
	play(t, actingAPI(t, ""), `
		app>pupil query { viewer { id } items { nodes { id } } } => pupil course open
		admin>pupil views course private => CONTENT NONE
		app>pupil@team views contest course => INFO NONE
		app>teacher@team query { viewer { id } } => FORBIDDEN
		admin>pupil updateItem id=course title=Mine => FORBIDDEN
		admin>pupil createGroup type=USER name=Ghost => FORBIDDEN
		admin>pupil setPrivilege privilege=ENROL groupIds=pupil => FORBIDDEN

		app>pupil createItem id=essay type=Page title=Essay { item { id author { id } permissions { isOwner } } } => essay pupil true
		app>pupil createGroup id=club type=CLUB name=Club { group { id } } => club
		app createItem id=chosen type=Page title=Page => FORBIDDEN
		app views essay => NONE
		admin query { auditLog(filter: {itemId: "essay"}) { nodes { actorId sentById } } } => pupil app pupil app

		admin>root apply items.id=made items.type=Page items.title=Made
		admin query { auditLog(filter: {itemId: "made"}) { nodes { actorId sentById } } } => root admin`)
}

func TestWhoMayNotActForAUser(t *testing.T) {
	t.Parallel()
	play(t, actingAPI(t, "USER left isDisabled=true"), `
		anonymous>pupil query { viewer { id } } => UNAUTHENTICATED
		teacher>pupil query { viewer { id } } => FORBIDDEN
		teacher>teacher query { viewer { id } } => FORBIDDEN
		teacher>class query { viewer { id } } => FORBIDDEN
		teacher>nobody createItem type=Page title=Page => FORBIDDEN
		stranger>nobody createItem type=Page title=Page => FORBIDDEN
		app>root query { viewer { id } } => FORBIDDEN
		app>root createItem type=Page title=Page => FORBIDDEN
		app>class query { viewer { id } } => UNAUTHENTICATED
		app>everyone createItem type=Page title=Page => UNAUTHENTICATED
		app>left query { viewer { id } } => UNAUTHENTICATED

		admin updateGroup id=app isDisabled=true
		app>pupil query { viewer { id } } => UNAUTHENTICATED
		admin updateGroup id=app isDisabled=false
		app>pupil query { viewer { id } } => pupil
		admin setPrivilege privilege=ACT_AS groupIds=[]
		app>pupil query { viewer { id } } => FORBIDDEN
		app>nobody createItem type=Page title=Page => FORBIDDEN`)
}

func TestNoClaimIsExaminedForAUserThatIsActedFor(t *testing.T) {
	t.Parallel()
	api := actingAPI(t, "CLUB staff chess\nautoJoinRule staff claim=role value=staff\nautoJoinRule chess claim=role value=player")
	withRole := func(user, role string) apitest.Client {
		return api.WithToken(auth.Token{UserID: user, Lifetime: time.Hour, Claims: map[string]any{"role": role, "name": "Named"}})
	}
	const query = `{ viewer { parents { nodes { id } } } }`
	assert.Equal(t, "class team chess", valuesIn(withRole("pupil", "player").Query(query)))
	api.Clock.Advance(time.Minute)
	before := api.Export()
	assert.Equal(t, "class team chess", valuesIn(withRole("app", "staff").ActingFor("pupil").Query(query)))
	assert.Equal(t, "teacher", valuesIn(withRole("app", "staff").ActingFor("teacher").Query(`{ viewer { name } }`)))
	assert.Equal(t, before, api.Export())
}

func TestAnUnknownUserIsAnsweredAsANewOne(t *testing.T) {
	t.Parallel()
	const shared = `
		OTHER lab
		sharingPolicy lab read=WORLD write=WORLD_READ_EDIT
		item owned workspace=lab
		item read
		relation open read PASS_ALL
		scopedGrant all-users action=ANNOTATE item=read
		grant everyone course canView=INFO canRequestHelpTo=class`
	unknown, known := actingAPI(t, shared), actingAPI(t, shared+"\nUSER new")
	before := unknown.Export()
	queries := append(leakProbe{graph.Schema(nil).Schema()}.queries(),
		`{ items { nodes { permissionsOf(groupId: "new") { canView canAnnotate } } } group(id: "new") { id name } }`)
	for _, query := range queries {
		// A user who does not exist is in no list of groups.
		if !strings.HasPrefix(query, "{ groups") && !strings.Contains(query, "holders") {
			assert.JSONEq(t, known.As("new").Send(query).Body, unknown.As("app").ActingFor("new").Send(query).Body, query)
		}
	}
	require.Equal(t, before, unknown.Export())

	play(t, unknown, `
		app>new createItem type=Page title=Page { item { author { id type name } } } => new USER new
		admin query { auditLog(filter: {groupId: "new"}, first: 1) { nodes { action actorId sentById } } } => signUp new app`)
}

func TestASubscriptionFollowsAnUnknownUserOnceItExists(t *testing.T) {
	t.Parallel()
	api := actingAPI(t, "")
	stream := watchViews(api.As("app").ActingFor("new"), "course")
	assert.Equal(t, "course", valuesIn(stream.Next().Data.Get("permissionsChanged.hiddenItemIds")))
	api.As(apitest.Admin).Do("addMember", sketchedFields("groupId=class memberId=new newUserName=New"))
	assert.Equal(t, "course", stream.Next().Data.Get("permissionsChanged.items.0.id").String())
}

func TestASubscriptionEndsWithTheRightToIt(t *testing.T) {
	t.Parallel()
	for _, row := range tableRows(`
		app>pupil  | setPrivilege privilege=ACT_AS groupIds=[]   | FORBIDDEN
		app>pupil  | addMember groupId=admins memberId=pupil     | FORBIDDEN
		app>pupil  | updateGroup id=app isDisabled=true          | UNAUTHENTICATED
		root>pupil | removeMember groupId=admins memberId=root   | FORBIDDEN
		pupil      | updateGroup id=pupil isDisabled=true        | UNAUTHENTICATED
		pupil      | eraseUser id=pupil                          | UNAUTHENTICATED`) {
		t.Run(row[0]+" "+row[1], func(t *testing.T) {
			t.Parallel()
			api := actingAPI(t, "")
			stream := watchViews(playedCaller(api, row[0]), "course")
			require.Empty(t, stream.Next().Code())
			api.As(apitest.Admin).Do(strings.Fields(row[1])[0], sketchedFields(row[1]))
			assert.Equal(t, fault.Code(row[2]), stream.Next().Code())
			assert.Empty(t, stream.Next().Body)
		})
	}
}
