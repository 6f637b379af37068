package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/server"
)

// An item, a group and an annotation share the id 1.
const nodesWorld = `
	USER teacher pupil
	CLASS 1 staff
	membership 1 pupil
	manager 1 teacher MANAGE_ALL
	item 1
	item 2
	item answers
	relation 1 2 PASS_ALL
	grant 1 1 canView=CONTENT
	grant 1 1 sourceGroup=staff origin=OTHER canView=INFO
	grant teacher 1 origin=SELF isOwner=true
	scopedGrant teacher action=GRANT item=1
	scopedGrant teacher action=VIEW item=1
	annotation 1 type=NOTE item=1 author=teacher
`

func TestNodeFetchesWhatTheCallerSees(t *testing.T) {
	t.Parallel()
	api := sketch(t, nodesWorld)
	node := func(user, nodeID string) string {
		const query = `query($id: ID!) { node(nodeId: $id) { __typename nodeId } }`
		return api.As(user).Query(query, apitest.V{"id": nodeID}).Get("node").Raw
	}
	for _, kind := range []string{"Item", "Group", "Annotation"} {
		assert.JSONEq(t, fmt.Sprintf(`{"__typename": %q, "nodeId": "%[1]s:1"}`, kind), node("teacher", kind+":1"))
		assert.Equal(t, "null", node("", kind+":1"))
	}
	for _, nodeID := range []string{"Item:answers", "Group:staff", "Annotation:1", "Item:none", "Item:", "1", "", "Grant:1"} {
		assert.Equal(t, "null", node("pupil", nodeID), nodeID)
	}
	assert.Equal(t, 1, api.CountStatements(func() { node("pupil", "Item:1") }))

	longest := "a:" + strings.Repeat("é", (api.Options.Limits.IDBytes-2)/2)
	created := api.As("admin").Do("createItem", apitest.V{"id": longest, "type": "Page", "title": "Long"}, "item { nodeId }")
	assert.Contains(t, node("admin", created.Get("item.nodeId").Str), longest)
	assert.Equal(t, fault.LimitExceeded, api.As("admin").Send(`{ node(nodeId: "Item:xx`+longest+`") { nodeId } }`).Code())
}

func TestAChangedThingKeepsItsIdentityAndADryRunHasAnother(t *testing.T) {
	t.Parallel()
	api := sketch(t, nodesWorld)
	teacher := api.As("teacher")
	listed := teacher.Query(`{ scopedGrants { nodes { id nodeId } }
		item(id: "1") { relations { nodes { id nodeId } } grants(groupId: "1") { nodes { id nodeId } } } }`)
	for mutation, call := range map[string]struct {
		input       apitest.V
		field, list string
	}{
		"setGrant": {
			apitest.V{"groupId": "1", "sourceGroupId": "1", "itemId": "1", "canView": "SOLUTION"}, "grant", "item.grants",
		},
		"updateItemRelation": {apitest.V{"parentId": "1", "childId": "2", "position": 7}, "relation", "item.relations"},
		"addScopedGrant":     {apitest.V{"groupId": "teacher", "action": "VIEW", "itemId": "1"}, "scopedGrant", "scopedGrants"},
	} {
		ids := apitest.Strings(listed.Get(call.list + ".nodes.#.id"))
		assert.Equal(t, ids, apitest.Strings(listed.Get(call.list+".nodes.#.nodeId")))
		assert.True(t, len(ids) == 1 || ids[0] != ids[1], "%v", ids)
		previewed := teacher.Preview(mutation, call.input, call.field+" { id }").Data.Get(call.field + ".id").Str
		require.NotEmpty(t, previewed)
		assert.NotContains(t, ids, previewed, mutation)
		assert.Contains(t, ids, teacher.Do(mutation, call.input, call.field+" { id }").Get(call.field+".id").Str, mutation)
	}
	assert.NotContains(t, listed.Raw, "staff", "a hidden source is no part of an id")

	grant := apitest.V{"groupId": "1", "sourceGroupId": "1", "itemId": "1", "canView": "INFO"}
	several := teacher.Preview("setGrants", []apitest.V{grant}, "grants { id }").Data.Get("grants.0.id").Str
	one := teacher.Preview("setGrant", grant, `grant { id } item { grants(groupId: "1") { nodes { id nodeId } } }`).Data
	assert.Equal(t, several, one.Get("grant.id").Str)
	assert.Equal(t, listed.Get("item.grants").Raw, one.Get("item.grants").Raw, "the saved grants keep their ids")
}

const entitiesQuery = `query($all: [_Any!]!) { _entities(representations: $all) {
	... on Item { id permissions { canView } } ... on Group { name parents { totalCount } } } }`

func entities(names ...string) apitest.V {
	all := []apitest.V{}
	for _, name := range names {
		kind, id, _ := strings.Cut(name, ":")
		all = append(all, apitest.V{"__typename": kind, "id": id})
	}
	return apitest.V{"all": all}
}

func TestEntitiesComeInBatchesWithTheCallersRights(t *testing.T) {
	t.Parallel()
	api := sketch(t, nodesWorld)
	pupil := api.As("pupil")
	asked := entities("Item:answers", "Group:1", "Item:1", "Group:staff", "Item:none", "Item:1")
	const item = `{"id": "1", "permissions": {"canView": "CONTENT"}}`
	group := fmt.Sprintf(`{"name": %s, "parents": {"totalCount": 0}}`, pupil.Group("1", "name").Get("name").Raw)
	assert.JSONEq(t, `[null,`+group+`,`+item+`,null,null,`+item+`]`, pupil.Query(entitiesQuery, asked).Get("_entities").Raw)

	cost := func(names ...string) int {
		return api.CountStatements(func() { pupil.Query(entitiesQuery, entities(names...)) })
	}
	assert.Equal(t, 1, cost("Item:1", "Item:2", "Item:answers"))
	assert.Equal(t, cost("Group:1"), cost("Group:1", "Group:pupil", "Group:everyone", "Item:2"))
	assert.Equal(t, "2", pupil.Query(`{ _entities(representations: {__typename: "Item", id: 2}) { ... on Item { id } } }`).
		Get("_entities.0.id").Str)

	for _, faulty := range []any{apitest.V{"__typename": "Grant", "id": "1"}, apitest.V{"__typename": "Item"}, apitest.V{}, 5} {
		assert.Equal(t, fault.BadInput, pupil.Send(entitiesQuery, apitest.V{"all": []any{faulty}}).Code(), faulty)
	}
}

func TestFieldsInFragmentsOnEntitiesCountAgainstTheLimits(t *testing.T) {
	t.Parallel()
	bounds := limits.Default()
	bounds.Objects = 5
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	api.Import(sketchedWorld(nodesWorld))
	api.As("pupil").Query(entitiesQuery, entities("Item:1"))
	assert.Equal(t, fault.LimitExceeded, api.As("pupil").Send(entitiesQuery, entities("Item:1", "Item:1", "Item:1")).Code())
}

func TestTheSubgraphsSchema(t *testing.T) {
	t.Parallel()
	sdl := apitest.New(t).As("").Query(`{ _service { sdl } }`).Get("_service.sdl").Str
	assert.Contains(t, sdl, `type Item implements Node @key(fields: "id")`)
	assert.Contains(t, sdl, `type Group implements Node @key(fields: "id")`)
	assert.NotContains(t, sdl, "_entities")

	_, err := gqlparser.LoadSchema(&ast.Source{Input: graph.SDL()})
	require.NoError(t, err, "the plain schema needs no directive of Federation")
	assert.NotContains(t, graph.SDL(), "_Any", "a strict code generator refuses a scalar that it was not told about")

	closed := apitest.NewWith(t, apitest.Options{Server: func(o *server.Options) { o.DisableIntrospection = true }})
	assert.Equal(t, fault.Forbidden, closed.As("").Send(`{ _service { sdl } }`).Code())
}

func TestEveryConnectionHasEdges(t *testing.T) {
	t.Parallel()
	schema := graph.Schema(nil).Schema()
	for name, definition := range schema.Types {
		if definition.Fields.ForName("pageInfo") == nil {
			continue
		}
		edges := definition.Fields.ForName("edges")
		if assert.NotNil(t, edges, "%s has no edges", name) {
			edge := schema.Types[edges.Type.Name()]
			assert.NotNil(t, edge.Fields.ForName("cursor"), name)
			assert.Equal(t, definition.Fields.ForName("nodes").Type.Name(), edge.Fields.ForName("node").Type.Name(), name)
		}
	}
}
