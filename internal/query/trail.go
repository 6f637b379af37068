package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Trails returns the chain of parents on which the caller reaches each item, from a root down.
func (r *Reader) Trails(ctx context.Context, items []*Item) ([][]*Item, error) {
	relations, err := r.Store.WalkableRelationsAbove(ctx, r.Viewer, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	steps, parents := make([]perm.TrailStep, len(relations)), map[ItemKey]*store.Item{}
	for i := range relations {
		relation := relations[i].First
		steps[i] = perm.TrailStep{Parent: relation.Parent, Child: relation.Child, Position: relation.Position}
		parents[relation.Parent] = &relations[i].Second
	}
	chosen, batch := perm.FindTrails(steps), r.newItemBatch(len(parents))
	trails, total := make([][]*Item, len(items)), 0
	for i, item := range items {
		trails[i] = collect.Map(chosen.To(item.row.Key), func(key ItemKey) *Item { return batch.of(parents[key]) })
		if total += len(trails[i]); total > r.Limits.Objects {
			return nil, limits.Objects.Exceeded("the response would hold too many objects", r.Limits.Objects)
		}
	}
	return trails, nil
}
