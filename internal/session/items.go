package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// NotFound returns the error for a missing thing of some kind, such as "item". A hidden thing gets the same error, so
// that the caller cannot tell the two apart.
func NotFound(kind, id string) error { return fault.NotFound.New("%s %q was not found", kind, id) }

// Item is an item with the viewer's permissions on it. It may be hidden.
type Item struct {
	*store.Item
	// Can is what the viewer may do with the item.
	Can perm.Permissions
}

// IsVisible reports whether the viewer sees the item. It is false for nil.
func (i *Item) IsVisible() bool { return i != nil && i.Can.IsVisible() }

// Facts returns the part of the item that the rules in package perm look at.
func (i *Item) Facts() *perm.Item { return &i.Item.Item }

// ItemCheck refuses an item on which the viewer lacks some right.
type ItemCheck func(*Item) error

// RequireLink refuses an item on which the viewer lacks canLink.
func RequireLink(i *Item) error { return i.Can.RequireFlag(i.Can.CanLink, "canLink", i.ID) }

// RequireDelete refuses an item on which the viewer lacks canDelete.
func RequireDelete(i *Item) error { return i.Can.RequireFlag(i.Can.CanDelete, "canDelete", i.ID) }

// RequireEdit refuses an item on which the viewer's canEdit is below ALL.
func RequireEdit(i *Item) error {
	return i.Can.RequireFlag(i.Can.Has(perm.EditAll), "canEdit >= ALL", i.ID)
}

// RequireUnlocked refuses an item that the viewer may not change because its workspace is locked. It is used in place of
// RequireLink where a scoped grant makes canLink unnecessary, because the lock applies even then.
func RequireUnlocked(i *Item) error { return i.Can.RequireFlag(!i.Can.IsLocked, "canLink", i.ID) }

// Evaluate returns the viewer's permissions on an item. The row must have been loaded for the viewer, because a row
// carries what one subject's grants give on the item.
func (s *Session) Evaluate(row *store.Item) perm.Permissions {
	return perm.Evaluate(s.Viewer, &row.Item, row.Held)
}

// FindItem returns an item even if it is hidden, and nil if it is missing. In a mutation, it first takes a shared database
// lock on the item.
func (s *Session) FindItem(ctx context.Context, id string) (*Item, error) {
	if err := s.lockBeforeLookup(ctx, store.Locks{ItemIDs: []string{id}}); err != nil {
		return nil, err
	}
	rows, err := s.Store.ItemsByID(ctx, s.Viewer, id)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return &Item{&rows[0], s.Evaluate(&rows[0])}, nil
}

// VisibleItem returns an item that the viewer sees, and that passes these checks. A hidden or missing item is a
// NOT_FOUND error.
func (s *Session) VisibleItem(ctx context.Context, id string, checks ...ItemCheck) (*Item, error) {
	item, err := s.FindItem(ctx, id)
	if err != nil {
		return nil, err
	}
	if !item.IsVisible() {
		return nil, NotFound("item", id)
	}
	for _, check := range checks {
		if err := check(item); err != nil {
			return nil, err
		}
	}
	return item, nil
}

// maxItemsLocked is the most items that FindItems takes database locks on. Given more keys, it locks none: a mutation
// that reads so many items works on a whole branch, and has already locked the top of the branch exclusively.
const maxItemsLocked = 16

// FindItems returns the items with these keys, hidden ones included. Missing ones are left out.
func (s *Session) FindItems(ctx context.Context, keys []perm.ItemKey) (map[perm.ItemKey]*Item, error) {
	keys = collect.Distinct(keys)
	if len(keys) <= maxItemsLocked {
		if err := s.lockBeforeLookup(ctx, store.Locks{ItemKeys: keys}); err != nil {
			return nil, err
		}
	}
	rows, err := s.Store.ItemsByKey(ctx, s.Viewer, keys)
	byKey := make(map[perm.ItemKey]*Item, len(rows))
	for i := range rows {
		byKey[rows[i].Key] = &Item{&rows[i], s.Evaluate(&rows[i])}
	}
	return byKey, err
}

// PermissionsOn returns a subject's permissions on each of these items, and leaves out missing items. It does not check
// that the caller may inspect the subject.
func (s *Session) PermissionsOn(
	ctx context.Context, subject *perm.Subject, items []perm.ItemKey,
) (map[perm.ItemKey]perm.Permissions, error) {
	rows, err := s.Store.ItemsByKey(ctx, subject, items)
	byItem := make(map[perm.ItemKey]perm.Permissions, len(rows))
	for i := range rows {
		byItem[rows[i].Key] = perm.Evaluate(subject, &rows[i].Item, rows[i].Held)
	}
	return byItem, err
}

// ItemsCoveredBy returns what a scoped grant applies to: either one item, or a stand-in for all the items of a type (see
// perm.AnyItemOfType). To add or remove the grant, a caller needs scoped grants of its own that cover the result.
//
// Call it on the item or the scope that the grant names, or on nil if the grant names neither.
func (i *Item) ItemsCoveredBy(grant perm.ScopedGrant) *perm.Item {
	switch {
	case i == nil:
		return perm.AnyItemOfType(grant.ItemType, nil)
	case grant.Item != 0:
		return i.Facts()
	default:
		return perm.AnyItemOfType(grant.ItemType, i.Facts())
	}
}
