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
	name, description string
	// target bounds the ratio of Canopy's result to that of the baseline, which is usually plain SQL that does the same work.
	// It is an upper bound for a time, and a lower bound for a rate of requests. Zero is no target.
	target float64
	job    job
}

// job is what a workload times.
type job interface {
	// start returns a function that runs one round, and adds what it measures to the samples.
	start(ctx context.Context, r *run) (round, error)
}

// round runs one round of a workload. It times the baseline only if timesBaseline is true.
type round func(t *samples, timesBaseline bool) error

// These name the second argument of a round.
const (
	withBaseline    = true
	withoutBaseline = false
)

const (
	itemFields = `id title permissions { canView }`

	checkQuery = `query($id: ID!) { item(id: $id) { permissions { canView } } }`
	treeQuery  = `query($id: ID!) { item(id: $id) { ` + itemFields + ` children { nodes { ` + itemFields +
		` children { nodes { ` + itemFields + ` children { nodes { ` + itemFields + ` } } } } } } } }`
	listQuery = `query($after: String) { items(first: 1000, after: $after) { nodes { id permissions { canView } }
		pageInfo { hasNextPage endCursor } } }`
	pageQuery     = `{ items { nodes { ` + itemFields + ` } } }`
	searchQuery   = `query($id: String) { items(filter: {search: $id}) { nodes { ` + itemFields + ` } } }`
	childrenQuery = `query($id: ID!) { item(id: $id) { children { nodes { ` + itemFields + ` } } } }`

	// One item's title has the first of these texts, and most items' titles have the second.
	rareTitle, commonTitle = "task c0-9-8-7", "task"

	importWorkload = "import"
	// importTarget is the most times as long as a COPY that an import should take.
	importTarget = 4
)

// picker chooses a user, an item or a text for one request.
type picker func(*rand.Rand) string

func always(value string) picker { return func(*rand.Rand) string { return value } }

// workloads returns the workloads that run on the benchmark's generated school.
func (s school) workloads() []workload {
	pupil := func(random *rand.Rand) string { return numberedID("user", random.IntN(s.pupils())) }
	admin := always(rig.Admin)
	// Most tasks are hidden from any one pupil, so half of the checks are on c0, the course that all can see. A task is
	// three levels below its course.
	task := func(random *rand.Rand) string {
		return randomItemBelow(random, numberedID("c", random.IntN(2)*random.IntN(s.courses)), 3)
	}
	// page makes a workload that reads the first page of a list. It has no baseline: its SQL runs only to check Canopy's answers.
	page := func(user picker, query, sql, argument string) read {
		return read{requestsPerRound: 20, user: user, argument: always(argument), query: query, sql: sql, sqlOnlyChecks: true}
	}
	const noSearch = ""
	return []workload{
		// Checks are many, because random users take thousands of requests to fill a large world's buffer cache.
		{"check", "one item's canView", 3,
			read{requestsPerRound: 4000, user: pupil, argument: task, query: checkQuery, sql: checkSQL}},
		{"rate", "the same, from 8 clients", 0.4,
			read{requestsPerRound: 4000, parallelClients: 8, user: pupil, argument: task, query: checkQuery, sql: checkSQL}},
		{"evaluation", "the same check through AuthZEN, against GraphQL", 1, evaluation{user: pupil, item: task}},
		{"evaluation-gateway", "the same from a gateway that asks about the user, against GraphQL under X-Canopy-User", 1,
			evaluation{user: pupil, item: task, isFromGateway: true}},
		{"tree", "a course of 1,111 items, with id, title and canView", 3,
			read{requestsPerRound: 20, user: pupil, argument: always("c0"), query: treeQuery, sql: treeSQL}},
		{"list", "all of a pupil's items, with id and canView, in pages of 1,000", 2.5,
			read{requestsPerRound: 10, user: pupil, query: listQuery, sql: listSQL}},
		{"grant", "a teacher's setGrant on a course of 1,111 items", 2.5, write{mutationsPerRound: 10, changes: s.teachersGrants()}},
		{"link", "linkItems of 111 items under a course that 100 groups hold", 2.5,
			write{mutationsPerRound: 3, changes: []change{linking()}}},
		{"page", "a pupil's first page of 100", 0, page(pupil, pageQuery, pupilPageSQL, noSearch)},
		{"page-admin", "an admin's first page", 0, page(admin, pageQuery, adminPageSQL, noSearch)},
		{"search-rare", "a pupil's search for a rare title", 0, page(pupil, searchQuery, pupilPageSQL, rareTitle)},
		{"search-rare-admin", "an admin's search for a rare title", 0, page(admin, searchQuery, adminPageSQL, rareTitle)},
		{"search-common", "a pupil's search for a common title", 0, page(pupil, searchQuery, pupilPageSQL, commonTitle)},
		{"search-common-admin", "an admin's search for a common title", 0, page(admin, searchQuery, adminPageSQL, commonTitle)},
		{"wide", "the first page of " + formatNumber(float64(s.wideChildren)) + " children", 0,
			page(always("author"), childrenQuery, childrenPageSQL, "wide")},
		{"root", "setGrant on the root of the catalogue", 0,
			write{mutationsPerRound: 2, changes: []change{granting(rig.Admin, "holder1", "catalogue", "c%", s.courses+1)}}},
		{"grant-wide", "setGrant on the parent of " + formatNumber(float64(s.wideChildren)) + " children", 0,
			write{mutationsPerRound: 1, changes: []change{granting(rig.Admin, "holder1", "wide", "wide%", s.wideChildren+1)}}},
	}
}

// Workloads names all workloads, in the order in which they run.
func Workloads() []string {
	names := []string{importWorkload}
	// schoolAt and shapesAt describe the benchmark's two worlds at a given scale: a school, and a world of extreme cases.
	for _, w := range slices.Concat(schoolAt(1).workloads(), shapesAt(1).workloads()) {
		names = append(names, w.name)
	}
	return names
}

// teachersGrants returns ten grants, each by a random teacher to its own class, on the course c0.
func (s school) teachersGrants() (changes []change) {
	for _, n := range seeded().Perm(s.classes())[:10] {
		changes = append(changes, granting(numberedID("teacher", n), numberedID("class", n), "c0", "c0%", 1111))
	}
	return changes
}

// granting returns a grant of SOLUTION. It reaches as many items as rows says, whose ids match the LIKE pattern itemsLike.
func granting(giver, group, item, itemsLike string, rows int) change {
	return change{
		user: giver, groupsLike: group, itemsLike: itemsLike, rows: rows,
		do: fmt.Sprintf(`mutation { setGrant(input: {groupId: %q, sourceGroupId: %[1]q, itemId: %q, canView: SOLUTION}) { __typename } }`,
			group, item),
		undo: fmt.Sprintf(`mutation { revokeGrant(input: {groupId: %q, sourceGroupId: %[1]q, itemId: %q}) { __typename } }`, group, item),
	}
}

// linking returns the link of a chapter of 111 items into a course on which many groups have a grant.
func linking() change {
	return change{
		user: "author", groupsLike: "holder%", itemsLike: "spare%", rows: courseHolders * 111,
		do: `mutation { linkItems(input: {parentId: "held", childId: "spare",
			propagation: {contentViewPropagation: AS_CONTENT, upperViewLevelsPropagation: AS_IS}}) { __typename } }`,
		undo: `mutation { unlinkItems(input: {parentId: "held", childId: "spare"}) { __typename } }`,
	}
}
