package graph_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
)

// The ids are out of alphabetical order, and most things are reached in more than one way.
const listsWorld = `
	USER teacher u3 u1 u2
	CLASS g3 g1 g2
	CLUB club
	item top c3 c1 concealed c2 bottom
	relation top c2 PASS_ALL
	relation top concealed
	relation top c3 PASS_ALL
	relation top c1 PASS_ALL
	relation c3 bottom PASS_ALL
	relation c1 bottom PASS_ALL
	relation c2 bottom PASS_ALL
	membership g3 u3
	membership g3 u1
	membership g3 u2
	membership g1 u3
	membership g2 u3
	manager g3 teacher MANAGE_ALL
	manager g3 u1
	manager g3 u2
	manager g1 teacher MANAGE_ALL
	manager g2 teacher MANAGE_ALL
	manager club teacher MANAGE_ALL
	invitation g3 teacher
	invitation g1 teacher
	invitation g2 teacher
	invitation g1 u1
	invitation g1 u2
	joinRequest club u3
	joinRequest club u1
	joinRequest club u2
	grant teacher top origin=SELF isOwner=true
	grant g3 top canView=CONTENT
	grant g1 top canView=CONTENT
	grant g3 c3 canView=INFO
	grant g3 c1 canView=INFO
	scopedGrant teacher action=ANNOTATE item=c3
	scopedGrant teacher action=ANNOTATE item=c1
	scopedGrant teacher action=ANNOTATE item=c2
	annotation n3 type=NOTE item=top author=teacher
	annotation n1 type=NOTE item=top author=teacher
	annotation n2 type=NOTE item=top author=teacher`

const listsTable = `
	                   | items        |                           | id       | top c3 c1 c2 bottom
	                   | items        | filter: {search: "c"}     | id       | c3 c1 c2
	                   | items        | filter: {groupId: "u3"}   | id       | top c3 c1 c2 bottom
	                   | groups       | filter: {type: CLASS}     | id       | g3 g1 g2
	                   | groups       | filter: {managed: true}   | id       | u3 u1 u2 g3 g1 g2 club
	                   | invitations  |                           | id       | g3 g1 g2
	                   | scopedGrants |                           | itemId   | c3 c1 c2
	item(id: "top")    | children     |                           | id       | c2 c3 c1
	item(id: "top")    | relations    |                           | childId  | c2 concealed c3 c1
	item(id: "top")    | subtree      |                           | childId  | c2 c3 c1 bottom bottom bottom
	item(id: "bottom") | parents      |                           | id       | c3 c1 c2
	item(id: "top")    | grants       |                           | groupId  | teacher g3 g1
	item(id: "top")    | annotations  |                           | id       | n3 n1 n2
	item(id: "top")    | holders      |                           | id       | teacher u3 u1 u2
	group(id: "u3")    | parents      |                           | id       | g3 g1 g2
	group(id: "g3")    | members      |                           | id       | u3 u1 u2
	group(id: "g3")    | managers     |                           | id       | teacher u1 u2
	group(id: "g3")    | grants       |                           | itemId   | top c3 c1
	group(id: "g1")    | invited      |                           | id       | teacher u1 u2
	group(id: "club")  | joinRequests |                           | id       | u3 u1 u2`

func TestEveryListIsPaged(t *testing.T) {
	t.Parallel()
	api := sketch(t, listsWorld)
	for _, row := range tableRows(listsTable) {
		owner, list, filter, key, want := row[0], row[1], row[2], row[3], strings.Fields(row[4])
		t.Run(owner+list+filter, func(t *testing.T) {
			read := func(paging, selection string) apitest.Reply {
				field, path := fmt.Sprintf("%s(%s %s) { %s }", list, filter, paging, selection), list
				if owner != "" {
					field, path = "owner: "+owner+" { "+field+" }", "owner."+list
				}
				reply := api.InSubtest(t).As("teacher").Send("{" + field + "}")
				reply.Data = reply.Data.Get(path)
				return reply
			}
			page := "totalCount nodes { " + key + " } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }"
			var got []string
			cursor := "null"
			for i := range want {
				one := read("first: 1 after: "+cursor, page)
				require.Empty(t, one.Errors.Raw)
				got, cursor = append(got, valuesIn(one.Data.Get("nodes"))), one.Data.Get("pageInfo.endCursor").Raw
				assert.Equal(t, fmt.Sprint(len(want), i < len(want)-1, i > 0), valuesIn(one.Data.Get("[totalCount,pageInfo.hasNextPage,pageInfo.hasPreviousPage]")))
			}
			assert.Equal(t, want, got)
			assert.Equal(t, row[4], playedAnswer(read("first: 1000", "nodes { "+key+" }")))
			assert.Equal(t, fmt.Sprint(len(want), " [] false true null null"), playedAnswer(read("after: "+cursor, page)))
			assert.Equal(t, fmt.Sprint(len(want), " [] true false null null"), playedAnswer(read("first: 0", page)))
			assert.Equal(t, fmt.Sprint(len(want)), playedAnswer(read("first: 1", "totalCount")))
			for _, selection := range []string{page, "totalCount"} {
				assert.Equal(t, fault.BadInput, read("first: -1", selection).Code())
				assert.Equal(t, fault.LimitExceeded, read("first: 1001", selection).Code())
				assert.Equal(t, fault.BadInput, read(`after: "AAAA`+cursor[5:], selection).Code())
			}
		})
	}

	t.Run("forged cursors", func(t *testing.T) {
		teacher := api.InSubtest(t).As("teacher")
		ofGroups := valuesIn(teacher.Query(`{ groups(first: 1) { pageInfo { endCursor } } }`))
		for _, forged := range []string{ofGroups, ofGroups[:8], "1", "' OR 1=1 --", "é"} {
			assert.Equal(t, fault.BadInput, teacher.Send(`query($after: String) { items(after: $after) { nodes { id } } }`, apitest.V{"after": forged}).Code(), forged)
		}
	})

	t.Run("a cursor outlives its row", func(t *testing.T) {
		play(t, api.InSubtest(t), `
			teacher item top { children(first: 1) { edges { cursor } } } => $cursor
			teacher unlinkItems parentId=top childId=c2
			teacher item top { children(after: "$cursor") { nodes { id } } } => c3 c1`)
	})
}

func TestItemFilters(t *testing.T) {
	t.Parallel()
	play(t, sketch(t, `
		USER teacher
		CLASS lab
		sharingPolicy lab read=WORLD write=OWNER
		item course type=Course
		item task given watched concealed
		item shared workspace=lab
		relation course task PASS_ALL
		grant teacher course origin=OTHER canView=SOLUTION canEdit=ALL_WITH_GRANT
		grant teacher given origin=OTHER canView=CONTENT canGrantView=CONTENT
		grant teacher watched origin=OTHER canView=INFO canWatch=ANSWER
		grant teacher concealed origin=OTHER canWatch=ANSWER canEdit=ALL`), `
		teacher query { items(filter: {}) { totalCount nodes { id } } } => 5 course task given watched shared
		teacher query { items(filter: {canView: NONE, ids: null, search: ""}) { totalCount } } => 5
		teacher query { items(filter: {ids: ["task", "concealed", "missing", "course", "task"]}) { totalCount nodes { id } } } => 2 course task
		teacher query { items(filter: {ids: []}) { totalCount nodes { id } } } => 0 []
		teacher query { items(filter: {type: "Course"}) { totalCount nodes { id } } } => 1 course
		teacher query { items(filter: {type: "course"}) { totalCount nodes { id } } } => 0 []
		teacher query { items(filter: {type: ""}) { totalCount nodes { id } } } => 0 []
		teacher query { items(filter: {canView: CONTENT}) { totalCount nodes { id } } } => 4 course task given shared
		teacher query { items(filter: {canView: SOLUTION}) { totalCount nodes { id } } } => 2 course task
		teacher query { items(filter: {canGrantView: ENTER}) { totalCount nodes { id } } } => 1 given
		teacher query { items(filter: {canGrantView: SOLUTION}) { totalCount nodes { id } } } => 0 []
		teacher query { items(filter: {canWatch: ANSWER}) { totalCount nodes { id } } } => 1 watched
		teacher query { items(filter: {canEdit: ALL}) { totalCount nodes { id } } } => 2 course task
		teacher query { items(filter: {canEdit: ALL_WITH_GRANT}) { totalCount nodes { id } } } => 1 course
		teacher query { items(filter: {roots: true, type: "Task", canView: CONTENT}) { totalCount nodes { id } } } => 2 given shared
		teacher query { items(filter: {workspaceId: "missing"}) { totalCount nodes { id } } } => 0 []
		teacher query { items(filter: {groupId: ""}) { totalCount nodes { id } } } => 0 []
		admin query { items(filter: {workspaceId: "lab"}) { totalCount nodes { id } } } => 1 shared
		admin query { items(filter: {canEdit: ALL_WITH_GRANT}) { totalCount } } => 6
		admin query { items(filter: {groupId: "teacher", canEdit: CHILDREN, search: "s"}) { totalCount nodes { id } } } => 2 course task`)
}

// A list leaves the title and other details out of its rows unless some field needs them.
func TestEachFieldOfAListedItemIsTheSameWhenSelectedAlone(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, `
		{"kind":"group","id":"reader","type":"USER","name":"reader"}
		{"kind":"item","id":"exam","type":"Exam","title":"Final","identifier":"final","description":"Two hours","durationSeconds":7200}
		{"kind":"grant","group":"reader","item":"exam","sourceGroup":"all-users","isOwner":true}`)
	reader := api.As("reader")
	for _, field := range []string{
		"id", "nodeId", "type", "title", "identifier", "path", "description", "durationSeconds", "id: title", "... on Item { title }",
		"permissions { canView canEdit isOwner canEnterFrom canDelete }",
	} {
		want := reader.Query(`{ item(id: "exam") { ` + field + ` } }`).Get("item").Raw
		assert.NotContains(t, want, "null", field)
		assert.Equal(t, want, reader.Query(`{ items { nodes { `+field+` } } }`).Get("items.nodes.0").Raw)
		assert.Equal(t, want, reader.Query(`{ items { nodes { id } edges { node { `+field+` } } } }`).Get("items.edges.0.node").Raw)
		merged := reader.Query(`{ items { totalCount } items { nodes { ` + field + ` } } }`)
		assert.Equal(t, want, merged.Get("items.nodes.0").Raw)
	}
}
