package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Trails returns, for each item, a chain of items by which the caller can navigate to it, from a root down to the item's
// parent. The chain is empty for a root.
func (r *Reader) Trails(ctx context.Context, items []*Item) ([][]*Item, error) {
	relations, err := r.Store.RelationsFromVisibleAncestors(ctx, r.Viewer, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	steps, parents := make([]perm.TrailStep, len(relations)), map[ItemKey]*store.Item{}
	for i := range relations {
		relation, parent := relations[i].First, relations[i].Second
		steps[i] = perm.TrailStep{Parent: relation.Parent, Child: relation.Child, Position: relation.Position}
		parents[relation.Parent] = parent
	}
	trailFinder, batch := perm.FindTrails(steps), r.newItemBatch(len(parents))
	trails, total := make([][]*Item, len(items)), 0
	for i, item := range items {
		trails[i] = collect.Map(trailFinder.ItemsAbove(item.row.Key), func(key ItemKey) *Item { return batch.addRow(parents[key]) })
		if total += len(trails[i]); total > r.Limits.Objects {
			return nil, limits.Objects.Exceeded("the response would hold too many objects", r.Limits.Objects)
		}
	}
	return trails, nil
}
