package server_test

import (
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/server"
)

const graphQLJSON = "application/graphql-response+json"

func TestQueriesWorkOverGETButMutationsDoNot(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	admin := "bearer " + api.As(apitest.Admin).Token
	send := func(name string) answer {
		return get(t, api.URL+"/graphql?"+url.Values{
			"query":         {`query Read($id: ID!) { item(id: $id) { title } } ` + strings.Replace(renameCourse, "mutation", "mutation Write", 1)},
			"operationName": {name}, "variables": {`{"id": "course"}`},
		}.Encode(), "Authorization", admin)
	}

	refused := send("Write")
	assertRefused(t, refused, http.StatusMethodNotAllowed, fault.BadInput)
	assert.Equal(t, "POST", refused.header.Get("Allow"))
	read := send("Read")
	assert.JSONEq(t, `{"data": {"item": {"title": "Course"}}}`, read.Body)
	for _, got := range []answer{read, refused} {
		assert.Equal(t, "private, no-store", got.header.Get("Cache-Control"))
	}
	assertRefused(t, send(""), http.StatusOK, errcode.ValidationFailed)
	assertRefused(t, send("Absent"), http.StatusOK, errcode.ValidationFailed)
}

func TestHTTPFailuresHaveAListOfErrors(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	const valid = `{"query": "{ __typename }"}`
	for _, body := range []string{
		``, `{`, `null`, `{}`, `[` + valid + `]`, valid + valid, `{"query": 1}`,
		`{"query": "{ __typename }", "variables": []}`, `{"query": "{ __typename }", "extensions": "x"}`,
	} {
		assertRefused(t, post(t, api, body), http.StatusBadRequest, fault.BadInput)
	}
	for _, contentType := range []string{"", "text/plain", "application/x-www-form-urlencoded", "application/json; charset=utf-16"} {
		assertRefused(t, post(t, api, valid, "Content-Type", contentType), http.StatusUnsupportedMediaType, fault.BadInput)
	}
	assert.Equal(t, http.StatusOK, post(t, api, valid, "Content-Type", "Application/JSON; charset=UTF-8").status)
	assertRefused(t, do(t, request(t, http.MethodPut, api.URL+"/graphql", valid)), http.StatusMethodNotAllowed, fault.BadInput)
	assertRefused(t, get(t, api.URL+"/graphql?query=%zz"), http.StatusBadRequest, fault.BadInput)
	assertRefused(t, get(t, api.URL+"/elsewhere"), http.StatusNotFound, fault.NotFound)
	assertRefused(t, do(t, api.As("pupil").Request(followItems)), http.StatusNotAcceptable, fault.BadInput)
}

func TestABadTokenIsNeverAnonymous(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	expired := api.WithToken(auth.Token{UserID: "pupil", Lifetime: time.Minute})
	api.Clock.Advance(time.Minute)
	for _, authorization := range []string{"Bearer nonsense", "Bearer", "Basic cHVwaWw=", "Bearer " + expired.Token, "Bearer " + api.As("team").Token} {
		got := do(t, api.As("").Request(viewerQuery), "Authorization", authorization)
		assertRefused(t, got, http.StatusUnauthorized, fault.Unauthenticated)
		assert.Equal(t, "Bearer", got.header.Get("WWW-Authenticate"))
	}
	assert.JSONEq(t, `{"viewer": null}`, api.As("").Query(viewerQuery).Raw)
}

func TestTheStatusOfAFaultyOperationFollowsAccept(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	pupil := api.As("pupil")
	for _, c := range []struct {
		client apitest.Client
		query  string
		code   fault.Code
		status int
	}{
		{pupil, `{`, errcode.ParseFailed, http.StatusBadRequest},
		{pupil, `{ absent }`, errcode.ValidationFailed, http.StatusBadRequest},
		{pupil, `query($id: ID!) { item(id: $id) { id } }`, fault.BadInput, http.StatusBadRequest},
		{api.As("stranger").InTeam("team"), viewerQuery, fault.Forbidden, http.StatusForbidden},
	} {
		for _, accept := range []string{"", "*/*", "application/json", graphQLJSON + ";q=0.5, application/json"} {
			got := do(t, c.client.Request(c.query), "Accept", accept)
			assertRefused(t, got, http.StatusOK, c.code)
			assert.Equal(t, "application/json; charset=utf-8", got.header.Get("Content-Type"))
		}
		got := do(t, c.client.Request(c.query), "Accept", graphQLJSON+", application/json, text/event-stream")
		assertRefused(t, got, c.status, c.code)
		assert.Equal(t, graphQLJSON+"; charset=utf-8", got.header.Get("Content-Type"))
	}

	refused := do(t, pupil.Request(renameCourse), "Accept", graphQLJSON)
	assert.Equal(t, http.StatusOK, refused.status)
	assert.Equal(t, fault.Forbidden, refused.Code())
	assert.JSONEq(t, `{"updateItem": null}`, refused.Data.Raw)
}

func TestOnlyLargeBodiesAreCompressed(t *testing.T) {
	t.Parallel()
	pupil := start(t, nil).As("pupil")
	const large = `{ __schema { types { name description } } }`
	plain := do(t, pupil.Request(large), "Accept-Encoding", "gzip;q=0, br")
	assert.Empty(t, plain.header.Get("Content-Encoding"))
	assert.Empty(t, do(t, pupil.Request(viewerQuery), "Accept-Encoding", "gzip").header.Get("Content-Encoding"))

	compressed := do(t, pupil.Request(large), "Accept-Encoding", "br, gzip")
	assert.Equal(t, "gzip", compressed.header.Get("Content-Encoding"))
	assert.Contains(t, compressed.header.Values("Vary"), "Accept-Encoding")
	assert.Less(t, len(compressed.Body), len(plain.Body)/2)
	reader, err := gzip.NewReader(strings.NewReader(compressed.Body))
	require.NoError(t, err)
	restored, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, plain.Body, string(restored))
}

func TestAutomaticPersistedQueries(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	extensions := func(query string) string {
		return fmt.Sprintf(`{"persistedQuery": {"version": 1, "sha256Hash": "%x"}}`, sha256.Sum256([]byte(query)))
	}
	register := func(query, hashOf string) answer {
		return post(t, api, fmt.Sprintf(`{"query": %q, "extensions": %s}`, query, extensions(hashOf)))
	}
	byHash := func(userID, query string) answer {
		return get(t, api.URL+"/graphql?extensions="+url.QueryEscape(extensions(query)), "Authorization", "Bearer "+api.As(userID).Token)
	}

	api.As("pupil").Query(viewerQuery)
	assertRefused(t, register(`{ __typename }`, viewerQuery), http.StatusOK, fault.BadInput)
	unknown := byHash("pupil", viewerQuery)
	assertRefused(t, unknown, http.StatusOK, guard.PersistedQueryNotFound)
	assert.Equal(t, "PersistedQueryNotFound", unknown.Message())

	assert.JSONEq(t, `{"viewer": null}`, register(viewerQuery, viewerQuery).Data.Raw)
	assert.Equal(t, "pupil", byHash("pupil", viewerQuery).Data.Get("viewer.id").String())
	assert.Equal(t, "admin", byHash("admin", viewerQuery).Data.Get("viewer.id").String())

	register(renameCourse, renameCourse)
	assertRefused(t, byHash("admin", renameCourse), http.StatusMethodNotAllowed, fault.BadInput)
	assertRefused(t, post(t, api, `{"extensions": {"persistedQuery": {"version": 1, "sha256Hash": "abcd"}}}`), http.StatusOK, fault.BadInput)
}

func TestCORSAllowsOnlyListedOrigins(t *testing.T) {
	t.Parallel()
	listed := start(t, func(o *server.Options) { o.AllowedOrigins = []string{"https://App.example.org:443/"} })
	preflight := func(api *apitest.API, origin string) http.Header {
		return do(t, request(t, http.MethodOptions, api.URL+"/graphql", ""), "Origin", origin,
			"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization,content-type,x-canopy-team").header
	}
	const allowOrigin, app = "Access-Control-Allow-Origin", "https://app.example.org"

	allowed := preflight(listed, app)
	assert.Equal(t, app, allowed.Get(allowOrigin))
	assert.Equal(t, "authorization,content-type,x-canopy-team", allowed.Get("Access-Control-Allow-Headers"))
	assert.Empty(t, allowed.Get("Access-Control-Allow-Credentials"))
	refusal := do(t, listed.As("").Request(viewerQuery), "Origin", app, "Authorization", "Bearer nonsense")
	assert.Equal(t, app, refusal.header.Get(allowOrigin), "a page must be able to read why it was refused")

	for _, origin := range []string{"http://app.example.org", app + ".example.com", "null"} {
		assert.Empty(t, preflight(listed, origin).Get(allowOrigin))
		assert.Empty(t, do(t, listed.As("").Request(viewerQuery), "Origin", origin).header.Get(allowOrigin))
	}
	assert.Empty(t, preflight(start(t, nil), app).Get(allowOrigin))
}

func TestMistakenOptionsAreReported(t *testing.T) {
	t.Parallel()
	var valid server.Options
	start(t, func(o *server.Options) { valid = *o })
	for _, origin := range []string{"app.example.org", "https://app.example.org/page", "https://*.example.org"} {
		options := valid
		options.AllowedOrigins = []string{origin}
		_, err := server.New(options)
		require.ErrorContains(t, err, origin)
	}
	valid.TrustedProxies = []string{"proxy.example.org"}
	_, err := server.New(valid)
	require.ErrorContains(t, err, "proxy.example.org")
}

func TestTokensArePublishedOnlyInTheDemo(t *testing.T) {
	t.Parallel()
	demo := start(t, func(o *server.Options) {
		o.DemoUsers = []server.DemoUser{{ID: "pupil", Name: "Pupil", Role: "Learns", Token: "the-token"}}
	})
	assert.JSONEq(t, `[{"id": "pupil", "name": "Pupil", "role": "Learns", "token": "the-token"}]`, get(t, demo.URL+"/demo/users").Body)
	assert.Contains(t, get(t, demo.URL+"/").Body, "Bearer the-token")

	usual := start(t, nil)
	assertRefused(t, get(t, usual.URL+"/demo/users"), http.StatusNotFound, fault.NotFound)
	page := get(t, usual.URL+"/")
	assert.Equal(t, http.StatusOK, page.status)
	assert.NotContains(t, page.Body, "Bearer")
}

func TestGraphiQLAndIntrospectionCanBeSwitchedOff(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.DisableGraphiQL, o.DisableIntrospection = true, true })
	assert.Equal(t, http.StatusNotFound, get(t, api.URL+"/").status)
	assert.Equal(t, http.StatusNotFound, get(t, api.URL+"/graphiql/start.js").status)

	pupil := api.As("pupil")
	assert.Equal(t, fault.Forbidden, pupil.Send(`{ __schema { types { name } } }`).Code())
	assert.Equal(t, fault.Forbidden, pupil.Send(`{ ...F } fragment F on Query { a: __type(name: "Item") { name } }`).Code())
	assert.NotContains(t, pupil.Send(`{ viewr { id } }`).Message(), "viewer")
	assert.JSONEq(t, `{"__typename": "Query"}`, pupil.Query(`{ __typename }`).Raw)
}

func TestDeferredFieldsComeInTheOneResponse(t *testing.T) {
	t.Parallel()
	pupil := start(t, nil).As("pupil")
	got := pupil.Query(`query($later: Boolean = true) {
		item(id: "course") { ... @defer(if: $later) { permissions { canView } } ...Below @defer(label: "below") }
	} fragment Below on Item { children { totalCount } }`)
	assert.JSONEq(t, `{"item": {"permissions": {"canView": "CONTENT"}, "children": {"totalCount": 0}}}`, got.Raw)
}
