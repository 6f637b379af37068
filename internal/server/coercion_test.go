package server_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

func TestAFragmentTakesTheVariablesOfTheOperationThatRuns(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	admin := api.As(apitest.Admin)
	const (
		a = `mutation A($c: String) { ...F } `
		b = `mutation B($c: String = "default") { ...F } `
		f = `fragment F on Mutation { updateItem(input: {id: "course", content: $c}) { item { content } } }`
	)
	for _, document := range []string{a + b + f, b + a + f} {
		admin.Do("updateItem", apitest.V{"id": "course", "content": "kept"})
		for _, run := range [][2]string{{"A", "kept"}, {"B", "default"}} {
			body, err := json.Marshal(apitest.V{"query": document, "operationName": run[0]})
			assert.NoError(t, err)
			got := post(t, api, string(body), "Authorization", "Bearer "+admin.Token)
			assert.Equal(t, run[1], got.Data.Get("updateItem.item.content").Str, got.Body)
		}
	}
}

func TestBlockStringsLoseTheirCommonIndent(t *testing.T) {
	t.Parallel()
	admin := start(t, nil).As(apitest.Admin)
	for written, want := range map[string]string{
		"first\n    second\n      third\n  ": "first\nsecond\n  third",
		"  first\r\n\t\t\tsecond":            "  first\nsecond",
		"\n    first\n      second\n":        "first\n  second",
		" \t\r\nfirst\n  second":             "first\n  second",
		"é \\\"\"\"\n\n     \n   b":          "é \"\"\"\n\n  \nb",
		"one line ":                          "one line ",
		"":                                   "",
	} {
		got := admin.Query("# é🌳\nmutation($c: String = \"\"\"" + written + `""") {
			updateItem(input: {id: "course", content: $c, solution: """` + written + `"""}) { item { content solution } } }`)
		assert.Equal(t, []string{want, want}, apitest.Strings(got.Get("updateItem.item.@values")), "%q", written)
	}
}

func TestAWholeNumberMayBeWrittenInAnyForm(t *testing.T) {
	t.Parallel()
	admin := start(t, nil).As(apitest.Admin)
	const create = `mutation($in: CreateItemInput!, $n: Int!) {
		createItem(input: $in) { item { id durationSeconds children(first: $n) { totalCount } } } }`
	for number, want := range map[json.Number]string{"1.0": "1", "6e1": "60", "1.5E3": "1500", "700.0e-2": "7"} {
		input := apitest.V{"id": number, "type": "Task", "title": "Task", "durationSeconds": number}
		got := admin.Query(create, apitest.V{"in": input, "n": json.Number("1.0")}).Get("createItem.item")
		assert.Equal(t, []string{want, want}, apitest.Strings(got.Get("[id,durationSeconds]")))
	}

	const huge = "99999999999999999999"
	admin.Query(`mutation { createItem(input: {id: ` + huge + `, type: "Task", title: "Task"}) { __typename } }`)
	assert.Equal(t, huge, admin.Query(`query($id: ID!) { item(id: $id) { id } }`,
		apitest.V{"id": json.Number(huge)}).Get("item.id").Str)
}

func TestNoValueInAnyPlaceIsInternal(t *testing.T) {
	t.Parallel()
	admin := start(t, nil).As(apitest.Admin)
	places := map[string]string{
		"DateTime":   `query%s { item(id: "course") { permissionsOf(groupId: "pupil", at: VALUE) { canView } } }`,
		"Int!":       `query%s { items(first: VALUE) { totalCount } }`,
		"ID!":        `query%s { item(id: VALUE) { id } }`,
		"[ID!]":      `query%s { items(filter: {ids: VALUE}) { totalCount } }`,
		"String":     `query%s { items(after: VALUE) { totalCount } }`,
		"Boolean!":   `query%s { __typename @include(if: VALUE) }`,
		"ViewLevel":  `query%s { items(filter: {canView: VALUE}) { totalCount } }`,
		"ItemFilter": `query%s { items(filter: VALUE) { totalCount } }`,
		"Float!": `mutation%s {
			reportScore(input: {itemId: "course", participantId: "pupil", score: VALUE}) { __typename } }`,
	}
	// Each is both JSON and GraphQL.
	values := []string{
		"99999999999999999999", "-" + strings.Repeat("9", 400), "1e999", "1e-999", "-0", "0.5", "true", "null", `""`,
		`"NaN"`, "{}", "[]", "[[]]", "[null]", "[{}]", "[99999999999999999999]", "[[1e999]]",
		`"0000-01-01T00:00:00Z"`, `"0001-01-01T00:00:00Z"`, `"9998-12-31T23:59:59-23:59"`,
	}
	allowed := []fault.Code{"", fault.BadInput, fault.LimitExceeded, errcode.ValidationFailed}
	for typeName, place := range places {
		for _, value := range values {
			write := strings.NewReplacer("%s", "", "VALUE", value)
			declare := strings.NewReplacer("%s", "($v: "+typeName+")", "VALUE", "$v")
			byDefault := strings.NewReplacer("%s", "($v: "+typeName+" = "+value+")", "VALUE", "$v")
			for _, reply := range []apitest.Reply{
				admin.Send(write.Replace(place)),
				admin.Send(byDefault.Replace(place)),
				admin.Send(declare.Replace(place), apitest.V{"v": json.RawMessage(value)}),
			} {
				assert.Contains(t, allowed, reply.Code(), "%s as %s: %s", value, typeName, reply.Body)
			}
		}
	}
}
