package authzen_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/pgtest"
	"canopy/internal/server"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

type V = apitest.V

const world = `
{"kind":"group","id":"gateway","type":"USER","name":"Gateway"}
{"kind":"privilege","name":"INSPECT_ALL","groups":["gateway"]}
{"kind":"group","id":"ann","type":"USER","name":"Ann"}
{"kind":"group","id":"bea","type":"USER","name":"Bea"}
{"kind":"group","id":"gone","type":"USER","name":"Gone","isDisabled":true}
{"kind":"group","id":"staff","type":"OTHER","name":"Staff"}
{"kind":"membership","group":"staff","member":"ann"}
{"kind":"membership","group":"staff","member":"gone"}
{"kind":"item","id":"plan","type":"page","title":"Plan"}
{"kind":"item","id":"news","type":"page","title":"News"}
{"kind":"grant","group":"staff","item":"plan","sourceGroup":"staff","canView":"CONTENT","canEdit":"ALL"}
{"kind":"grant","group":"all-users","item":"news","sourceGroup":"all-users","canView":"CONTENT"}`

// ask writes a request from words such as "user:ann read page:plan". A dash leaves a part out.
func ask(words string) V {
	request := V{}
	for i, word := range strings.Fields(words) {
		entityType, id, hasID := strings.Cut(word, ":")
		part := V{"type": entityType}
		if hasID {
			part["id"] = id
		}
		if i == 1 {
			part = V{"name": word}
		}
		if word != "-" {
			request[[]string{"subject", "action", "resource"}[i]] = part
		}
	}
	return request
}

func with(request V, name string, value any) V {
	request[name] = value
	return request
}

func TestEvaluation(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, world)
	gateway, before := api.As("gateway"), api.Export()
	for words, isAllowed := range map[string]bool{
		"user:ann write page:plan": true, "group:staff write page:plan": true, "user:bea read page:plan": false,
		"user:ann fly page:plan": false, "user:ann read folder:plan": false, "user:ann read page:none": false,
		"user:staff read page:plan": false, "group:ann read page:plan": false, "robot:ann read page:plan": false,
		"user:stranger read page:news": true, "user:stranger read page:plan": false, "group:stranger read page:news": false,
		"user:gone read page:news": false, "user:gone create page:none": false,
		"user:bea create page:none": true, "user:stranger create anything:none": true, "group:staff create page:plan": false,
	} {
		request := with(with(ask(words), "context", V{"time": "1985-10-26T01:22-07:00"}), "unknown", []int{1})
		statements := api.CountStatements(func() {
			assert.JSONEq(t, fmt.Sprintf(`{"decision": %t}`, isAllowed), gateway.AuthZEN("evaluation", request).Raw, words)
		})
		assert.Equal(t, 1, statements, words)
	}
	assert.Equal(t, before, api.Export(), "asking creates nobody")
	assert.True(t, api.As("newcomer").AuthZEN("evaluation", ask("user:newcomer read page:news")).Get("decision").Bool())
}

func TestFaultyRequests(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, world)
	gateway, good := api.As("gateway"), func() V { return ask("user:ann read page:plan") }
	for _, body := range []any{
		"", "{", "null", "[]", `{"subject": {"type": "user", "id": "a\u0000"}}`,
		ask("- read page:plan"), ask("user read page:plan"), ask("user:ann - page:plan"), ask("user:ann read page"),
		ask("user:ann read"), with(good(), "subject", "ann"), with(good(), "subject", V{"id": "ann"}),
		with(good(), "action", V{}), with(good(), "action", V{"name": 5}), with(good(), "context", "now"),
		with(good(), "resource", V{"type": "page", "id": "plan", "properties": []int{}}),
	} {
		for _, endpoint := range []string{"evaluation", "evaluations"} {
			reply := gateway.TryAuthZEN(endpoint, body, "X-Request-ID", "any text, as it came")
			assert.Equal(t, http.StatusBadRequest, reply.Status, "%v", body)
			assert.NotEmpty(t, reply.Body.Str)
			assert.Equal(t, "any text, as it came", reply.Header.Get("X-Request-ID"))
		}
	}
	assert.Equal(t, http.StatusBadRequest, gateway.TryAuthZEN("evaluation", good(), "Content-Type", "text/plain").Status)
	assert.Equal(t, http.StatusRequestEntityTooLarge,
		gateway.TryAuthZEN("evaluation", strings.Repeat(" ", api.Options.Limits.BodyBytes+1)).Status)
	for _, refused := range []apitest.AuthZENReply{
		api.As("").TryAuthZEN("evaluation", good()), api.As("gone").TryAuthZEN("evaluation", ask("user:gone read page:news")),
		gateway.TryAuthZEN("evaluation", good(), "Authorization", "Bearer wrong"),
	} {
		assert.Equal(t, http.StatusUnauthorized, refused.Status)
		assert.Equal(t, "Bearer", refused.Header.Get("WWW-Authenticate"))
	}
}

func TestOnlyInspectorsLearnOfOthersAndOfHiddenThings(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, world)
	bea := api.As("bea")
	for _, endpoint := range []string{"evaluation", "evaluations", "search/subject", "search/resource", "search/action"} {
		for _, subject := range []string{"user:ann", "user:stranger", "group:staff", "group:bea"} {
			assert.Equal(t, http.StatusForbidden, bea.TryAuthZEN(endpoint, ask(subject+" read page:news")).Status, endpoint)
		}
		for _, action := range []string{"read", "create"} {
			hidden, missing := ask("user:bea "+action+" page:plan"), ask("user:bea "+action+" page:none")
			assert.Equal(t, bea.TryAuthZEN(endpoint, missing).Body.Raw, bea.TryAuthZEN(endpoint, hidden).Body.Raw, endpoint)
		}
	}
	assert.Equal(t, http.StatusForbidden, bea.TryAuthZEN("search/subject", ask("user:bea read page:news")).Status)
	mixed := with(ask("user:bea read page:news"), "evaluations", []V{{}, ask("user:ann")})
	assert.Equal(t, http.StatusForbidden, bea.TryAuthZEN("evaluations", mixed).Status)
	assert.Equal(t, `["news"]`, bea.AuthZEN("search/resource", ask("user:bea create page")).Get("results.#.id").Raw)

	forBea := api.As("admin").ActingFor("bea")
	assert.True(t, forBea.AuthZEN("evaluation", ask("user:bea read page:news")).Get("decision").Bool())
	assert.Equal(t, http.StatusForbidden, forBea.TryAuthZEN("evaluation", ask("user:ann read page:news")).Status)
	assert.Equal(t, http.StatusForbidden, bea.ActingFor("ann").TryAuthZEN("evaluation", ask("user:ann read page:plan")).Status)
}

func TestBatches(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, world)
	gateway := api.As("gateway")
	batch := func(semantic string, entries ...V) V {
		return with(with(ask("user:bea read"), "evaluations", entries), "options", V{"evaluations_semantic": semantic})
	}
	entries := []V{ask("- - page:news"), ask("- - page:plan"), ask("user:ann - page:plan"), ask("user - page:news"), {}}
	for semantic, want := range map[string]string{
		"execute_all": "[true,false,true,false,false]", "deny_on_first_deny": "[true,false]", "permit_on_first_permit": "[true]",
	} {
		assert.Equal(t, want, gateway.AuthZEN("evaluations", batch(semantic, entries...)).Get("evaluations.#.decision").Raw)
	}
	assert.JSONEq(t, `{"evaluations": [{"decision": false, "context": {"error": {"status": 400, "message": "resource.type is missing"}}}]}`,
		gateway.AuthZEN("evaluations", batch("execute_all", V{})).Raw)
	assert.JSONEq(t, `{"decision": true}`, gateway.AuthZEN("evaluations", with(ask("user:bea read page:news"), "evaluations", []V{})).Raw)
	assert.Equal(t, http.StatusBadRequest, gateway.TryAuthZEN("evaluations", batch("some", entries...)).Status)

	var many []V
	var lines []string
	for i := range 1000 {
		many = append(many, ask(fmt.Sprint("- - page:p", i)))
		lines = append(lines, fmt.Sprintf(`{"kind":"item","id":"p%d","type":"page","title":"Page"}`, i))
	}
	api.Import(append(lines, `{"kind":"grant","group":"bea","item":"p999","sourceGroup":"all-users","canView":"CONTENT"}`)...)
	assert.Equal(t, 1, api.CountStatements(func() {
		decisions := gateway.AuthZEN("evaluations", batch("execute_all", many...)).Get("evaluations.#.decision").Raw
		assert.Equal(t, "["+strings.Repeat("false,", 999)+"true]", decisions)
	}))
	assert.Equal(t, http.StatusBadRequest, gateway.TryAuthZEN("evaluations", batch("execute_all", append(many, V{})...)).Status)
}

func TestSearches(t *testing.T) {
	t.Parallel()
	gateway := apitest.New(t, world).As("gateway")
	for _, search := range [][3]string{
		{"subject", "user:ignored write page:plan", `{"type": "user", "id": "admin"}, {"type": "user", "id": "ann"}`},
		{"subject", "group write page:plan", `{"type": "group", "id": "admins"}, {"type": "group", "id": "staff"}`},
		{"subject", "robot read page:plan"}, {"subject", "user create page:none"}, {"subject", "user fly page:plan"},
		{"resource", "user:stranger read page:plan", `{"type": "page", "id": "news"}`},
		{"resource", "user:ann read folder"}, {"resource", "user:gone read page"}, {"resource", "user:ann fly page"},
		{"action", "user:bea - page:news", `{"name": "create"}, {"name": "read"}, {"name": "view"}`},
		{"action", "user:ann - page:none"}, {"action", "robot:ann - page:news"},
	} {
		assert.JSONEq(t, `{"results": [`+search[2]+`]}`, gateway.AuthZEN("search/"+search[0], ask(search[1])).Raw, search)
	}
	for searched, words := range map[string]string{"subject": "user read page", "resource": "user read page", "action": "user:ann"} {
		assert.Equal(t, http.StatusBadRequest, gateway.TryAuthZEN("search/"+searched, ask(words)).Status)
	}

	first := gateway.AuthZEN("search/resource", with(ask("user:ann read page"), "page", V{"limit": 1}))
	token := first.Get("page.next_token").Str
	assert.Equal(t, `["plan"]`, first.Get("results.#.id").Raw)
	assert.JSONEq(t, `{"results": [{"type": "page", "id": "news"}], "page": {"next_token": ""}}`,
		gateway.AuthZEN("search/resource", with(ask("user:ann read page"), "page", V{"token": token})).Raw)
	for words, page := range map[string]V{
		"user:bea read page": {"token": token}, "user:ann view page": {"token": token}, "user:ann read page:a": {"limit": -1},
		"user:ann read page:b": {"token": "9" + token}, "user:ann read page:c": {"token": token, "limit": 2},
	} {
		assert.Equal(t, http.StatusBadRequest, gateway.TryAuthZEN("search/resource", with(ask(words), "page", page)).Status, words)
	}
}

func get(t *testing.T, url string) (status int, body string) {
	response, err := http.Get(url)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, string(text)
}

func TestDiscoveryAndMetrics(t *testing.T) {
	t.Parallel()
	const base = "https://example.org/canopy"
	api := apitest.NewWith(t, apitest.Options{Server: func(o *server.Options) { o.PublicURL = base + "/" }})
	_, document := get(t, api.URL+"/.well-known/authzen-configuration")
	assert.Equal(t, map[string]any{
		"policy_decision_point": base, "access_evaluation_endpoint": base + "/access/v1/evaluation",
		"access_evaluations_endpoint": base + "/access/v1/evaluations", "search_subject_endpoint": base + "/access/v1/search/subject",
		"search_resource_endpoint": base + "/access/v1/search/resource", "search_action_endpoint": base + "/access/v1/search/action",
	}, gjson.Parse(document).Value())
	status, _ := get(t, apitest.New(t).URL+"/.well-known/authzen-configuration")
	assert.Equal(t, http.StatusNotFound, status)

	api.As("admin").TryAuthZEN("evaluation", "{")
	_, metrics := get(t, api.URL+"/metrics")
	assert.Contains(t, metrics, `{code="BAD_USER_INPUT",type="authzen"} 1`)
}

// BenchmarkCheck compares one evaluation with the same check in GraphQL.
func BenchmarkCheck(b *testing.B) {
	api := apitest.New(b, world)
	ann, gateway, request := api.As("ann"), api.As("gateway"), ask("user:ann read page:plan")
	for name, check := range map[string]func(){
		"GraphQL":          func() { ann.CanView("plan") },
		"AuthZEN, self":    func() { ann.AuthZEN("evaluation", request) },
		"AuthZEN, another": func() { gateway.AuthZEN("evaluation", request) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check()
			}
		})
	}
}
