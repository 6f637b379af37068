package propagate

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// A write does not need to know whom it affects. These functions find that out for a preview.

// AffectedByGrant returns the items on which a grant gives something else once its terms have changed.
func AffectedByGrant(
	ctx context.Context, q *store.Queries, item perm.ItemKey, before, after perm.Terms,
) ([]perm.ItemKey, error) {
	below, err := q.PassagesFrom(ctx, item)
	return append(itemsThatDiffer(below, before.Generates(), after.Generates()), item), err
}

// AffectedByRelation returns, for each of the holders of its parent, the items on which a changed relation passes
// them something else.
func AffectedByRelation(
	ctx context.Context, q *store.Queries, change RelationChange, onParent map[perm.GroupKey]perm.Generated,
) (map[perm.GroupKey][]perm.ItemKey, error) {
	below, err := q.PassagesFrom(ctx, change.Child)
	if err != nil {
		return nil, err
	}
	// Most holders have the same levels, and then share one list.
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

func itemsThatDiffer(below map[perm.ItemKey]perm.Passage, before, after perm.Generated) (items []perm.ItemKey) {
	for item, passage := range below {
		if passage.PassDown(before) != passage.PassDown(after) {
			items = append(items, item)
		}
	}
	return items[:len(items):len(items)]
}
