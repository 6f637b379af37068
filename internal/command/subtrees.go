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

// DeleteSubtree deletes an item and its descendants. A descendant stays if it has a parent that stays, or if all its
// parents only borrowed it. The caller needs canDelete on every item that is deleted.
func (w *Writer) DeleteSubtree(ctx context.Context, in IDInput, isDryRun bool) (*SubtreeResult, error) {
	var deleted []*session.Item
	p := plan{name: "deleteSubtree", exclusiveLocks: []string{in.ID}, mayAffectAnyone: true, Preview: Preview{IsDryRun: isDryRun}}
	_, err := w.mutate(ctx, p, func(c *change) error {
		root, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		relations, err := c.Store.RelationsIntoSubtree(ctx, root.Key)
		if err != nil {
			return err
		}
		if deleted, err = c.deletableSubtree(ctx, root, relations); err != nil {
			return err
		}
		if err := c.unlinkSurvivors(ctx, deleted, relations); err != nil {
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

// deletableSubtree returns the root and the items to delete with it, parents first. It refuses if the caller may not
// delete one of them, or if one is the scope of an item that stays. Its errors name only the root, because the other
// items may be hidden. Each element of relations is a pair: a relation, and whether its child is borrowed.
func (c *change) deletableSubtree(
	ctx context.Context, root *session.Item, relations []store.RelationWithBorrowedFlag,
) ([]*session.Item, error) {
	keys := perm.ItemsDeletedWith(root.Key, collect.Map(relations, func(pair store.RelationWithBorrowedFlag) perm.SubtreeRelation {
		return perm.SubtreeRelation{Parent: pair.First.Parent, Child: pair.First.Child, IsBorrowed: pair.Second}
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
	if isScopeOfOthers, err := c.Store.IsScopeOfOthers(ctx, keys); err != nil || isScopeOfOthers {
		return nil, errOrConflict(err,
			"%q, or an item that would go with it, is the scope of an item that would stay", root.ID)
	}
	return items, nil
}

// unlinkSurvivors deletes each relation whose parent is to be deleted and whose child stays.
func (c *change) unlinkSurvivors(ctx context.Context, deleted []*session.Item, relations []store.RelationWithBorrowedFlag) error {
	isDeleted := make(map[ItemKey]bool, len(deleted))
	for _, item := range deleted {
		isDeleted[item.Key] = true
	}
	for _, pair := range relations {
		if relation := pair.First; isDeleted[relation.Parent] && !isDeleted[relation.Child] {
			// Writing nil deletes the relation.
			if err := c.writeRelation(ctx, relation, &relation.Relation, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
