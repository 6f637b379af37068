package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// NotFound is the one error for a thing that is missing and for one that is hidden.
func NotFound(kind, id string) error { return fault.NotFound.New("%s %q was not found", kind, id) }

// Item is an item with the viewer's permissions on it. It may be hidden.
type Item struct {
	*store.Item
	Can perm.Permissions
}

// IsVisible reports whether the item, which may be nil, exists for the viewer.
func (i *Item) IsVisible() bool { return i != nil && i.Can.IsVisible() }

// Facts returns the part of the item that the rules look at.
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

// RequireUnlocked refuses an item that its workspace's lock closes to the viewer. It stands in for RequireLink where a
// scoped grant replaces canLink, because that lock still applies.
func RequireUnlocked(i *Item) error { return i.Can.RequireFlag(!i.Can.IsLocked, "canLink", i.ID) }

// Evaluate returns the viewer's permissions on an item that was loaded for the viewer.
func (s *Session) Evaluate(row *store.Item) perm.Permissions {
	return perm.Evaluate(s.Viewer, &row.Item, row.Held)
}

// FindItem returns an item even if it is hidden, and nil if it is missing.
func (s *Session) FindItem(ctx context.Context, id string) (*Item, error) {
	if err := s.beforeLookup(ctx, store.Locks{ItemIDs: []string{id}}); err != nil {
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

// maxItemsLocked bounds the items that one lookup locks. A mutation that reads more of them works on all that lies below
// one item, and has locked that one exclusively.
const maxItemsLocked = 16

// FindItems returns the items with these keys, hidden ones included. Missing ones are left out.
func (s *Session) FindItems(ctx context.Context, keys []perm.ItemKey) (map[perm.ItemKey]*Item, error) {
	keys = collect.Distinct(keys)
	if len(keys) <= maxItemsLocked {
		if err := s.beforeLookup(ctx, store.Locks{ItemKeys: keys}); err != nil {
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

// PermissionsOn returns a subject's permissions on each of these items, and leaves out missing items. It does not ask
// whether the caller may see the permissions.
func (s *Session) PermissionsOn(
	ctx context.Context, subject *perm.Subject, items []perm.ItemKey,
) (map[perm.ItemKey]perm.Permissions, error) {
	rows, err := s.Store.ItemsByKey(ctx, subject, items)
	held := make(map[perm.ItemKey]perm.Permissions, len(rows))
	for i := range rows {
		held[rows[i].Key] = perm.Evaluate(subject, &rows[i].Item, rows[i].Held)
	}
	return held, err
}

// TargetOf returns what a caller's own scoped grants must cover for it to add or remove this scoped grant. Call it on
// the grant's item or scope, or on nil if the grant has neither.
func (i *Item) TargetOf(grant perm.ScopedGrant) *perm.Item {
	switch {
	case i == nil:
		return perm.TypeBelow(grant.ItemType, nil)
	case grant.Item != 0:
		return i.Facts()
	default:
		return perm.TypeBelow(grant.ItemType, i.Facts())
	}
}
