package server_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"canopy/internal/apitest"
	"canopy/internal/limits"
	"canopy/internal/server"
)

func item(id string) string {
	return fmt.Sprintf(`{"kind":"item","id":%q,"type":"Chapter","title":%[1]q}`, id)
}

func relation(parent, child string) string {
	return fmt.Sprintf(`{"kind":"relation","parent":%q,"child":%q,"contentViewPropagation":"AS_CONTENT"}`, parent, child)
}

// tree gives a parent ten children, and so on for some levels.
func tree(parent string, levels int) (lines []string) {
	for i := 0; i < 10 && levels > 0; i++ {
		child := fmt.Sprint(parent, i)
		lines = append(append(lines, item(child), relation(parent, child)), tree(child, levels-1)...)
	}
	return lines
}

// diamonds puts levels of two items below a root, each a child of both above it.
func diamonds(root string, levels int) (lines []string) {
	above := []string{root}
	for level := range levels {
		pair := []string{fmt.Sprint("left", level), fmt.Sprint("right", level)}
		for _, child := range pair {
			lines = append(lines, item(child))
			for _, parent := range above {
				lines = append(lines, relation(parent, child))
			}
		}
		above = pair
	}
	return lines
}

// through nests a selection inside connections.
func through(times int, inner string, connections ...string) string {
	for range times {
		for _, connection := range connections {
			inner = connection + "(first: 1000) { nodes { " + inner + " } }"
		}
	}
	return inner
}

func aliases(count int, selection string) (text string) {
	for i := range count {
		text += fmt.Sprintf("a%d: %s ", i, selection)
	}
	return text
}

func onItem(id, selection string) string { return `{ item(id: "` + id + `") { ` + selection + ` } }` }

func treeQuery() string {
	const each = "id title permissions { canView } "
	return onItem("course", each+through(1, each+through(1, each+through(1, each, "children"), "children"), "children"))
}

func TestATreePassesWhileQueriesThatMultiplyAreStopped(t *testing.T) {
	t.Parallel()
	// A tenth of the default keeps the test quick, and the tree still fits.
	api := start(t, func(o *server.Options) { o.Limits.Objects /= 10 })
	api.Import(append(tree("course", 3), diamonds("contest", 24)...)...)
	admin := api.As(apitest.Admin)
	assert.Equal(t, 1111, strings.Count(api.As("pupil").Query(treeQuery()).Raw, `"canView":"CONTENT"`))

	doubling := func(steps int) string {
		query := onItem("course", "...F0")
		for i := range steps {
			next := through(1, fmt.Sprint("...F", i+1), "parents", "children")
			query += fmt.Sprintf(" fragment F%d on Item { a: %s b: %[2]s }", i, next)
		}
		return query + fmt.Sprintf(" fragment F%d on Item { id }", steps)
	}
	everyItem := func(selection string) string { return "{ " + through(1, selection, "items") + " }" }
	for name, c := range map[string]struct {
		query string
		limit limits.Name
	}{
		"diamonds":            {onItem("contest", through(24, "id", "children")), limits.Objects},
		"a parent-child loop": {onItem("course", through(12, "id", "parents", "children")), limits.Objects},
		"a few doublings":     {doubling(8), limits.Objects},
		"many doublings":      {doubling(12), limits.Tokens},
		"aliased objects":     {everyItem(aliases(2_000, "children { totalCount }")), limits.Objects},
		"aliased scalars":     {everyItem(aliases(2_000, "path")), limits.Objects},
		"aliased __typename":  {everyItem(aliases(2_000, "__typename")), limits.Objects},
		"one long alias":      {everyItem(strings.Repeat("a", 500_000) + ": __typename"), limits.ResponseBytes},
	} {
		t.Run(name, func(t *testing.T) {
			reply := admin.Send(c.query)
			assertLimit(t, reply, c.limit)
			assert.Nil(t, reply.Data.Value())
		})
	}
}

func TestObjectsAndTextAreCountedAsTheyAreProduced(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.Objects, o.Limits.ResponseBytes = 22, 10_000 })
	api.Import(tree("course", 1)...)
	admin := api.As(apitest.Admin)

	// The item and its connection, then ten children with their permissions.
	children := through(1, "name: title permissions { canView }", "children")
	admin.Query(onItem("course", children))
	assertLimit(t, admin.Send(onItem("course", children+" permissions { canView }")), limits.Objects)

	admin.Do("updateItem", apitest.V{"id": "course", "content": strings.Repeat("x", 4_000)})
	admin.Query(onItem("course", aliases(2, "content")))
	assertLimit(t, admin.Send(onItem("course", aliases(3, "content"))), limits.ResponseBytes)

	// The path of each error repeats the long alias.
	failing := aliases(5, `permissionsOf(groupId: "pupil", at: "Monday") { canView }`)
	assertLimit(t, admin.Send("{ "+strings.Repeat("a", 3_000)+`: item(id: "course") { `+failing+" } }"), limits.ResponseBytes)
}

func TestAStoppedMutationSaysWhatItCommitted(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.Objects = 10 })
	api.Import(tree("course", 1)...)
	admin := api.As(apitest.Admin)

	reply := admin.Send(`mutation {
		small: updateItem(input: {id: "course0", title: "Small"}) { item { title } }
		refused: updateItem(input: {id: "absent", title: "Refused"}) { item { title } }
		large: updateItem(input: {id: "course", title: "Large"}) { item { children { nodes { id } } } }
		late: updateItem(input: {id: "course1", title: "Late"}) { item { title } }
	}`)
	assert.Equal(t, []string{"LIMIT_EXCEEDED", "NOT_FOUND"}, apitest.Strings(reply.Errors.Get("#.extensions.code")))
	assert.JSONEq(t, `["small", "large"]`, reply.Errors.Get("0.extensions.committed").Raw)
	assert.JSONEq(t, `{"small": {"item": {"title": "Small"}}, "refused": null, "large": {"item": null}, "late": null}`, reply.Data.Raw)
	for id, title := range map[string]string{"course0": "Small", "course": "Large", "course1": "course1"} {
		assert.Equal(t, title, admin.Item(id, "title").Get("title").String())
	}
}

func TestEachEventHasItsOwnBudget(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.Limits.Objects = 8 })
	api.Import(tree("contest", 1)...)
	events := api.As("pupil").Subscribe(`subscription { permissionsChanged(itemIds: ["contest"]) { items { children { nodes { id } } } } }`)
	events.Next()
	for range 5 {
		for _, level := range []string{"INFO", "NONE"} {
			grantContest(api, level)
			event := events.Next()
			assert.True(t, event.Data.IsObject(), event.Body)
			assert.Empty(t, event.Errors.Raw)
		}
	}
	grantContest(api, "CONTENT")
	assertLimit(t, events.Next(), limits.Objects)
	assert.Empty(t, events.Next().Body)
}
