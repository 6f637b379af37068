package graph_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sort"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
)

func TestLeavesAreWrittenAsTheGeneratedCodeWritesThem(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `
		{"kind":"group","id":"reader","type":"USER","name":"reader"}
		{"kind":"group","id":"lab","type":"OTHER","name":"lab"}
		{"kind":"sharingPolicy","group":"lab","read":"WORLD","write":"NOBODY"}
		{"kind":"item","id":"locked","type":"Image","title":"","workspace":"lab"}
		{"kind":"item","id":"a\"b\\c","type":"<Task>","title":"tab\t \u0001 \u2028 é 日本 🌳"}
		{"kind":"grant","group":"reader","item":"a\"b\\c","sourceGroup":"all-users","isOwner":true}
		{"kind":"item","id":"mixed","type":"Task","title":"mixed"}
		{"kind":"grant","group":"reader","item":"mixed","sourceGroup":"all-users","canView":"INFO","canGrantView":"ENTER","canWatch":"RESULT","canEdit":"CHILDREN"}
		{"kind":"item","id":"official","type":"Task","title":"official"}
		{"kind":"grant","group":"reader","item":"official","sourceGroup":"all-users","canView":"INFO","canMakeSessionOfficial":true,"canEnterFrom":"2040-01-01T00:00:00Z"}
		{"kind":"scopedGrant","group":"reader","action":"ANNOTATE","item":"official"}
		{"kind":"scopedGrant","group":"reader","action":"PROMOTE","item":"mixed"}
		{"kind":"group","id":"club","type":"CLUB","name":"club"}
		{"kind":"membership","group":"club","member":"reader"}
		{"kind":"sharingPolicy","group":"club","read":"GROUP","write":"GROUP_READ_ONLY"}
		{"kind":"item","id":"shared","type":"Image","title":"shared","workspace":"club"}
		{"kind":"scopedGrant","group":"reader","action":"DELETE","item":"shared"}`)
	const fields = `__typename title type ... on Item { id } ... on Node { nodeId ... on Group { name } } ... on _Entity { ... on Item { type } }
		 identifier @skip(if: true) permissions {
		__typename canView canGrantView canWatch canEdit isOwner canMakeSessionOfficial canEnterFrom
		canLink canDelete canAnnotate canPersonalize canPromote isLocked }`

	written := api.As("reader").Query(`{ items { nodes { ` + fields + ` } } }`).Get("items.nodes")
	generated := api.As("reader").Query(`{ items { edges { node { ` + fields + ` } } } }`).Get("items.edges.#.node")

	require.Len(t, written.Array(), 5)
	require.Equal(t, generated.Raw, written.Raw)
	require.Contains(t, strings.Join(apitest.Strings(written.Get("#.title")), ""), "日本 🌳")
}

// wideTree has a root, 20 chapters and their 100 tasks. That is enough for the tasks' rights to be read as one range.
func wideTree(t *testing.T) *apitest.API {
	random := rand.New(rand.NewPCG(1, 1))
	oneOf := func(values ...string) string { return values[random.IntN(len(values))] }
	lines := []string{
		`{"kind":"group","id":"reader","type":"USER","name":"reader"}`,
		`{"kind":"item","id":"root","type":"Task","title":"root"}`,
		`{"kind":"item","id":"side","type":"Task","title":"side"}`,
		`{"kind":"grant","group":"reader","item":"root","sourceGroup":"all-users","canView":"CONTENT_WITH_DESCENDANTS","canEdit":"ALL"}`,
		`{"kind":"grant","group":"all-users","item":"side","sourceGroup":"all-users","canWatch":"ANSWER",` +
			`"viewSchedule":[{"level":"CONTENT","from":"2000-01-01T00:00:00Z"},{"level":"SOLUTION","from":"2090-01-01T00:00:00Z"}]}`,
	}
	link := func(parent, child, content, upper string) {
		lines = append(lines, fmt.Sprintf(`{"kind":"relation","parent":%q,"child":%q,"contentViewPropagation":%q,`+
			`"upperViewLevelsPropagation":%q,"editPropagation":%s,"watchPropagation":true}`, parent, child, content, upper, oneOf("true", "false")))
	}
	for c := range 20 {
		chapter := fmt.Sprint("c", c)
		lines = append(lines, fmt.Sprintf(`{"kind":"item","id":%q,"type":"Task","title":"chapter"}`, chapter))
		link("root", chapter, "AS_CONTENT", "AS_IS")
		for n := range 5 {
			task := fmt.Sprint(chapter, "-", n)
			lines = append(lines, fmt.Sprintf(`{"kind":"item","id":%q,"type":"Task","title":"task"}`, task))
			link(chapter, task, oneOf("NONE", "AS_INFO", "AS_CONTENT"), oneOf("USE_CONTENT_VIEW_PROPAGATION", "AS_IS"))
			switch random.IntN(6) {
			case 0:
				link("side", task, "AS_CONTENT", "AS_IS")
			case 1:
				lines = append(lines, fmt.Sprintf(`{"kind":"grant","group":"reader","item":%q,"sourceGroup":"all-users","isOwner":true}`, task))
			}
		}
	}
	return apitest.New(t, lines...)
}

func TestTreesAreWrittenAsTheGeneratedCodeWritesThem(t *testing.T) {
	t.Parallel()
	reader := wideTree(t).As("reader")
	tree := func(fields, arguments string) apitest.Reply {
		return reader.Send(`query($n: Int! = 3) { item(id: "root") { unused: children(first: $n) { totalCount }
			children { nodes { ` + fields + ` children` + arguments + ` { __typename nodes { ` + fields + ` } } } } } }`)
	}
	// An alias leaves a list to the generated code, and this one is then removed from the answer.
	const plain, alias = `id permissions { canView canEdit }`, ` alias: __typename`
	for _, arguments := range []string{"", "(first: 2)", "(first: $n)", "(first: 0)", "(first: -1)", "(first: 5000)", `(after: "wrong")`} {
		written, generated := tree(plain, arguments), tree(plain+alias, arguments)
		require.Equal(t, strings.ReplaceAll(generated.Data.Raw, `,"alias":"Item"`, ""), written.Data.Raw, arguments)
		require.Equal(t, generated.Errors.Get("#.{message,path,extensions}").Raw, written.Errors.Get("#.{message,path,extensions}").Raw, arguments)
	}
	require.Equal(t, fault.BadInput, tree(plain, "(first: -1)").Code())
}

func TestAWideLevelOfATreeHasEachItemsOwnRights(t *testing.T) {
	t.Parallel()
	reader := wideTree(t).As("reader")
	const fields = `id permissions { canView canEdit canWatch isOwner nextView { level from } }`
	for _, pageSize := range []int{100, 2} {
		chapters := reader.Item("root", fmt.Sprintf(`children { nodes { id children(first: %d) { nodes { %s } } } }`, pageSize, fields))
		require.Len(t, chapters.Get("children.nodes").Array(), 20)
		for _, chapter := range chapters.Get("children.nodes").Array() {
			var visible []string
			for n := range 5 {
				if task := reader.Item(fmt.Sprint(chapter.Get("id").Str, "-", n), fields); task.IsObject() && len(visible) < pageSize {
					visible = append(visible, task.Raw)
				}
			}
			require.Equal(t, "["+strings.Join(visible, ",")+"]", chapter.Get("children.nodes").Raw)
		}
	}
}

// Each item of this ladder has two parents, so a few rows make a tree of thousands of objects.
func TestAWrittenTreeStopsAtTheLimitOnObjects(t *testing.T) {
	t.Parallel()
	bounds := limits.Default()
	bounds.Objects, bounds.Depth = 500, 30
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	var lines []string
	for step := range 12 {
		for _, side := range []string{"a", "b"} {
			lines = append(lines, fmt.Sprintf(`{"kind":"item","id":"%s%d","type":"Task","title":"rung"}`, side, step))
			if step > 0 {
				lines = append(lines, fmt.Sprintf(`{"kind":"relation","parent":"a%d","child":"%s%d"}`, step-1, side, step),
					fmt.Sprintf(`{"kind":"relation","parent":"b%d","child":"%s%d"}`, step-1, side, step))
			}
		}
	}
	api.Import(lines...)
	ladder := func(steps int) apitest.Reply {
		return api.As("admin").Send(`{ item(id: "a0") { ` + strings.Repeat("children { nodes { ", steps) + "id" + strings.Repeat(" } }", steps) + " } }")
	}
	require.Empty(t, ladder(7).Code())
	require.Equal(t, fault.LimitExceeded, ladder(8).Code())
	require.Equal(t, fault.LimitExceeded, ladder(11).Code())
}

// smallestLimit finds, by bisection, the lowest limit on a response's bytes under which a query is answered.
func smallestLimit(t *testing.T, api *apitest.API, query string) int {
	return sort.Search(4096, func(bytes int) bool {
		options := api.Options
		options.Limits.ResponseBytes = max(1, bytes)
		return apitest.NewWith(t, options).As("admin").Send(query).Code() == ""
	})
}

func TestWrittenItemsCountAsManyBytesAsGeneratedOnes(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `
		{"kind":"item","id":"root","type":"Task","title":"\"\"\"\"\"\"\"\"\"\"\"\""}
		{"kind":"item","id":"leaf","type":"Task","title":"\u0001\u0001\u0001"}
		{"kind":"relation","parent":"root","child":"leaf"}`)
	const fields = `__typename id title permissions { canView isOwner }`
	const tree = `item(id: "root") { ` + fields + ` children { nodes { ` + fields + ` } } }`
	written := `{ a: ` + tree + ` b: ` + tree + ` }`
	// An alias of the same length leaves the items to the generated code.
	assert.Equal(t, smallestLimit(t, api, strings.ReplaceAll(written, "title", "alias: title")), smallestLimit(t, api, written))
}

// Aliased fields are written at the same time. Together they must stop at the limit, and not each by itself.
func TestAliasesDoNotMultiplyTheLimitOnBytes(t *testing.T) {
	bounds := limits.Default()
	bounds.ResponseBytes = 4 << 20
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	lines := []string{`{"kind":"item","id":"root","type":"Task","title":"root"}`}
	for n := range 40 {
		lines = append(lines,
			fmt.Sprintf(`{"kind":"item","id":"chapter%d","type":"Task","title":"chapter"}`, n),
			fmt.Sprintf(`{"kind":"item","id":"task%d","type":"Task","title":%q}`, n, strings.Repeat("x", 2000)),
			fmt.Sprintf(`{"kind":"relation","parent":"root","child":"chapter%d"}`, n))
		for task := range 40 {
			lines = append(lines, fmt.Sprintf(`{"kind":"relation","parent":"chapter%d","child":"task%d"}`, n, task))
		}
	}
	api.Import(lines...)
	var copies strings.Builder
	for n := range 200 {
		fmt.Fprintf(&copies, "c%d: children { ...Tasks } ", n)
	}

	// This test is not parallel, so that it counts only its own allocations. Each copy of the tree is 3 MB.
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	reply := api.As("admin").Send(`{ item(id: "root") { ` + copies.String() + `} }
		fragment Tasks on RelatedItemConnection { nodes { children { nodes { title } } } }`)
	runtime.ReadMemStats(&after)
	assert.Equal(t, fault.LimitExceeded, reply.Code())
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(200<<20))
}
