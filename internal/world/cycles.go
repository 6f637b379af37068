package world

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"canopy/internal/perm"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// edge leads from a group to its member, from a parent item to its child, or from a scope to an item in that scope.
type edge[K ~int64] struct {
	from, to K
	// line is the line of the file that makes the edge, or zero if the edge is only in the database.
	line int
}

// checkMembershipCycles refuses memberships that would put a group inside itself.
func (p *importPlan) checkMembershipCycles(ctx context.Context, q *store.Queries) error {
	var edges []edge[perm.GroupKey]
	inFile := map[edge[perm.GroupKey]]bool{}
	for _, r := range p.Memberships {
		if r.Member.Type != perm.TypeUser {
			edges = append(edges, edge[perm.GroupKey]{from: r.Group.Key, to: r.Member.Key, line: r.Line()})
			inFile[edge[perm.GroupKey]{from: r.Group.Key, to: r.Member.Key}] = true
		}
	}
	if len(edges) == 0 {
		return nil
	}
	// p.Retyped has the stored groups whose type the file changes. The database may still have them as users, whose
	// memberships Nestings would otherwise skip.
	stored, err := bulk.Nestings(ctx, q, p.Retyped)
	for _, m := range stored {
		if e := (edge[perm.GroupKey]{from: m.Group, to: m.Member}); !inFile[e] {
			edges = append(edges, e)
		}
	}
	checkCycles(p, "membership", edges)
	return err
}

// checkCycles searches the edges depth first, and adds a problem for each cycle that it finds. It returns true if there is
// no cycle. The noun is what the message calls an edge, such as "relation".
func checkCycles[K ~int64](p *importPlan, noun string, edges []edge[K]) bool {
	const finished = -1
	edgesFrom := map[K][]edge[K]{}
	for _, e := range edges {
		edgesFrom[e.from] = append(edgesFrom[e.from], e)
	}
	// depth is zero for a node that has not been visited, and finished for a node whose search is over. For a node on the
	// current path, it is one more than the number of edges that lead to it.
	depth := map[K]int{}
	var path []edge[K]
	// Cycles that differ only in their stored edges make the same report.
	reported := map[Problem]bool{}
	var visit func(K)
	visit = func(node K) {
		depth[node] = len(path) + 1
		for _, e := range edgesFrom[node] {
			path = append(path, e)
			if depthOfNext := depth[e.to]; depthOfNext == 0 && len(edgesFrom[e.to]) > 0 {
				visit(e.to)
			} else if depthOfNext > 0 && len(reported) < maxProblems {
				if problem := describeCycle(p, noun, path[depthOfNext-1:]); !reported[problem] {
					reported[problem] = true
					p.problems.add(problem.Line, "%s", problem.Message)
				}
			}
			path = path[:len(path)-1]
		}
		depth[node] = finished
	}
	for _, e := range edges {
		if depth[e.from] == 0 {
			visit(e.from)
		}
	}
	return len(reported) == 0
}

// describeCycle returns a problem on the last line that takes part in the cycle. Its message names the other lines.
func describeCycle[K ~int64](p *importPlan, noun string, cycle []edge[K]) Problem {
	var lines []int
	for _, e := range cycle {
		lines = append(lines, e.line)
	}
	slices.Sort(lines)
	lines = slices.Compact(lines)
	var others []string
	for _, line := range lines[:len(lines)-1] {
		if line == 0 {
			others = append(others, "what is stored")
		} else {
			others = append(others, lineLabel(p.file.describeLine, line))
		}
	}
	if len(others) == 0 {
		others = []string{"itself"}
	}
	return Problem{
		Line:    lines[len(lines)-1],
		Message: fmt.Sprintf("this %s makes a cycle with %s", noun, strings.Join(others, ", ")),
	}
}
