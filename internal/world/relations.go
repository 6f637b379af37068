package world

import (
	"context"
	"math"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// siblings deals out positions under one parent.
type siblings struct {
	// freed has the positions of the stored relations that the file replaces without giving one.
	freed []int
	next  int
}

// take gives the freed positions first, so that replacing relations does not move them past their other siblings.
func (s *siblings) take() int32 {
	if len(s.freed) > 0 {
		position := s.freed[0]
		s.freed = s.freed[1:]
		return int32(position)
	}
	s.next++
	return int32(min(s.next-1, math.MaxInt32))
}

// planRelations checks for cycles, and gives omitted positions in file order.
func (p *plan) planRelations(ctx context.Context, q *store.Queries) error {
	if len(p.Relations) == 0 {
		return nil
	}
	stored, err := q.RelationsWithPositions(ctx)
	if err != nil {
		return err
	}
	links := make([]link[perm.ItemKey], 0, len(p.Relations)+len(stored))
	isPositioned := make(map[link[perm.ItemKey]]bool, len(p.Relations))
	under := map[perm.ItemKey]*siblings{}
	for _, r := range p.Relations {
		links = append(links, link[perm.ItemKey]{r.Parent.Key, r.Child.Key, r.Line()})
		isPositioned[link[perm.ItemKey]{from: r.Parent.Key, to: r.Child.Key}] = r.Position != nil
		if under[r.Parent.Key] == nil {
			under[r.Parent.Key] = &siblings{}
		}
	}
	slices.SortFunc(stored, func(a, b store.Relation) int { return a.Position - b.Position })
	for _, r := range stored {
		l := link[perm.ItemKey]{from: r.Parent, to: r.Child}
		hasPosition, isReplaced := isPositioned[l]
		if !isReplaced {
			links = append(links, l)
		}
		if s := under[r.Parent]; s != nil && !hasPosition {
			s.next = max(s.next, r.Position+1)
			if isReplaced {
				s.freed = append(s.freed, r.Position)
			}
		}
	}
	checkCycles(p, "relation", links)

	for _, r := range p.Relations {
		if s := under[r.Parent.Key]; r.Position != nil {
			s.next = max(s.next, int(*r.Position)+1)
		} else {
			r.Position = new(s.take())
		}
	}
	return nil
}
