package propagate

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// These functions find the items that a change affects, in order to report its impact. Storing the change does not need them.

// AffectedByGrant returns the items on which a grant on this item gives different levels after its terms change. The
// grant's own item is always included, and may come twice. The order is not defined.
func AffectedByGrant(
	ctx context.Context, q *store.Queries, item perm.ItemKey, before, after perm.Terms,
) ([]perm.ItemKey, error) {
	below, err := q.PassagesFrom(ctx, item)
	return append(itemsThatDiffer(below, before.Generates(), after.Generates()), item), err
}

// AffectedByRelation returns, for each group, the items to which a changed relation now passes different levels. A group with
// no such item is left out. onParent has each group's levels on the relation's parent.
func AffectedByRelation(
	ctx context.Context, q *store.Queries, change RelationChange, onParent map[perm.GroupKey]perm.Generated,
) (map[perm.GroupKey][]perm.ItemKey, error) {
	below, err := q.PassagesFrom(ctx, change.Child)
	if err != nil {
		return nil, err
	}
	// Most groups have the same levels on the parent, and then share one list of items.
	affected, byLevels := map[perm.GroupKey][]perm.ItemKey{}, map[perm.Generated][]perm.ItemKey{}
	for group, levels := range onParent {
		items, isKnown := byLevels[levels]
		if !isKnown {
			items = itemsThatDiffer(below, change.Old.PassDown(levels), change.New.PassDown(levels))
			byLevels[levels] = items
		}
		if len(items) > 0 {
			affected[group] = items
		}
	}
	return affected, nil
}

// itemsThatDiffer returns the items that get different levels when the levels on an item above them change from before to
// after. below has the passage from that upper item to each of them.
func itemsThatDiffer(below map[perm.ItemKey]perm.Passage, before, after perm.Generated) (items []perm.ItemKey) {
	for item, passage := range below {
		if passage.PassDown(before) != passage.PassDown(after) {
			items = append(items, item)
		}
	}
	return slices.Clip(items) // Several groups may share the list, so an append must copy it.
}
