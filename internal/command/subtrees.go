package command

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// SubtreeResult lists the items that were deleted, parents first.
type SubtreeResult struct{ DeletedIDs []string }

// DeletedCount returns the number of items that were deleted.
func (r *SubtreeResult) DeletedCount() int { return len(r.DeletedIDs) }

// DeleteSubtree needs canDelete on each item that perm.Subtree lists.
func (w *Writer) DeleteSubtree(ctx context.Context, in IDInput, isDryRun bool) (*SubtreeResult, error) {
	var deleted []*session.Item
	p := plan{action: "deleteSubtree", locks: []string{in.ID}, changesGraph: true, Preview: Preview{IsDryRun: isDryRun}}
	_, err := w.mutate(ctx, p, func(c *change) error {
		root, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		holdings, err := c.Store.HoldingsBelow(ctx, root.Key)
		if err != nil {
			return err
		}
		if deleted, err = c.deletableSubtree(ctx, root, holdings); err != nil {
			return err
		}
		if err := c.unlinkSurvivors(ctx, deleted, holdings); err != nil {
			return err
		}
		for _, item := range slices.Backward(deleted) {
			if err := c.deleteItem(ctx, item.Item); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &SubtreeResult{collect.Map(deleted, func(item *session.Item) string { return item.ID })}, nil
}

// deletableSubtree returns the items that go with the root, or refuses. It names only the root, as others may be hidden.
func (c *change) deletableSubtree(
	ctx context.Context, root *session.Item, holdings []store.Holding,
) ([]*session.Item, error) {
	keys := perm.Subtree(root.Key, collect.Map(holdings, func(h store.Holding) perm.Holding {
		return perm.Holding{Parent: h.First.Parent, Child: h.First.Child, IsBorrowed: h.Second}
	}))
	byKey, err := c.FindItems(ctx, keys)
	if err != nil {
		return nil, err
	}
	items := collect.Map(keys, func(key ItemKey) *session.Item { return byKey[key] })
	if slices.ContainsFunc(items, func(item *session.Item) bool { return item == nil || !item.Can.CanDelete }) {
		return nil, fault.Forbidden.New("you need canDelete on every item that would go with %q", root.ID).
			With("requires", "canDelete")
	}
	if isNeeded, err := c.Store.IsScopeOfOthers(ctx, keys); err != nil || isNeeded {
		return nil, orConflict(err,
			"%q, or an item that would go with it, is the scope of an item that would stay", root.ID)
	}
	return items, nil
}

// unlinkSurvivors removes the relations from the items that go to the children that stay.
func (c *change) unlinkSurvivors(ctx context.Context, deleted []*session.Item, holdings []store.Holding) error {
	isDeleted := make(map[ItemKey]bool, len(deleted))
	for _, item := range deleted {
		isDeleted[item.Key] = true
	}
	for _, holding := range holdings {
		if relation := holding.First; isDeleted[relation.Parent] && !isDeleted[relation.Child] {
			if err := c.writeRelation(ctx, relation, &relation.Relation, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
