package server_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/pgtest"
	"canopy/internal/server"
)

type socketClient struct {
	t    *testing.T
	conn *websocket.Conn
}

func tryDial(t *testing.T, api *apitest.API, origin, protocol string) (client socketClient, status int) {
	t.Helper()
	options := &websocket.DialOptions{Subprotocols: []string{protocol}, HTTPHeader: http.Header{"Origin": {origin}}}
	conn, response, err := websocket.Dial(t.Context(), api.URL+"/graphql", options) //nolint:bodyclose // Dial closes it
	require.NotNil(t, response, err)
	if err == nil {
		t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return socketClient{t, conn}, response.StatusCode
}

func dial(t *testing.T, api *apitest.API) socketClient {
	t.Helper()
	client, status := tryDial(t, api, "", "graphql-transport-ws")
	require.Equal(t, http.StatusSwitchingProtocols, status)
	return client
}

func connect(t *testing.T, api *apitest.API, as apitest.Client) socketClient {
	t.Helper()
	client := dial(t, api)
	client.send(apitest.V{"type": "connection_init", "payload": apitest.V{"authorization": "Bearer " + as.Token, "X-Canopy-Team": as.TeamID}})
	client.expect("", "connection_ack")
	return client
}

func (c socketClient) send(message apitest.V) {
	c.t.Helper()
	require.NoError(c.t, wsjson.Write(c.t.Context(), c.conn, message))
}

func (c socketClient) subscribe(id, query string) {
	c.t.Helper()
	c.send(apitest.V{"id": id, "type": "subscribe", "payload": apitest.V{"query": query}})
}

func (c socketClient) read() (gjson.Result, error) {
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	_, message, err := c.conn.Read(ctx)
	return gjson.ParseBytes(message), err
}

// expect returns the payload of the next message.
func (c socketClient) expect(id, kind string) gjson.Result {
	c.t.Helper()
	message, err := c.read()
	require.NoError(c.t, err)
	require.Equal(c.t, []string{id, kind}, []string{message.Get("id").String(), message.Get("type").String()}, message.Raw)
	return message.Get("payload")
}

func (c socketClient) expectError(id string) apitest.Reply {
	c.t.Helper()
	return apitest.Reply{Errors: c.expect(id, "error")}
}

// expectClose returns the reason.
func (c socketClient) expectClose(code websocket.StatusCode) string {
	c.t.Helper()
	message, err := c.read()
	closed, ok := errors.AsType[websocket.CloseError](err)
	require.True(c.t, ok, "%v %s", err, message.Raw)
	assert.Equal(c.t, code, closed.Code, closed.Reason)
	return closed.Reason
}

func TestBothTransportsCarryEvents(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	socket, events := connect(t, api, api.As("pupil")), api.As("pupil").Subscribe(followItems)
	socket.subscribe("live", followItems)
	expectBoth := func(want string) {
		assert.JSONEq(t, want, socket.expect("live", "next").Get("data.permissionsChanged").Raw)
		assert.JSONEq(t, want, events.Next().Data.Get("permissionsChanged").Raw)
	}
	expectBoth(`{"items": [{"id": "course"}], "hiddenItemIds": ["contest"]}`)
	grantContest(api, "INFO")
	expectBoth(`{"items": [{"id": "contest"}], "hiddenItemIds": []}`)
}

func TestBothTransportsCarryQueriesAndErrors(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	const onlyEvents = "text/event-stream"
	assert.Equal(t, ":\n\nevent: next\ndata: {\"data\":{\"viewer\":{\"id\":\"pupil\"}}}\n\nevent: complete\ndata:\n\n",
		do(t, api.As("pupil").Request(viewerQuery), "Accept", onlyEvents).Body)
	assert.EqualValues(t, errcode.ValidationFailed, api.As("pupil").Subscribe(`subscription { absent }`).Next().Code())
	assertRefused(t, do(t, api.As("team").Request(followItems), "Accept", onlyEvents), http.StatusUnauthorized, fault.Unauthenticated)

	socket := connect(t, api, api.As("pupil").InTeam("team"))
	socket.subscribe(`"1"`, `{ viewer { id } item(id: "course") { id } }`)
	assert.JSONEq(t, `{"data": {"viewer": {"id": "pupil"}, "item": null}}`, socket.expect(`"1"`, "next").Raw, "the team holds nothing")
	socket.expect(`"1"`, "complete")

	socket.subscribe("live", `subscription { a: permissionsChanged(itemIds: ["contest"]) { items { permissionsOf(groupId: "team", at: "Monday") { canView } } } }`)
	socket.expect("live", "next")
	api.As(apitest.Admin).Do("setGrant", apitest.V{"groupId": "team", "sourceGroupId": "team", "itemId": "contest", "canView": "INFO"})
	assert.JSONEq(t, `["a", "items", 0, "permissionsOf"]`, socket.expect("live", "next").Get("errors.0.path").Raw)

	const field = "permissionsChanged { hiddenItemIds }"
	for query, code := range map[string]fault.Code{
		`{`: errcode.ParseFailed, "{ item(id: \"\x00\") { id } }": fault.BadInput, ``: fault.BadInput,
		"subscription { a: " + field + " b: " + field + " }": errcode.ValidationFailed,
	} {
		socket.subscribe("2", query)
		assert.Equal(t, code, socket.expectError("2").Code(), query)
	}
	socket.send(apitest.V{"type": "ping"})
	socket.expect("", "pong")
}

func TestSubscriptionsEndWhenTheirTokenExpires(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	pupil := api.WithToken(auth.Token{UserID: "pupil", Lifetime: time.Hour})
	socket, idle, events := connect(t, api, pupil), connect(t, api, pupil), pupil.Subscribe(followItems)
	socket.subscribe("live", followItems)
	socket.expect("live", "next")
	events.Next()

	api.Clock.Advance(time.Hour)
	grantContest(api, "INFO")
	assert.Contains(t, socket.expectClose(4403), "expired", "an error message first would keep a client from reconnecting")
	idle.expectClose(4403)
	assert.Equal(t, fault.Unauthenticated, events.Next().Code())
	assert.Empty(t, events.Next().Body)
	awaitMetric(t, api, "canopy_subscriptions 0")
}

func TestASubscriptionThatCannotReachTheDatabaseClosesItsWebSocket(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	socket := connect(t, api, api.As("pupil"))
	socket.subscribe("running", followItems)
	socket.expect("running", "next")

	admin, err := pgx.Connect(t.Context(), pgtest.URL(t))
	require.NoError(t, err)
	defer admin.Close(t.Context())
	name := api.Connect().Config().Database
	_, err = admin.Exec(t.Context(), `ALTER DATABASE `+name+` ALLOW_CONNECTIONS false`)
	require.NoError(t, err)
	_, err = admin.Exec(t.Context(), `SELECT pg_terminate_backend(pid, 20000) FROM pg_stat_activity WHERE datname = $1`, name)
	require.NoError(t, err)

	socket.subscribe("query", viewerQuery)
	assert.Equal(t, fault.Unavailable, socket.expectError("query").Code())
	socket.subscribe("new", followItems)
	assert.Contains(t, socket.expectClose(websocket.StatusTryAgainLater), "UNAVAILABLE")
	awaitMetric(t, api, "canopy_subscriptions 0")
}

func TestSubscriptionsPerUser(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.SubscriptionsPerUser = 2 })
	pupil := api.As("pupil")
	socket := connect(t, api, pupil)
	pupil.Subscribe(followItems).Next()
	socket.subscribe("first", followItems)
	socket.expect("first", "next")

	socket.subscribe("second", followItems)
	assertLimit(t, socket.expectError("second"), limits.SubscriptionsPerUser)
	refused := do(t, pupil.Request(followItems), "Accept", "text/event-stream")
	assert.Equal(t, http.StatusTooManyRequests, refused.status)
	assertLimit(t, refused.Reply, limits.SubscriptionsPerUser)
	assert.True(t, api.As("another").Subscribe(followItems).Next().Data.IsObject())

	socket.send(apitest.V{"id": "first", "type": "complete"})
	socket.subscribe("first", followItems)
	socket.expect("first", "next")
	require.NoError(t, socket.conn.CloseNow())
	awaitMetric(t, api, "canopy_subscriptions 2")
}

func TestWebSocketsAreOpenOnlyToListedOrigins(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.AllowedOrigins = []string{"https://app.example.org"} })
	for origin, want := range map[string]int{
		"https://app.example.org": http.StatusSwitchingProtocols, api.URL: http.StatusSwitchingProtocols,
		"https://other.example.org": http.StatusForbidden, "http://app.example.org": http.StatusForbidden, "null": http.StatusForbidden,
	} {
		_, status := tryDial(t, api, origin, "graphql-transport-ws")
		assert.Equal(t, want, status, origin)
	}
}

func TestABrokenProtocolClosesTheWebSocketWithItsCode(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.BodyBytes = 1_000 })
	older, _ := tryDial(t, api, "", "graphql-ws")
	older.expectClose(4406)

	socket := dial(t, api)
	socket.subscribe("1", viewerQuery)
	socket.expectClose(4401)

	socket = dial(t, api)
	socket.send(apitest.V{"type": "connection_init", "payload": apitest.V{"Authorization": "Bearer nonsense"}})
	assert.Contains(t, socket.expectClose(4403), "UNAUTHENTICATED")

	for code, message := range map[websocket.StatusCode]apitest.V{
		4400: {"type": "start"},
		4409: {"type": "subscribe", "id": "live", "payload": apitest.V{"query": viewerQuery}},
		4429: {"type": "connection_init"},
		1009: {"type": "ping", "payload": strings.Repeat("x", 1_000)},
	} {
		socket = connect(t, api, api.As("pupil"))
		socket.subscribe("live", followItems)
		socket.expect("live", "next")
		socket.send(message)
		socket.expectClose(code)
	}
	awaitMetric(t, api, "canopy_subscriptions 0")
}

func TestIdleSocketsAreBoundedForEachUser(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.SocketsPerUser = 1 })
	signIn := func() socketClient {
		client := dial(t, api)
		client.send(apitest.V{"type": "connection_init", "payload": apitest.V{"authorization": "Bearer " + api.As("pupil").Token}})
		return client
	}
	first := connect(t, api, api.As("pupil"))
	assert.Contains(t, signIn().expectClose(websocket.StatusTryAgainLater), limits.SocketsPerUser)
	connect(t, api, api.As(apitest.Admin))

	require.NoError(t, first.conn.Close(websocket.StatusNormalClosure, ""))
	assert.Eventually(t, func() bool {
		message, _ := signIn().read()
		return message.Get("type").String() == "connection_ack"
	}, patience, tick)
}
