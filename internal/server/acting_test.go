package server_test

import (
	"io"
	"net/http"
	"net/url"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/server"
)

const (
	whoAmI      = `{ viewer { id } }`
	actingWorld = `
		{"kind": "group", "id": "app", "type": "USER", "name": "App"}
		{"kind": "privilege", "name": "ACT_AS", "groups": ["app"]}`
)

func exchange(t *testing.T, request *http.Request) (http.Header, string) {
	t.Helper()
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.Header, string(body)
}

func TestTheUserHeaderOverHTTP(t *testing.T) {
	t.Parallel()
	const origin = "https://app.example.org"
	api := apitest.NewWith(t, apitest.Options{Server: func(o *server.Options) { o.AllowedOrigins = []string{origin} }})
	api.Import(actingWorld)
	app := api.As("app")
	assert.Equal(t, "zoë", app.ActingFor("zoë").Query(whoAmI).Get("viewer.id").String())

	get, err := http.NewRequestWithContext(t.Context(), http.MethodGet, api.URL+"/graphql?query="+url.QueryEscape(whoAmI), nil)
	require.NoError(t, err)
	get.Header = app.ActingFor("ann").Request(whoAmI).Header
	_, body := exchange(t, get)
	assert.Contains(t, body, `"ann"`)

	// None of these may fall back to the sender's own rights.
	for _, values := range [][]string{{""}, {"ann", "bob"}, {"\xff"}} {
		request := app.Request(whoAmI)
		request.Header["X-Canopy-User"] = values
		_, body := exchange(t, request)
		assert.Contains(t, body, string(fault.BadInput), "%q", values)
	}

	preflight, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, api.URL+"/graphql", nil)
	require.NoError(t, err)
	preflight.Header = http.Header{
		"Origin": {origin}, "Access-Control-Request-Method": {"POST"}, "Access-Control-Request-Headers": {"x-canopy-user"},
	}
	header, _ := exchange(t, preflight)
	assert.Equal(t, "x-canopy-user", header.Get("Access-Control-Allow-Headers"))
}

func TestTheUserHeaderOverAWebSocket(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, actingWorld)
	open := func(sender string, header http.Header, payload apitest.V) socketClient {
		options := &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}, HTTPHeader: header}
		conn, _, err := websocket.Dial(t.Context(), api.URL+"/graphql", options) //nolint:bodyclose // Dial closes it
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.CloseNow() })
		client := socketClient{t, conn}
		payload["Authorization"] = "Bearer " + api.As(sender).Token
		client.send(apitest.V{"type": "connection_init", "payload": payload})
		return client
	}
	viewerOf := func(client socketClient) string {
		client.expect("", "connection_ack")
		client.subscribe("1", whoAmI)
		return client.expect("1", "next").Get("data.viewer.id").String()
	}
	forAnn := http.Header{"X-Canopy-User": {"ann"}}
	assert.Equal(t, "ann", viewerOf(open("app", forAnn, apitest.V{})))
	assert.Equal(t, "bob", viewerOf(open("app", forAnn, apitest.V{"x-canopy-user": "bob"})))

	assert.Contains(t, open("pupil", nil, apitest.V{"X-Canopy-User": "ann"}).expectClose(4403), "ACT_AS")
	for _, value := range []any{nil, "", 7} {
		assert.Contains(t, open("app", nil, apitest.V{"X-Canopy-User": value}).expectClose(4400), "X-Canopy-User")
	}
}

func TestARequestCountsAgainstTheUserOnlyIfItsSenderMayAct(t *testing.T) {
	t.Parallel()
	bounds := limits.Default()
	bounds.RequestsPerSecond = 1
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	api.Import(actingWorld)
	isLimitedSoon := func(next func(i int) apitest.Client) bool {
		for i := range 200 {
			if next(i).Send(whoAmI).Code() == fault.LimitExceeded {
				return true
			}
		}
		return false
	}
	assert.True(t, isLimitedSoon(func(int) apitest.Client { return api.As(apitest.Admin).ActingFor("ann") }),
		"an admin is not exempt while it acts for a user")
	for _, user := range []string{"bob", "cy", "di"} {
		api.As("app").ActingFor(user).Query(whoAmI)
	}

	assert.True(t, isLimitedSoon(func(i int) apitest.Client { return api.As("pupil").ActingFor(string(rune('a' + i%26))) }))
	api.As("a").Query(whoAmI)
}
