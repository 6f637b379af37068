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

// link is a step in a hierarchy. Its line is zero if it is stored, and not in the file.
type link[K ~int64] struct {
	from, to K
	line     int
}

func (p *plan) checkMembershipCycles(ctx context.Context, q *store.Queries) error {
	var links []link[perm.GroupKey]
	inFile := map[link[perm.GroupKey]]bool{}
	for _, r := range p.Memberships {
		if r.Member.Type != perm.TypeUser {
			links = append(links, link[perm.GroupKey]{r.Group.Key, r.Member.Key, r.Line()})
			inFile[link[perm.GroupKey]{from: r.Group.Key, to: r.Member.Key}] = true
		}
	}
	if len(links) == 0 {
		return nil
	}
	stored, err := bulk.Nestings(ctx, q, p.Retyped)
	for _, m := range stored {
		if l := (link[perm.GroupKey]{from: m.Group, to: m.Member}); !inFile[l] {
			links = append(links, l)
		}
	}
	checkCycles(p, "membership", links)
	return err
}

// checkCycles reports each cycle that it meets at the last of its lines, and returns whether there are none.
func checkCycles[K ~int64](p *plan, noun string, links []link[K]) bool {
	const finished = -1
	out := map[K][]link[K]{}
	for _, l := range links {
		out[l.from] = append(out[l.from], l)
	}
	// depth has, for each key on the trail, one more than the number of links that lead to it.
	depth := map[K]int{}
	var trail []link[K]
	// Cycles that differ only in their stored links make the same report.
	reported := map[Problem]bool{}
	var visit func(K)
	visit = func(key K) {
		depth[key] = len(trail) + 1
		for _, l := range out[key] {
			trail = append(trail, l)
			if seen := depth[l.to]; seen == 0 && len(out[l.to]) > 0 {
				visit(l.to)
			} else if seen > 0 && len(reported) < maxProblems {
				if problem := describeCycle(p, noun, trail[seen-1:]); !reported[problem] {
					reported[problem] = true
					p.problems.add(problem.Line, "%s", problem.Message)
				}
			}
			trail = trail[:len(trail)-1]
		}
		depth[key] = finished
	}
	for _, l := range links {
		if depth[l.from] == 0 {
			visit(l.from)
		}
	}
	return len(reported) == 0
}

func describeCycle[K ~int64](p *plan, noun string, cycle []link[K]) Problem {
	var lines []int
	for _, l := range cycle {
		lines = append(lines, l.line)
	}
	slices.Sort(lines)
	lines = slices.Compact(lines)
	var others []string
	for _, line := range lines[:len(lines)-1] {
		if line == 0 {
			others = append(others, "what is stored")
		} else {
			others = append(others, locateLine(p.file.locate, line))
		}
	}
	if len(others) == 0 {
		others = []string{"itself"}
	}
	return Problem{lines[len(lines)-1], fmt.Sprintf("this %s makes a cycle with %s", noun, strings.Join(others, ", "))}
}
