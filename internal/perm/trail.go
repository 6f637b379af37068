package perm

import (
	"cmp"
	"slices"
)

// TrailStep is a relation that a caller can follow, because it sees the content of the parent.
type TrailStep struct {
	Parent, Child ItemKey
	Position      int
}

// Trails maps each item to the parent through which its trail comes. A root has no entry.
type Trails map[ItemKey]ItemKey

// FindTrails chooses, for each item that these steps lead to, the shortest chain of steps from a root. Among chains of
// one length it takes the first by position, counting from the top, and then the one from the oldest root.
// The steps must include every step that leads to any item that they name.
func FindTrails(steps []TrailStep) Trails {
	stepsFrom, hasParent := map[ItemKey][]TrailStep{}, map[ItemKey]bool{}
	for _, step := range steps {
		stepsFrom[step.Parent] = append(stepsFrom[step.Parent], step)
		hasParent[step.Child] = true
	}
	var level []ItemKey
	for item := range stepsFrom {
		if !hasParent[item] {
			level = append(level, item)
		}
	}
	slices.Sort(level)

	// The rank orders the trails that end on one level. Trails with the same positions share a rank, as all roots do.
	trails, rank := Trails{}, map[ItemKey]int{}
	byPositions := func(a, b TrailStep) int {
		return cmp.Or(cmp.Compare(rank[a.Parent], rank[b.Parent]), cmp.Compare(a.Position, b.Position))
	}
	for len(level) > 0 {
		var next []TrailStep
		for _, item := range level {
			next = append(next, stepsFrom[item]...)
		}
		slices.SortStableFunc(next, byPositions)
		level = nil
		nextRank := 0
		for i, step := range next {
			if i > 0 && byPositions(next[i-1], step) != 0 {
				nextRank++
			}
			if _, isReached := trails[step.Child]; !isReached {
				trails[step.Child], rank[step.Child] = step.Parent, nextRank
				level = append(level, step.Child)
			}
		}
	}
	return trails
}

// To returns the items above this one on its trail, from the root down.
func (t Trails) To(item ItemKey) []ItemKey {
	var above []ItemKey
	for parent, hasParent := t[item]; hasParent; parent, hasParent = t[parent] {
		above = append(above, parent)
	}
	slices.Reverse(above)
	return above
}
