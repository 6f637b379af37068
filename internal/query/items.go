package query

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Item is an item that the caller sees.
type Item struct {
	InBatch[Item]
	ID          string
	Type        string
	Title       string
	Permissions Permissions
	row         *store.Item
}

// Permissions is what a group may do with an item. Item and GrantSelection are kept for listing its helper groups.
type Permissions struct {
	perm.Permissions
	Item *Item
	// GrantSelection is the argument of Reader.Helpers.
	GrantSelection GrantSelection
}

// GrantSelection says whose grants count towards some Permissions, and which of those grants are left out.
type GrantSelection struct {
	subject *perm.Subject
	// The GROUP_MEMBERSHIP grant from exceptSource to the subject, on the item itself, is left out. So are other
	// origins, if origin is set.
	exceptSource GroupKey
	origin       perm.Origin
}

// Identifier returns the item's name within its scope, or nil if it has none.
func (i *Item) Identifier() *string { return optional.OrNil(i.row.Identifier) }

// DurationSeconds returns how long a participation in a timed item lasts, or nil if the item has no duration.
func (i *Item) DurationSeconds() *int { return optional.OrNil(i.row.DurationSeconds) }

func itemKey(i *Item) ItemKey { return i.row.Key }

func sees(level perm.ViewLevel) func(*Item) bool {
	return func(i *Item) bool { return i.Permissions.CanView >= level }
}

// itemBatch makes the Items of one batch. It is the only way that a row becomes an Item, so a hidden one never does.
type itemBatch struct {
	*Batch[Item]
	byKey map[ItemKey]*Item
}

func (r *Reader) newItemBatch(size int) itemBatch {
	return itemBatch{&Batch[Item]{Reader: r, Members: make([]*Item, 0, size)}, make(map[ItemKey]*Item, size)}
}

// of returns the batch's Item for a row, or nil if the item is hidden.
func (b itemBatch) of(row *store.Item) *Item {
	if item, known := b.byKey[row.Key]; known {
		return item
	}
	permissions := b.Reader.Evaluate(row)
	if !permissions.IsVisible() {
		return nil
	}
	item := &Item{ID: row.ID, Type: row.Type, Title: row.Title, row: row}
	b.Add(item, &item.InBatch)
	item.Permissions = Permissions{permissions, item, GrantSelection{subject: b.Reader.Viewer}}
	b.byKey[row.Key] = item
	return item
}

// NewItems returns one Item for each row, or nil where it is hidden.
func (r *Reader) NewItems(rows []store.Item) []*Item {
	batch, items := r.newItemBatch(len(rows)), make([]*Item, len(rows))
	for i := range rows {
		items[i] = batch.of(&rows[i])
	}
	return items
}

// visibleItems returns the items with these keys that the caller sees. Hidden and missing items are left out.
func (r *Reader) visibleItems(ctx context.Context, keys []ItemKey) (map[ItemKey]*Item, error) {
	rows, err := r.Store.ItemsByKey(ctx, r.Viewer, collect.Distinct(keys))
	batch := r.newItemBatch(len(rows))
	for i := range rows {
		batch.of(&rows[i])
	}
	return batch.byKey, err
}

// VisibleItemsOf returns the item that each object refers to, or nil where it is hidden.
func VisibleItemsOf[T any](ctx context.Context, r *Reader, objects []*T, key func(*T) ItemKey) ([]*Item, error) {
	items, err := r.visibleItems(ctx, collect.Map(objects, key))
	return collect.Map(objects, func(object *T) *Item { return items[key(object)] }), err
}

func (r *Reader) onlyItem(rows []store.Item, err error) (*Item, error) {
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return r.NewItems(rows)[0], nil
}

// Item returns an item, or nil if it is hidden or missing. Anyone may call it.
func (r *Reader) Item(ctx context.Context, id string) (*Item, error) {
	if _, isPreloaded := r.Preloaded()[id]; isPreloaded {
		items, err := r.preloaded.Get(r.newPreloadedItems)
		return items[id], err
	}
	return r.onlyItem(r.Store.ItemsByID(ctx, r.Viewer, id))
}

// newPreloadedItems makes one batch of the items that came with the caller. A hidden or missing one is nil.
func (r *Reader) newPreloadedItems() (map[string]*Item, error) {
	rows := r.Preloaded()
	batch, items := r.newItemBatch(len(rows)), make(map[string]*Item, len(rows))
	for id, row := range rows {
		if row != nil {
			items[id] = batch.of(row)
		}
	}
	return items, nil
}

// ItemByPath returns the item that has this path, or nil if it is hidden or missing.
func (r *Reader) ItemByPath(ctx context.Context, path string) (*Item, error) {
	return r.onlyItem(r.Store.ItemsByPath(ctx, r.Viewer, path))
}

// Scopes returns each item's own scope, or nil where it has none or the scope is hidden.
func (r *Reader) Scopes(ctx context.Context, items []*Item) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, items, func(i *Item) ItemKey { return i.row.Scope() })
}

// Paths returns each item's path. It is nil where the item has none, or where it would reveal the identifier of a
// hidden scope.
func (r *Reader) Paths(ctx context.Context, items []*Item) ([]*string, error) {
	var chains []ItemKey
	for _, item := range items {
		chains = append(chains, item.row.ScopeChain...)
	}
	scopes, err := r.Store.ItemsByKey(ctx, r.Viewer, collect.Distinct(chains))
	isSecret := map[ItemKey]bool{}
	for i := range scopes {
		isSecret[scopes[i].Key] = scopes[i].Identifier != "" && !r.Evaluate(&scopes[i]).IsVisible()
	}
	return collect.Map(items, func(i *Item) *string {
		if slices.ContainsFunc(i.row.ScopeChain, func(scope ItemKey) bool { return isSecret[scope] }) {
			return nil
		}
		return optional.OrNil(i.row.Path)
	}), err
}

// Workspaces returns each item's workspace, or nil where it has none or the workspace is hidden.
func (r *Reader) Workspaces(ctx context.Context, items []*Item) ([]*Group, error) {
	return VisibleGroupsOf(ctx, r, items, func(i *Item) GroupKey { return i.row.Workspace })
}

// Authors returns each item's author, or nil where it has none. An author is never hidden, because users' ids and names
// are no secret.
func (r *Reader) Authors(ctx context.Context, items []*Item) ([]*Group, error) {
	return namedGroupsOf(ctx, r, items, func(i *Item) GroupKey { return i.row.Author })
}
