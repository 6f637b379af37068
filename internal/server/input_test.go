package server_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
)

func TestNULAndInvalidUTF8AreBadInputEverywhere(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	inVariable := func(text string) string {
		return `{"query": "query($f: ItemFilter) { items(filter: $f) { totalCount } }", "variables": {"f": {"ids": ["` + text + `"]}}}`
	}
	inLiteral := func(text string) string { return `{"query": "{ item(id: \"` + text + `\") { id } }"}` }
	const byVariable = "/graphql?query=query($id:ID!){item(id:$id){id}}&variables="

	for name, got := range map[string]answer{
		"a raw byte":                post(t, api, inVariable("a\xff")),
		"a raw NUL":                 post(t, api, inVariable("a\x00")),
		"NUL in a variable":         post(t, api, inVariable(`a\u0000`)),
		"a surrogate in a variable": post(t, api, inVariable(`a\ud800`)),
		"NUL in the query":          post(t, api, inLiteral(`\u0000`)),
		"NUL in a literal":          post(t, api, inLiteral(`\\u0000`)),
		"a braced NUL in a literal": post(t, api, inLiteral(`\\u{0}`)),
		"a surrogate in a literal":  post(t, api, inLiteral(`\\udc00 `)),
		"a byte in the address":     get(t, api.URL+"/graphql?query={item(id:%22%ff%22){id}}"),
		"NUL in the address":        get(t, api.URL+"/graphql?query={item(id:%22%00%22){id}}"),
		"a byte in GET variables":   get(t, api.URL+byVariable+"{%22id%22:%22%ff%22}"),
		"NUL in GET variables":      get(t, api.URL+byVariable+"{%22id%22:%22%5Cu0000%22}"),
		"a byte in the name":        get(t, api.URL+"/graphql?query={__typename}&operationName=%ff"),
		"a byte in the team":        do(t, api.As("pupil").InTeam("a\xff").Request(viewerQuery)),
	} {
		assert.Equal(t, fault.BadInput, got.Code(), "%s: %s", name, got.Body)
		assert.False(t, got.Data.Exists(), name)
	}

	for _, body := range []string{inVariable(`\ud83d\ude00 \ufffd \\u0000`), inLiteral(`\\ud83d\\ude00 \\ufffd \\\\u0000`)} {
		got := post(t, api, body)
		assert.Equal(t, http.StatusOK, got.status)
		assert.Empty(t, got.Errors.Raw)
	}
}

func TestIDsAreBoundedWhereverTheyStand(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	admin := api.As(apitest.Admin)
	uses := func(id string) []apitest.Reply {
		return []apitest.Reply{
			admin.Send(`{ item(id: "` + id + `") { id } }`),
			admin.Send(`{ item(id: """` + id + `""") { id } }`),
			admin.Send(`{ items(filter: {ids: ["a", "` + id + `"]}) { totalCount } }`),
			admin.Send(`{ ...F } fragment F on Query { items(filter: {ids: "` + id + `"}) { totalCount } }`),
			admin.Send(`query($id: ID = "` + id + `") { items(filter: {groupId: $id}) { totalCount } }`),
			admin.Send(`query($id: ID!) { item(id: $id) { id } }`, apitest.V{"id": id}),
			admin.Send(`query($f: ItemFilter) { items(filter: $f) { totalCount } }`, apitest.V{"f": apitest.V{"ids": id}}),
			admin.Try("setGrants", []apitest.V{{"groupId": "pupil", "sourceGroupId": "pupil", "itemId": id}}),
			admin.InTeam(id).Send(viewerQuery),
		}
	}
	for _, reply := range uses(strings.Repeat("é", 128)) {
		assertLimit(t, reply, limits.IDBytes)
	}
	for _, reply := range uses(strings.Repeat("é", 127) + "e") {
		assert.NotEqual(t, fault.LimitExceeded, reply.Code(), reply.Body)
	}
	admin.Do("updateItem", apitest.V{"id": "course", "content": strings.Repeat("é", 1000)})
}

func TestValuesOfTheWrongTypeAreBadInput(t *testing.T) {
	t.Parallel()
	admin := start(t, nil).As(apitest.Admin)
	const search = `query($f: ItemFilter, $n: Int = 1, $all: Boolean = true) { items(filter: $f, first: $n) @include(if: $all) { totalCount } }`
	for _, variables := range []apitest.V{
		{"n": "1"}, {"n": 1.5}, {"n": 1 << 40}, {"n": nil}, {"n": []int{1}}, {"all": nil}, {"all": "yes"},
		{"f": "x"}, {"f": []any{}}, {"f": apitest.V{"absent": 1}}, {"f": apitest.V{"search": 1}}, {"f": apitest.V{"canView": "ALL"}},
		{"f": apitest.V{"canView": "content"}}, {"f": apitest.V{"canView": "ſolution"}}, {"f": apitest.V{"canView": 1}},
		{"f": apitest.V{"ids": []any{nil}}}, {"f": apitest.V{"ids": []any{1.5}}}, {"f": apitest.V{"ids": [][]string{{"a"}}}},
	} {
		reply := admin.Send(search, variables)
		assert.Equal(t, fault.BadInput, reply.Code(), "%v: %s", variables, reply.Body)
	}
	admin.Query(search, apitest.V{"f": apitest.V{"ids": []any{7, "a"}, "search": nil}})

	reply := admin.Send(`{ item(id: "course") { title permissionsOf(groupId: "pupil", at: "Monday") { canView } } }`)
	assert.Equal(t, fault.BadInput, reply.Code())
	assert.JSONEq(t, `["item", "permissionsOf"]`, reply.Errors.Get("0.path").Raw)
	assert.Equal(t, "Course", reply.Data.Get("item.title").String())

	long := admin.Send(`{ ` + strings.Repeat("x", 100_000) + ` }`)
	assert.Less(t, len(long.Body), 2_000, "an error does not echo a long input")
}
