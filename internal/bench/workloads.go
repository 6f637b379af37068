package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"canopy/internal/bench/rig"
)

// workload is one row of the report.
type workload struct {
	name, about string
	// target is the highest ratio to the baseline that counts as met; for a rate, the lowest. Zero is none.
	target float64
	job    job
}

// job is what a workload times.
type job interface {
	// start returns a function that runs one round, adding to the tally. Unless withBaseline, only Canopy is timed.
	start(ctx context.Context, r *run) (round, error)
}

type round func(t *tally, withBaseline bool) error

const (
	itemFields = `id title permissions { canView }`

	checkQuery = `query($id: ID!) { item(id: $id) { permissions { canView } } }`
	treeQuery  = `query($id: ID!) { item(id: $id) { ` + itemFields + ` children { nodes { ` + itemFields +
		` children { nodes { ` + itemFields + ` children { nodes { ` + itemFields + ` } } } } } } } }`
	listQuery     = `query($after: String) { items(first: 1000, after: $after) { nodes { id permissions { canView } } pageInfo { hasNextPage endCursor } } }`
	pageQuery     = `{ items { nodes { ` + itemFields + ` } } }`
	searchQuery   = `query($id: String) { items(filter: {search: $id}) { nodes { ` + itemFields + ` } } }`
	childrenQuery = `query($id: ID!) { item(id: $id) { children { nodes { ` + itemFields + ` } } } }`

	rareTitle, commonTitle = "task c0-9-8-7", "task"

	importWorkload = "import"
	importTarget   = 4
)

// pick chooses a user, an item or a text for one request.
type pick func(*rand.Rand) string

func always(value string) pick { return func(*rand.Rand) string { return value } }

func (s school) workloads() []workload {
	pupil := func(random *rand.Rand) string { return name("user", random.IntN(s.pupils())) }
	admin := always(rig.Admin)
	// Most tasks are hidden from any one pupil, so half of the checks are on the course that all can see.
	task := func(random *rand.Rand) string {
		return below(random, name("c", random.IntN(2)*random.IntN(s.courses)), 3)
	}
	page := func(user pick, query, sql, about string) read {
		return read{perRound: 20, user: user, about: always(about), query: query, sql: sql, isSQLUntimed: true}
	}
	return []workload{
		// Checks are many, because random users take thousands of requests to fill a large world's buffer cache.
		{"check", "one item's canView", 3, read{perRound: 4000, user: pupil, about: task, query: checkQuery, sql: checkSQL}},
		{"rate", "the same, from 8 clients", 0.4, read{perRound: 4000, clients: 8, user: pupil, about: task, query: checkQuery, sql: checkSQL}},
		{"tree", "a course of 1,111 items, with id, title and canView", 3, read{perRound: 20, user: pupil, about: always("c0"), query: treeQuery, sql: treeSQL}},
		{"list", "all of a pupil's items, with id and canView, in pages of 1,000", 2.5, read{perRound: 10, user: pupil, query: listQuery, sql: listSQL}},
		{"grant", "a teacher's setGrant on a course of 1,111 items", 2.5, write{perRound: 10, changes: s.teachersGrants()}},
		{"link", "linkItems of 111 items under a course that 100 groups hold", 2.5, write{perRound: 3, changes: []change{linking()}}},
		{"page", "a pupil's first page of 100", 0, page(pupil, pageQuery, pupilPageSQL, "")},
		{"page-admin", "an admin's first page", 0, page(admin, pageQuery, adminPageSQL, "")},
		{"search-rare", "a pupil's search for a rare title", 0, page(pupil, searchQuery, pupilPageSQL, rareTitle)},
		{"search-rare-admin", "an admin's search for a rare title", 0, page(admin, searchQuery, adminPageSQL, rareTitle)},
		{"search-common", "a pupil's search for a common title", 0, page(pupil, searchQuery, pupilPageSQL, commonTitle)},
		{"search-common-admin", "an admin's search for a common title", 0, page(admin, searchQuery, adminPageSQL, commonTitle)},
		{"wide", "the first page of " + grouped(float64(s.wideChildren)) + " children", 0, page(always("author"), childrenQuery, childrenPageSQL, "wide")},
		{"root", "setGrant on the root of the catalogue", 0, write{perRound: 2, changes: []change{granting(rig.Admin, "holder1", "catalogue", "c%", s.courses+1)}}},
		{"grant-wide", "setGrant on the parent of " + grouped(float64(s.wideChildren)) + " children", 0, write{perRound: 1, changes: []change{granting(rig.Admin, "holder1", "wide", "wide%", s.wideChildren+1)}}},
	}
}

// Workloads names all workloads, in the order in which they run.
func Workloads() []string {
	names := []string{importWorkload}
	for _, w := range slices.Concat(schoolAt(1).workloads(), shapesAt(1).workloads()) {
		names = append(names, w.name)
	}
	return names
}

func (s school) teachersGrants() (changes []change) {
	for _, n := range seeded().Perm(s.classes())[:10] {
		changes = append(changes, granting(name("teacher", n), name("class", n), "c0", "c0%", 1111))
	}
	return changes
}

func granting(giver, group, item, itemsLike string, rows int) change {
	return change{
		user: giver, groupsLike: group, itemsLike: itemsLike, rows: rows,
		do:   fmt.Sprintf(`mutation { setGrant(input: {groupId: %q, sourceGroupId: %[1]q, itemId: %q, canView: SOLUTION}) { __typename } }`, group, item),
		undo: fmt.Sprintf(`mutation { revokeGrant(input: {groupId: %q, sourceGroupId: %[1]q, itemId: %q}) { __typename } }`, group, item),
	}
}

func linking() change {
	return change{
		user: "author", groupsLike: "holder%", itemsLike: "spare%", rows: holders * 111,
		do: `mutation { linkItems(input: {parentId: "held", childId: "spare",
			propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS}}) { __typename } }`,
		undo: `mutation { unlinkItems(input: {parentId: "held", childId: "spare"}) { __typename } }`,
	}
}
