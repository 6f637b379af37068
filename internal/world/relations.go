package world

import (
	"context"
	"math"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// freePositions hands out positions to the children of one parent for which the file gives none. A position is the number by
// which a parent's children are ordered.
type freePositions struct {
	// freed has the positions of the stored relations that the file replaces with a record that has no position.
	freed []int
	// next is the first position after all that are in use.
	next int
}

// take returns a position. It uses the freed positions first, so that a replaced relation does not move behind its siblings.
func (positions *freePositions) take() int32 {
	if len(positions.freed) > 0 {
		position := positions.freed[0]
		positions.freed = positions.freed[1:]
		return int32(position)
	}
	positions.next++
	return int32(min(positions.next-1, math.MaxInt32))
}

// planRelations refuses relations that would make a cycle. It also gives a position to each relation that has none, in the
// order of the file.
func (p *importPlan) planRelations(ctx context.Context, q *store.Queries) error {
	if len(p.Relations) == 0 {
		return nil
	}
	stored, err := q.RelationsWithPositions(ctx)
	if err != nil {
		return err
	}
	edges := make([]edge[perm.ItemKey], 0, len(p.Relations)+len(stored))
	// givesPosition has each relation of the file, and says whether its record has a position.
	givesPosition := make(map[edge[perm.ItemKey]]bool, len(p.Relations))
	positionsUnder := map[perm.ItemKey]*freePositions{}
	for _, r := range p.Relations {
		edges = append(edges, edge[perm.ItemKey]{from: r.Parent.Key, to: r.Child.Key, line: r.Line()})
		givesPosition[edge[perm.ItemKey]{from: r.Parent.Key, to: r.Child.Key}] = r.Position != nil
		if positionsUnder[r.Parent.Key] == nil {
			positionsUnder[r.Parent.Key] = &freePositions{}
		}
	}
	slices.SortFunc(stored, func(a, b store.Relation) int { return a.Position - b.Position })
	for _, r := range stored {
		e := edge[perm.ItemKey]{from: r.Parent, to: r.Child}
		hasPosition, isReplaced := givesPosition[e]
		if !isReplaced {
			edges = append(edges, e)
		}
		if positions := positionsUnder[r.Parent]; positions != nil && !hasPosition {
			positions.next = max(positions.next, r.Position+1)
			if isReplaced {
				positions.freed = append(positions.freed, r.Position)
			}
		}
	}
	checkCycles(p, "relation", edges)

	for _, r := range p.Relations {
		if positions := positionsUnder[r.Parent.Key]; r.Position != nil {
			positions.next = max(positions.next, int(*r.Position)+1)
		} else {
			r.Position = new(positions.take())
		}
	}
	return nil
}
