// Package propagate keeps permissions_generated in step with grants and relations.
// Mutations, import, rebuild and verify all use the one walk in perm.Graph.
package propagate

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

const (
	// rowsAtOnce bounds the rows held in memory, unless one group alone has more.
	rowsAtOnce = 50_000
	// firstWave is enough items for a usual course to take one wave.
	firstWave  = 1_500
	waveGrowth = 4
)

// GrantChange is a grant that was written. Old or New is zero if it was created or deleted.
type GrantChange struct {
	perm.GrantKey
	Old, New perm.Terms
}

// RelationChange is a relation that was written. Old or New is zero if it was created or deleted.
type RelationChange struct {
	Parent, Child perm.ItemKey
	Old, New      perm.Propagation
}

// Grants propagates changes of grants, and returns the cells that changed.
func Grants(ctx context.Context, q *store.Queries, changes ...GrantChange) (changed []store.GroupAndItem, err error) {
	type start struct {
		item   perm.ItemKey
		isDeep bool
	}
	groupsAt := map[start][]perm.GroupKey{}
	for _, change := range changes {
		if before, after := change.Old.Generates(), change.New.Generates(); before != after {
			at := start{change.Item, perm.FullPropagation.PassDown(before) != perm.FullPropagation.PassDown(after)}
			groupsAt[at] = append(groupsAt[at], change.Group)
		}
	}
	// Any order will do: a row computed from a stale parent lies below a start whose turn is still to come.
	for at, groups := range groupsAt {
		var cells []store.GroupAndItem
		if at.isDeep {
			cells, err = refreshBelow(ctx, q, groups, at.item)
		} else {
			cells, err = refresh(ctx, q, groups, []perm.ItemKey{at.item})
		}
		if err != nil {
			return nil, err
		}
		changed = append(changed, cells...)
	}
	return changed, nil
}

// Relation propagates a change of a relation, and returns the cells that changed.
func Relation(ctx context.Context, q *store.Queries, change RelationChange) ([]store.GroupAndItem, error) {
	onParent, err := q.GeneratedOn(ctx, change.Parent)
	if err != nil {
		return nil, err
	}
	var groups []perm.GroupKey
	for _, row := range onParent {
		if change.Old.PassDown(row.Generated) != change.New.PassDown(row.Generated) {
			groups = append(groups, row.Group)
		}
	}
	if len(groups) == 0 {
		return nil, nil
	}
	return refreshBelow(ctx, q, groups, change.Child)
}

// refreshBelow recomputes these groups' rows on an item and below it. It works in waves, each of which starts below
// what the last one changed, so that a change that stops early does not load all that is under it.
func refreshBelow(ctx context.Context, q *store.Queries, groups []perm.GroupKey, start perm.ItemKey) (changed []store.GroupAndItem, err error) {
	for starts, size := []perm.ItemKey{start}, firstWave; len(starts) > 0; size *= waveGrowth {
		items, isWhole, err := q.ItemsBelow(ctx, starts, size)
		if err != nil {
			return nil, err
		}
		cells, err := refresh(ctx, q, groups, items)
		if err != nil {
			return nil, err
		}
		if changed = append(changed, cells...); isWhole || len(cells) == 0 {
			break
		}
		var parents []perm.ItemKey
		groups = nil
		for _, cell := range cells {
			groups, parents = append(groups, cell.Group), append(parents, cell.Item)
		}
		if starts, err = q.ChildKeys(ctx, distinct(parents)); err != nil {
			return nil, err
		}
		starts = slices.DeleteFunc(starts, func(child perm.ItemKey) bool { return holds(items, child) })
	}
	return changed, nil
}

// refresh recomputes these groups' rows on these items, which are in order.
func refresh(ctx context.Context, q *store.Queries, groups []perm.GroupKey, items []perm.ItemKey) (changed []store.GroupAndItem, err error) {
	region, err := loadRegion(ctx, q, items)
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(distinct(groups), max(1, rowsAtOnce/len(items))) {
		differences, err := region.differences(ctx, q, some)
		if err != nil {
			return nil, err
		}
		if err := write(ctx, q, differences); err != nil {
			return nil, err
		}
		for _, d := range differences {
			changed = append(changed, d.GroupAndItem)
		}
	}
	return changed, nil
}

func holds(sorted []perm.ItemKey, key perm.ItemKey) bool {
	_, isFound := slices.BinarySearch(sorted, key)
	return isFound
}

func distinct[K ~int64](keys []K) []K {
	slices.Sort(keys)
	return slices.Compact(keys)
}
