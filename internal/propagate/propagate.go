// Package propagate keeps permissions_generated in step with grants and relations.
// Mutations, import, rebuild and verify all use the one walk in perm.Graph.
package propagate

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// rowsAtOnce bounds the rows held in memory, unless one group alone has more.
const rowsAtOnce = 50_000

// GrantChange is a grant that was written. Old or New is zero if it was created or deleted.
type GrantChange struct {
	perm.GrantKey
	Old, New perm.Terms
}

// RelationChange is a relation that was written. Old or New is zero if it was created or deleted.
type RelationChange struct {
	Parent, Child perm.Key
	Old, New      perm.Propagation
}

// Grants propagates changes of grants, and returns the cells that changed.
func Grants(ctx context.Context, q *store.Queries, changes ...GrantChange) (changed []store.Cell, err error) {
	type start struct {
		item   perm.Key
		isDeep bool
	}
	groupsAt := map[start][]perm.Key{}
	for _, change := range changes {
		if before, after := change.Old.Generates(), change.New.Generates(); before != after {
			at := start{change.Item, perm.FullPropagation.PassDown(before) != perm.FullPropagation.PassDown(after)}
			groupsAt[at] = append(groupsAt[at], change.Group)
		}
	}
	// Any order will do: a row computed from a stale parent lies below a start whose turn is still to come.
	for at, groups := range groupsAt {
		cells, err := refresh(ctx, q, groups, []perm.Key{at.item}, at.isDeep)
		if err != nil {
			return nil, err
		}
		changed = append(changed, cells...)
	}
	return changed, nil
}

// Relations propagates changes of relations, and returns the cells that changed.
func Relations(ctx context.Context, q *store.Queries, changes ...RelationChange) ([]store.Cell, error) {
	below := map[perm.Key][]RelationChange{}
	for _, change := range changes {
		below[change.Parent] = append(below[change.Parent], change)
	}
	onParents, err := q.GeneratedOn(ctx, slices.Collect(maps.Keys(below))...)
	if err != nil {
		return nil, err
	}
	var groups, children []perm.Key
	for _, row := range onParents {
		for _, change := range below[row.Item] {
			if change.Old.PassDown(row.Generated) != change.New.PassDown(row.Generated) {
				groups, children = append(groups, row.Group), append(children, change.Child)
			}
		}
	}
	if len(groups) == 0 {
		return nil, nil
	}
	return refresh(ctx, q, groups, distinct(children), true)
}

// refresh recomputes these groups' rows on the starts and, if isDeep, on all items below them.
func refresh(ctx context.Context, q *store.Queries, groups, starts []perm.Key, isDeep bool) (changed []store.Cell, err error) {
	load := q.RelationsInto
	if isDeep {
		load = q.RelationsBelow
	}
	relations, err := load(ctx, starts)
	if err != nil {
		return nil, err
	}
	region, err := newRegion(starts, relations)
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(distinct(groups), max(1, rowsAtOnce/len(region.items))) {
		differences, err := region.differences(ctx, q, some)
		if err != nil {
			return nil, err
		}
		if err := write(ctx, q, differences); err != nil {
			return nil, err
		}
		for _, d := range differences {
			changed = append(changed, d.Cell)
		}
	}
	return changed, nil
}

func distinct(keys []perm.Key) []perm.Key {
	slices.Sort(keys)
	return slices.Compact(keys)
}
