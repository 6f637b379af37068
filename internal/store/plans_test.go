package store_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/store"
)

// planNode is one node of EXPLAIN (ANALYZE, FORMAT JSON).
type planNode struct {
	Type     string     `json:"Node Type"`
	Table    string     `json:"Relation Name"`
	Index    string     `json:"Index Name"`
	Rows     float64    `json:"Actual Rows"`
	Loops    float64    `json:"Actual Loops"`
	Filtered float64    `json:"Rows Removed by Filter"`
	Children []planNode `json:"Plans"`
}

type planSummary struct {
	indexes, scanned []string
	rowsRead         int
}

func (s *planSummary) add(node planNode) {
	if node.Index != "" && node.Loops > 0 {
		s.indexes = append(s.indexes, node.Index)
	}
	if node.Type == "Seq Scan" {
		s.scanned = append(s.scanned, node.Table)
	}
	if node.Table != "" {
		s.rowsRead += int((node.Rows + node.Filtered) * node.Loops)
	}
	for _, child := range node.Children {
		s.add(child)
	}
}

// largeWorld has far more of everything than one request needs: a parent of 6,000 items, and 3,000 users in 60 classes.
func largeWorld() (lines []string) {
	add := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	link := func(parent, child string) {
		add(`{"kind":"item","id":%q,"type":"Task","title":"Task %s"}`, child, child)
		add(`{"kind":"relation","parent":%q,"child":%q,"contentViewPropagation":"AS_CONTENT"}`, parent, child)
	}
	grant := func(group, item string) {
		add(`{"kind":"grant","group":%q,"item":%q,"sourceGroup":%q,"canView":"CONTENT","canGrantView":"CONTENT"}`, group, item, group)
	}
	add(`{"kind":"item","id":"wide","type":"Course","title":"Wide"}`)
	add(`{"kind":"item","id":"popular","type":"Task","title":"Popular"}`)
	for n := range 6_000 {
		link("wide", fmt.Sprint("w", n))
	}
	for class := range 60 {
		course := fmt.Sprint("course", class)
		add(`{"kind":"item","id":%q,"type":"Course","title":"Course"}`, course)
		add(`{"kind":"group","id":"class%d","type":"CLASS","name":"Class"}`, class)
		add(`{"kind":"manager","group":"class%d","manager":"user%d-0","canGrantGroupAccess":true}`, class, class)
		grant(fmt.Sprint("class", class), course)
		for n := range 50 {
			link(course, fmt.Sprint(course, "-", n))
			add(`{"kind":"group","id":"user%d-%d","type":"USER","name":"User"}`, class, n)
			add(`{"kind":"membership","group":"class%d","member":"user%d-%d"}`, class, class, n)
			add(`{"kind":"grant","group":"user%d-%d","item":"popular","sourceGroup":"class%d","isOwner":true}`, class, n, class)
			add(`{"kind":"annotation","id":"setting%d-%d","type":"SETTING","item":"popular","author":"user%[1]d-%[2]d","body":"dark"}`, class, n)
		}
	}
	grant("class0", "wide")
	return lines
}

func TestHotStatementsStayOnTheirIndexes(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, largeWorld()...)
	const page = `(first: 20) { nodes { id } }`
	for _, test := range []struct {
		name, user, operation string
		index                 string
		mostRows              int
	}{
		{"a check", "user5-1", `{ item(id: "course5-1") { permissions { canView } } }`, "item_reach_pkey", 20},
		{"a tree", "user5-1", `{ item(id: "course5") { children { nodes { children { nodes { id } } } } } }`, "item_relations_in_order", 300},
		{"parents", "user5-1", `{ item(id: "course5-1") { parents` + page + ` } }`, "item_relations_by_child", 30},
		{"the first of many children", "user0-1", `{ item(id: "wide") { children` + page + ` } }`, "item_relations_in_order", 150},
		{"a first page, seeing little", "user59-1", `{ items` + page + ` }`, "item_reach_downward", 150},
		{"a first page, seeing much", "user0-1", `{ items` + page + ` }`, "item_reach_downward", 150},
		{"an admin's first page", apitest.Admin, `{ items` + page + ` }`, "items_pkey", 100},
		{"a rare title, seeing much", "user0-1", `{ items(filter: {search: "w5999"}) { nodes { id } } }`, "items_by_title", 50},
		{"a common title", "user0-1", `{ items(filter: {search: "task"}, first: 20) { nodes { id } } }`, "item_reach_downward", 600},
		{"an admin's common title", apitest.Admin, `{ items(filter: {search: "task"}, first: 20) { nodes { id } } }`, "items_pkey", 400},
		{"an owner's check, among many grants", "user7-7", `{ item(id: "popular") { permissions { isOwner } } }`, "permissions_granted_pkey", 20},
		{"one's own setting, among many", "user7-7", `{ item(id: "popular") { annotations` + page + ` } }`, "annotations_by_author", 30},
		{"the first of many holders", apitest.Admin, `{ item(id: "popular") { holders` + page + ` } }`, "permissions_granted_by_holder", 600},
		{"members", "user5-0", `{ group(id: "class5") { members` + page + ` } }`, "memberships_in_order", 150},
		{"a grant", "user5-0", `mutation { setGrant(input: {groupId: "user5-1", sourceGroupId: "class5", itemId: "course5", canView: CONTENT}) { __typename } }`, "item_relations_by_child", 400},
	} {
		t.Run(test.name, func(t *testing.T) {
			var summary planSummary
			for _, text := range store.Explaining(t, api.DB, api.Options.DatabaseURL, func() { api.InSubtest(t).As(test.user).Query(test.operation) }) {
				var plan struct{ Plan planNode }
				_, fields, _ := strings.Cut(text, "{")
				require.NoError(t, json.Unmarshal([]byte("{"+fields), &plan))
				summary.add(plan.Plan)
			}
			require.Empty(t, summary.scanned)
			require.Contains(t, summary.indexes, test.index)
			require.LessOrEqual(t, summary.rowsRead, test.mostRows)
		})
	}
}
