package guard

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/fault"
	"canopy/internal/limits"
)

func loadSchema(t testing.TB) *ast.Schema {
	t.Helper()
	files, err := filepath.Glob("../../graph/schema/*.graphqls")
	require.NoError(t, err)
	var sources []*ast.Source
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		sources = append(sources, &ast.Source{Name: file, Input: string(text)})
	}
	schema, err := gqlparser.LoadSchema(sources...)
	require.NoError(t, err)
	return schema
}

// outcome is "", the name of a limit, or else an error's code.
func outcome(err error) any {
	if err == nil {
		return ""
	}
	if list, ok := errors.AsType[gqlerror.List](err); ok {
		return list[0].Extensions["code"]
	}
	if limit, ok := fault.From(err).Details["limit"].(string); ok {
		return limits.Name(limit)
	}
	return fault.From(err).Code
}

// numbered repeats a text, with a count in place of <n> and the next count in place of <n+1>.
func numbered(count int, format string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.NewReplacer("<n>", fmt.Sprint(i), "<n+1>", fmt.Sprint(i+1)).Replace(format))
	}
	return text.String()
}

type costlyQuery struct {
	query string
	want  any
}

// costlyQueries each fit in a request, and would take a naive server between seconds and forever.
func costlyQueries() map[string]costlyQuery {
	onItem := func(selections string) string { return `{item(id:"a"){` + selections + `}}` }
	long := strings.Repeat("x", 900_000)
	return map[string]costlyQuery{
		"one field, repeated":   {onItem(strings.Repeat("id ", 14_000)), ""},
		"one object, repeated":  {onItem(strings.Repeat("scope{id} ", 3_500)), ""},
		"many fragments":        {onItem(numbered(1_500, "...F<n> ")) + numbered(1_500, "fragment F<n> on Item{id}"), ""},
		"conflicting fields":    {onItem(strings.Repeat("a:id a:title ", 2_000)), errcode.ValidationFailed},
		"unknown fields":        {onItem(numbered(14_000, "x<n> ")), errcode.ValidationFailed},
		"a long unknown name":   {`query($a:` + long + `){viewer{id}}`, errcode.ValidationFailed},
		"doubling spreads":      {onItem("...F0") + numbered(200, "fragment F<n> on Item{...F<n+1> ...F<n+1>}") + "fragment F200 on Item{id}", limits.Tokens},
		"doubling aliases":      {onItem("...F0") + numbered(40, "fragment F<n> on Item{a:scope{...F<n+1>} b:scope{...F<n+1>}}") + "fragment F40 on Item{id}", limits.Tokens},
		"doubling, unused":      {onItem("id") + numbered(200, "fragment F<n> on Item{...F<n+1> ...F<n+1>}"), limits.Tokens},
		"doubling in __schema":  {"{__schema{types{...F0}}}" + numbered(30, "fragment F<n> on __Type{a:ofType{...F<n+1>} b:ofType{...F<n+1>}}") + "fragment F30 on __Type{name}", limits.Tokens},
		"a chain of fragments":  {onItem("...F0") + numbered(1_800, "fragment F<n> on Item{...F<n+1>}") + "fragment F1800 on Item{id}", limits.Tokens},
		"a shared long literal": {numbered(1_000, "query Q<n>{...F}") + "fragment F on Query{items(filter:{ids:[" + strings.Repeat("1 ", 7_000) + "]}){totalCount}}", limits.Tokens},
		"a fragment cycle":      {onItem("...A") + "fragment A on Item{scope{...B}} fragment B on Item{...A}", errcode.ValidationFailed},
		"nested lists":          {`{items(filter:{ids:` + strings.Repeat("[", 900) + strings.Repeat("1 ", 12_000) + strings.Repeat("]", 900) + `}){totalCount}}`, errcode.ValidationFailed},
		"nested fields":         {onItem(strings.Repeat("scope{", 4_000) + "id" + strings.Repeat("}", 4_000)), limits.Depth},
		"only comments":         {strings.Repeat("#\n", 400_000), limits.Tokens},
	}
}

func TestCostlyQueriesAreAnsweredOrRefused(t *testing.T) {
	documents := NewDocumentCache(loadSchema(t), limits.Default(), true)
	for name, c := range costlyQueries() {
		_, err := documents.Get(c.query)
		assert.Equal(t, c.want, outcome(err), name)
		list, _ := errors.AsType[gqlerror.List](err)
		assert.LessOrEqual(t, len(list), maxValidationErrors, name)
	}
}

func BenchmarkCostlyQueries(b *testing.B) {
	documents := NewDocumentCache(loadSchema(b), limits.Default(), true)
	for name, c := range costlyQueries() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, _ = documents.parse(c.query)
			}
		})
	}
}

func TestTheCacheIsBoundedInBytes(t *testing.T) {
	documents := NewDocumentCache(loadSchema(t), limits.Default(), true)
	favourite, err := documents.Get(`{viewer{id}}`)
	require.NoError(t, err)
	padding := strings.Repeat(" ", 1<<20)
	for i := range 20 {
		_, err := documents.Get(fmt.Sprintf("query Q%d {viewer{id}}%s", i, padding))
		require.NoError(t, err)
		again, err := documents.Get(`{viewer{id}}`)
		require.NoError(t, err)
		assert.Same(t, favourite, again)
	}

	kept := 0
	for _, document := range documents.recent.Values() {
		kept += document.estimatedBytes()
	}
	assert.Equal(t, kept, documents.bytes)
	assert.LessOrEqual(t, kept, cacheBytes)
	assert.Less(t, documents.recent.Len(), 20)
}

func TestMergingUnderAnInterface(t *testing.T) {
	documents := NewDocumentCache(loadSchema(t), limits.Default(), true)
	for selection, isValid := range map[string]bool{
		`... on Item { x: title } ... on Group { x: name }`:                                    true,
		`... on Item { x: parents { totalCount } } ... on Group { x: members { totalCount } }`: true,
		`... on Item { x: scope { y: title } } ... on Group { x: officialItem { y: type } }`:   true,
		`nodeId ... on Item { nodeId } ... on Group { nodeId }`:                                true,
		`... on Item { type } ... on Group { type }`:                                           false,
		`... on Item { x: content } ... on Group { x: name }`:                                  false,
		`... on Item { x: scope { y: title } } ... on Group { x: officialItem { y: id } }`:     false,
		`... on Item { x: scope { id } } ... on Annotation { x: item { id } }`:                 false,
		`x: nodeId ... on Item { x: id }`:                                                      false,
		`... on Group { x: name } ... on Item { x: title x: type }`:                            false,
	} {
		_, err := documents.Get(`{ node(nodeId: "a") { ` + selection + ` } }`)
		assert.Equal(t, isValid, err == nil, "%s: %v", selection, err)
	}
}

func TestMergingAgreesWithTheLibrarysRule(t *testing.T) {
	schema := loadSchema(t)
	documents := NewDocumentCache(schema, limits.Default(), true)
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var selections func(depth int, spread string) string
	selections = func(depth int, spread string) (text string) {
		for range 1 + random.IntN(2) {
			switch choice := random.IntN(5); {
			case depth == 0 || choice == 0:
				text += pick("id ", "id ", "a:id ", "a:title ", spread)
			case choice == 1:
				text += "... on Item{" + selections(depth-1, spread) + "}"
			case choice == 2:
				text += "holders" + pick("", "(filter:{canView:INFO canEdit:ALL})", "(filter:{canEdit:ALL canView:INFO})") + "{totalCount}"
			default:
				text += pick("", "", "b:") + "scope{" + selections(depth-1, spread) + "}"
			}
		}
		return text
	}

	verdicts := map[bool]int{}
	for range 500 {
		query := `{item(id:"a"){...F ` + selections(3, "...F ") + `}} fragment F on Item{` + selections(2, "title ") + `}`
		_, want := gqlparser.LoadQueryWithRules(schema, query, nil)
		_, got := documents.Get(query)
		require.Equal(t, len(want) == 0, got == nil, query)
		verdicts[got == nil]++
	}
	assert.Greater(t, min(verdicts[true], verdicts[false]), 50)
}
