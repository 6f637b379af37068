package server_test

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/limits"
	"canopy/internal/server"
)

func TestBodyBytes(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	const valid = `{"query": "{ __typename }"}`
	padded := func(size int) string { return valid + strings.Repeat(" ", size-len(valid)) }
	assert.Equal(t, http.StatusOK, post(t, api, padded(1<<20)).status)

	ofUnknownLength := request(t, http.MethodPost, api.URL+"/graphql", "")
	ofUnknownLength.Body = io.NopCloser(strings.NewReader(padded(1<<20 + 1)))
	for _, got := range []answer{post(t, api, padded(1<<20+1)), post(t, api, padded(8<<20)), do(t, ofUnknownLength, "Content-Type", "application/json")} {
		assert.Equal(t, http.StatusRequestEntityTooLarge, got.status)
		assertLimit(t, got.Reply, limits.BodyBytes)
	}

	small := start(t, func(o *server.Options) { o.Limits.BodyBytes = 100 })
	got := get(t, small.URL+"/graphql?query={__typename}"+strings.Repeat("+", 100))
	assert.Equal(t, http.StatusRequestURITooLong, got.status)
	assertLimit(t, got.Reply, limits.BodyBytes)
}

func TestTokensAndDepth(t *testing.T) {
	t.Parallel()
	pupil := start(t, nil).As("pupil")
	ofTokens := func(count int) string { return "{ viewer { " + strings.Repeat("id ", count-5) + "} }" }
	assert.JSONEq(t, `{"viewer": {"id": "pupil"}}`, pupil.Query(ofTokens(15_000)).Raw)
	assertLimit(t, pupil.Send(ofTokens(15_001)), limits.Tokens)

	nested := func(depth int, inner string) string {
		return strings.Repeat("scope { ", depth) + inner + strings.Repeat(" }", depth)
	}
	ofDepth := func(depth int) string {
		return `{ item(id: "course") { ` + nested(20, "...F") + ` } } fragment F on Item { ... { ` + nested(depth-22, "id") + ` } }`
	}
	pupil.Query(ofDepth(50))
	assertLimit(t, pupil.Send(ofDepth(51)), limits.Depth)
}

func TestIntrospectionWorksUnderLowLimitsButItsNameEarnsNothing(t *testing.T) {
	t.Parallel()
	pupil := start(t, func(o *server.Options) {
		o.Limits.Tokens, o.Limits.Depth, o.Limits.Objects, o.Limits.ResponseBytes = 40, 3, 5, 200
	}).As("pupil")
	assert.Contains(t, apitest.Strings(pupil.Query(introspection.Query).Get("__schema.types.#.name")), "Item")

	named := func(selections string) apitest.Reply {
		return pupil.Send("query IntrospectionQuery { " + selections + " }")
	}
	assertLimit(t, named("viewer { "+strings.Repeat("id ", 50)+"}"), limits.Tokens)
	assertLimit(t, named("__schema { description } viewer { parents { nodes { id } } }"), limits.Depth)
	assertLimit(t, named("__schema { types { name } } viewer { id }"), limits.ResponseBytes)
	assertLimit(t, named("__schema { "+strings.Repeat("description ", 2_000)+"}"), limits.Tokens)
}

func TestRequestsPerSecond(t *testing.T) {
	t.Parallel()
	onePerSecond := func(proxies ...string) *apitest.API {
		return start(t, func(o *server.Options) { o.Limits.RequestsPerSecond, o.TrustedProxies = 1, proxies })
	}
	// exhaust sends requests until one is refused for its rate.
	exhaust := func(client apitest.Client, headers func(n int) []string) answer {
		for n := range 50 {
			if got := do(t, client.Request(viewerQuery), headers(n)...); got.status == http.StatusTooManyRequests {
				return got
			}
		}
		require.FailNow(t, "no request was refused")
		return answer{}
	}
	from := func(addresses string) []string { return []string{"X-Forwarded-For", addresses} }
	forged := func(n int) string { return "198.51.100." + strconv.Itoa(n) }

	direct := onePerSecond()
	refused := exhaust(direct.As("pupil"), func(int) []string { return nil })
	assertLimit(t, refused.Reply, limits.RequestsPerSecond)
	assert.Equal(t, "1", refused.header.Get("Retry-After"))
	direct.As("another").Query(viewerQuery)
	for range 10 {
		direct.As(apitest.Admin).Query(viewerQuery)
	}
	exhaust(direct.As(""), func(n int) []string { return from(forged(n)) })
	exhaust(direct.As(""), func(int) []string { return []string{"Authorization", "Bearer nonsense"} })

	proxied := onePerSecond("127.0.0.1", "10.0.0.0/8")
	exhaust(proxied.As(""), func(n int) []string { return from(forged(n) + ", 192.0.2.1, 10.0.0.7") })
	assert.Equal(t, http.StatusOK, do(t, proxied.As("").Request(viewerQuery), from("192.0.2.2, 10.0.0.7")...).status)
}

func TestInFlight(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.InFlight = 1 })
	api.As("pupil").Subscribe(followItems).Next()
	awaitBlocked, release := holdWrites(t, api)
	var running sync.WaitGroup
	running.Go(func() { assert.Empty(t, api.As(apitest.Admin).Send(renameCourse).Errors.Raw) })
	awaitBlocked()

	refused := do(t, api.As("pupil").Request(viewerQuery))
	assert.Equal(t, http.StatusServiceUnavailable, refused.status)
	assertLimit(t, refused.Reply, limits.InFlight)
	assert.Equal(t, http.StatusOK, get(t, api.URL+"/readyz").status)

	release()
	running.Wait()
	api.As("pupil").Query(viewerQuery)
}

func TestRequestTime(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.RequestTime = 2 * time.Second })
	admin := api.As(apitest.Admin)
	events := api.As("pupil").Subscribe(followItems)
	events.Next()

	_, release := holdWrites(t, api)
	reply := admin.Send(`mutation {
		first: updateGroup(input: {id: "team", name: "First"}) { __typename }
		held: updateItem(input: {id: "course", title: "Held"}) { item { title } }
		last: updateGroup(input: {id: "team", name: "Last"}) { __typename }
	}`)
	release()
	assertLimit(t, reply, limits.RequestTime)
	assert.JSONEq(t, `{"first": {"__typename": "GroupPayload"}, "held": null, "last": null}`, reply.Data.Raw)
	assert.JSONEq(t, `["first"]`, reply.Errors.Get("0.extensions.committed").Raw)
	assert.Contains(t, api.Export(), `"First"`)
	assert.NotContains(t, api.Export(), `"Held"`)

	grantContest(api, "INFO")
	assert.Equal(t, "contest", events.Next().Data.Get("permissionsChanged.items.0.id").String(), "a subscription may wait for longer")

	_, err := api.Connect().Exec(t.Context(), `BEGIN; LOCK TABLE items`)
	require.NoError(t, err)
	assertLimit(t, admin.Send(`{ items { totalCount } }`), limits.RequestTime)
}
