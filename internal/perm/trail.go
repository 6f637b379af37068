package perm

import (
	"cmp"
	"slices"
)

// TrailStep is a relation that a caller can follow, because the caller may see the content of the parent.
type TrailStep struct {
	Parent, Child ItemKey
	// Position is the child's position among the parent's children.
	Position int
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
	var itemsAtDepth []ItemKey
	for item := range stepsFrom {
		if !hasParent[item] {
			itemsAtDepth = append(itemsAtDepth, item)
		}
	}
	// An older item has a lower key.
	slices.Sort(itemsAtDepth)

	// The search goes down one depth at a time. rank orders the items at one depth by the positions along their trails.
	// Items whose trails have the same positions share a rank, and so do all the roots.
	trails, rank := Trails{}, map[ItemKey]int{}
	byPositions := func(a, b TrailStep) int {
		return cmp.Or(cmp.Compare(rank[a.Parent], rank[b.Parent]), cmp.Compare(a.Position, b.Position))
	}
	for len(itemsAtDepth) > 0 {
		var next []TrailStep
		for _, item := range itemsAtDepth {
			next = append(next, stepsFrom[item]...)
		}
		slices.SortStableFunc(next, byPositions)
		itemsAtDepth = nil
		nextRank := 0
		for i, step := range next {
			if i > 0 && byPositions(next[i-1], step) != 0 {
				nextRank++
			}
			if _, isReached := trails[step.Child]; !isReached {
				trails[step.Child], rank[step.Child] = step.Parent, nextRank
				itemsAtDepth = append(itemsAtDepth, step.Child)
			}
		}
	}
	return trails
}

// ItemsAbove returns the items above this one on its trail, from the root down.
func (t Trails) ItemsAbove(item ItemKey) []ItemKey {
	var above []ItemKey
	for parent, hasParent := t[item]; hasParent; parent, hasParent = t[parent] {
		above = append(above, parent)
	}
	slices.Reverse(above)
	return above
}
