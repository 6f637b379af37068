package access

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// Item is an item that the caller sees.
type Item struct {
	Member[Item]
	ID          string
	Type        string
	Title       string
	Permissions Permissions
	row         *store.Item
}

// Permissions is what a group may do with an item, and what it takes to list its helper groups there.
type Permissions struct {
	perm.Permissions
	Item *Item
	// Basis is the argument of Session.Helpers.
	Basis Basis
}

// Basis says whose grants count, and which of them.
type Basis struct {
	subject *perm.Subject
	// The GROUP_MEMBERSHIP grant from exceptSource to the subject, on the item itself, is left out. So are other origins, if origin is set.
	exceptSource GroupKey
	origin       perm.Origin
}

// Identifier is the item's name within its scope.
func (i *Item) Identifier() *string { return orNil(i.row.Identifier) }

// DurationSeconds is set on timed items.
func (i *Item) DurationSeconds() *int { return orNil(i.row.DurationSeconds) }

func itemKey(i *Item) ItemKey { return i.row.Key }

func sees(level perm.ViewLevel) func(*Item) bool {
	return func(i *Item) bool { return i.Permissions.CanView >= level }
}

func (s *Session) evaluate(row *store.Item) perm.Permissions {
	return perm.Evaluate(s.viewer, &row.Item, row.Held)
}

// itemBatch makes the Items of one batch. It is the only way that a row becomes an Item, so a hidden one never does.
type itemBatch struct {
	*Batch[Item]
	byKey map[ItemKey]*Item
}

func (s *Session) newItemBatch(size int) itemBatch {
	return itemBatch{&Batch[Item]{Session: s, Members: make([]*Item, 0, size)}, make(map[ItemKey]*Item, size)}
}

// of returns nil for a hidden item.
func (b itemBatch) of(row *store.Item) *Item {
	if item, known := b.byKey[row.Key]; known {
		return item
	}
	permissions := b.Session.evaluate(row)
	if !permissions.IsVisible() {
		return nil
	}
	item := &Item{ID: row.ID, Type: row.Type, Title: row.Title, row: row}
	item.Member, item.Permissions = b.add(item), Permissions{permissions, item, Basis{subject: b.Session.viewer}}
	b.byKey[row.Key] = item
	return item
}

// newItems returns one Item for each row, or nil where it is hidden.
func (s *Session) newItems(rows []store.Item) []*Item {
	batch, items := s.newItemBatch(len(rows)), make([]*Item, len(rows))
	for i := range rows {
		items[i] = batch.of(&rows[i])
	}
	return items
}

// visibleItems returns those of these items that the caller sees.
func (s *Session) visibleItems(ctx context.Context, keys []ItemKey) (map[ItemKey]*Item, error) {
	rows, err := s.q.ItemsByKey(ctx, s.viewer, distinct(keys))
	batch := s.newItemBatch(len(rows))
	for i := range rows {
		batch.of(&rows[i])
	}
	return batch.byKey, err
}

// itemsOf returns the item that each object refers to, or nil where it is hidden.
func itemsOf[T any](ctx context.Context, s *Session, objects []*T, key func(*T) ItemKey) ([]*Item, error) {
	items, err := s.visibleItems(ctx, mapped(objects, key))
	return mapped(objects, func(object *T) *Item { return items[key(object)] }), err
}

func (s *Session) onlyItem(rows []store.Item, err error) (*Item, error) {
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return s.newItems(rows)[0], nil
}

// Item returns an item, or nil if it is hidden or missing. Anyone may call it.
func (s *Session) Item(ctx context.Context, id string) (*Item, error) {
	if item, isKnown := s.arrived[id]; isKnown {
		return item, nil
	}
	return s.onlyItem(s.q.ItemsByID(ctx, s.viewer, id))
}

// ItemByPath is Item for a path.
func (s *Session) ItemByPath(ctx context.Context, path string) (*Item, error) {
	return s.onlyItem(s.q.ItemsByPath(ctx, s.viewer, path))
}

// Scopes returns each item's own scope.
func (s *Session) Scopes(ctx context.Context, items []*Item, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, items, func(i *Item) ItemKey { return i.row.Scope() })
}

// Paths returns each item's path, unless that would spell out the identifier of a hidden scope.
func (s *Session) Paths(ctx context.Context, items []*Item, _ None) ([]*string, error) {
	var chains []ItemKey
	for _, item := range items {
		chains = append(chains, item.row.ScopeChain...)
	}
	scopes, err := s.q.ItemsByKey(ctx, s.viewer, distinct(chains))
	isSecret := map[ItemKey]bool{}
	for i := range scopes {
		isSecret[scopes[i].Key] = scopes[i].Identifier != "" && !s.evaluate(&scopes[i]).IsVisible()
	}
	return mapped(items, func(i *Item) *string {
		if slices.ContainsFunc(i.row.ScopeChain, func(scope ItemKey) bool { return isSecret[scope] }) {
			return nil
		}
		return orNil(i.row.Path)
	}), err
}

// Workspaces returns each item's workspace.
func (s *Session) Workspaces(ctx context.Context, items []*Item, _ None) ([]*Group, error) {
	return visibleGroupsOf(ctx, s, items, func(i *Item) GroupKey { return i.row.Workspace })
}

// Authors returns each item's author. Users' ids and names are no secret.
func (s *Session) Authors(ctx context.Context, items []*Item, _ None) ([]*Group, error) {
	return namedGroupsOf(ctx, s, items, func(i *Item) GroupKey { return i.row.Author })
}
