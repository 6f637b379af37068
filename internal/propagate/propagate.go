// Package propagate keeps permissions_generated in step with grants and relations.
// Mutations, import, rebuild and verify all use the one walk in perm.Graph.
package propagate

import (
	"context"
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
		cells, err := refresh(ctx, q, groups, at.item, at.isDeep)
		if err != nil {
			return nil, err
		}
		changed = append(changed, cells...)
	}
	return changed, nil
}

// Relation propagates a change of a relation, and returns the cells that changed.
func Relation(ctx context.Context, q *store.Queries, change RelationChange) ([]store.Cell, error) {
	onParent, err := q.GeneratedOn(ctx, change.Parent)
	if err != nil {
		return nil, err
	}
	var groups []perm.Key
	for _, row := range onParent {
		if change.Old.PassDown(row.Generated) != change.New.PassDown(row.Generated) {
			groups = append(groups, row.Group)
		}
	}
	if len(groups) == 0 {
		return nil, nil
	}
	return refresh(ctx, q, groups, change.Child, true)
}

// refresh recomputes these groups' rows on the start and, if isDeep, on all items below it.
func refresh(ctx context.Context, q *store.Queries, groups []perm.Key, start perm.Key, isDeep bool) (changed []store.Cell, err error) {
	load := q.RelationsInto
	if isDeep {
		load = q.RelationsBelow
	}
	relations, err := load(ctx, []perm.Key{start})
	if err != nil {
		return nil, err
	}
	region, err := newRegion(start, relations)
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
