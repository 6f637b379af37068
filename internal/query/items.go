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

// Permissions is what a group may do with an item. Item and GrantSelection are kept so that the group's helper groups on
// the item can be loaded later, if the query asks for them.
type Permissions struct {
	perm.Permissions
	Item *Item
	// GrantSelection says which grants these permissions were worked out from.
	GrantSelection GrantSelection
}

// GrantSelection picks the grants of a subject and its ancestors. Only the grant editor narrows them further.
type GrantSelection struct {
	subject *perm.Subject
	// omittedSource, unless it is zero, leaves out the grant that is being edited: the one that this source's managers
	// have given to the subject, on the item itself. That is the grant whose origin is GROUP_MEMBERSHIP.
	omittedSource GroupKey
	// onlyOrigin, unless it is empty, leaves out the grants of every other origin.
	onlyOrigin perm.Origin
}

// Identifier returns the item's name within its scope, or nil if it has none.
func (i *Item) Identifier() *string { return optional.OrNil(i.row.Identifier) }

// DurationSeconds returns how long a participation in a timed item lasts, or nil if the item has no duration.
func (i *Item) DurationSeconds() *int { return optional.OrNil(i.row.DurationSeconds) }

func itemKey(i *Item) ItemKey { return i.row.Key }

// hasViewLevel returns a test of whether the viewer's canView on an item is at least this level.
func hasViewLevel(level perm.ViewLevel) func(*Item) bool {
	return func(i *Item) bool { return i.Permissions.CanView >= level }
}

// itemBatch makes the Items of one batch. No other code makes an Item, which ensures that a hidden item is never
// returned.
type itemBatch struct {
	*Batch[Item]
	byKey map[ItemKey]*Item
}

func (r *Reader) newItemBatch(size int) itemBatch {
	return itemBatch{&Batch[Item]{Reader: r, Members: make([]*Item, 0, size)}, make(map[ItemKey]*Item, size)}
}

// addRow returns the batch's Item for a row, and adds it if it is not there yet. It returns nil if the item is hidden.
func (b itemBatch) addRow(row *store.Item) *Item {
	if item, known := b.byKey[row.Key]; known {
		return item
	}
	item := b.addNewRow(row)
	if item != nil {
		b.byKey[row.Key] = item
	}
	return item
}

// addNewRow is addRow without the use of byKey, for a row that no other row of the batch repeats.
func (b itemBatch) addNewRow(row *store.Item) *Item {
	permissions := b.Reader.Evaluate(row)
	if !permissions.IsVisible() {
		return nil
	}
	item := &Item{ID: row.ID, Type: row.Type, Title: row.Title, row: row}
	b.Add(item, &item.InBatch)
	item.Permissions = Permissions{permissions, item, GrantSelection{subject: b.Reader.Viewer}}
	return item
}

// newDistinctItems is NewItems for rows that are all of different items.
func (r *Reader) newDistinctItems(rows []*store.Item) []*Item {
	batch := itemBatch{Batch: &Batch[Item]{Reader: r, Members: make([]*Item, 0, len(rows))}}
	return collect.Map(rows, batch.addNewRow)
}

// NewItems returns one Item for each row, as one batch, or nil where the item is hidden. The rows must have been loaded
// for the viewer, because a row carries what one subject's grants give on the item.
func (r *Reader) NewItems(rows []store.Item) []*Item {
	batch, items := r.newItemBatch(len(rows)), make([]*Item, len(rows))
	for i := range rows {
		items[i] = batch.addRow(&rows[i])
	}
	return items
}

// visibleItems returns the items with these keys that the caller sees. Hidden and missing items are left out.
func (r *Reader) visibleItems(ctx context.Context, keys []ItemKey) (map[ItemKey]*Item, error) {
	rows, err := r.Store.ItemsByKey(ctx, r.Viewer, collect.Distinct(keys))
	batch := r.newItemBatch(len(rows))
	for i := range rows {
		batch.addRow(&rows[i])
	}
	return batch.byKey, err
}

// VisibleItemsOf returns the item whose key each object holds, or nil where there is none or it is hidden.
func VisibleItemsOf[T any](ctx context.Context, r *Reader, objects []*T, keyOf func(*T) ItemKey) ([]*Item, error) {
	items, err := r.visibleItems(ctx, collect.Map(objects, keyOf))
	return collect.Map(objects, func(object *T) *Item { return items[keyOf(object)] }), err
}

// itemOrNil takes the result of looking up one item, and returns that item, or nil if it is hidden or missing.
func (r *Reader) itemOrNil(rows []store.Item, err error) (*Item, error) {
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
	return r.itemOrNil(r.Store.ItemsByID(ctx, r.Viewer, id))
}

// newPreloadedItems makes one batch of the items that the session fetched in advance, in the statement that loaded the
// viewer. It returns them by id. A hidden or missing item is nil.
func (r *Reader) newPreloadedItems() (map[string]*Item, error) {
	rows := r.Preloaded()
	batch, items := r.newItemBatch(len(rows)), make(map[string]*Item, len(rows))
	for id, row := range rows {
		if row != nil {
			items[id] = batch.addRow(row)
		}
	}
	return items, nil
}

// ItemByPath returns the item that has this path, or nil if it is hidden or missing.
func (r *Reader) ItemByPath(ctx context.Context, path string) (*Item, error) {
	return r.itemOrNil(r.Store.ItemsByPath(ctx, r.Viewer, path))
}

// Scopes returns each item's own scope, or nil where it has none or the scope is hidden.
func (r *Reader) Scopes(ctx context.Context, items []*Item) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, items, func(i *Item) ItemKey { return i.row.Scope() })
}

// Paths returns each item's path. It is nil where the item has none, or where it would reveal the identifier of a
// hidden scope.
func (r *Reader) Paths(ctx context.Context, items []*Item) ([]*string, error) {
	var scopeKeys []ItemKey
	for _, item := range items {
		scopeKeys = append(scopeKeys, item.row.ScopeChain...)
	}
	scopes, err := r.Store.ItemsByKey(ctx, r.Viewer, collect.Distinct(scopeKeys))
	hasHiddenIdentifier := map[ItemKey]bool{}
	for i := range scopes {
		hasHiddenIdentifier[scopes[i].Key] = scopes[i].Identifier != "" && !r.Evaluate(&scopes[i]).IsVisible()
	}
	return collect.Map(items, func(i *Item) *string {
		if slices.ContainsFunc(i.row.ScopeChain, func(scope ItemKey) bool { return hasHiddenIdentifier[scope] }) {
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
	return groupsOfEvenIfHidden(ctx, r, items, func(i *Item) GroupKey { return i.row.Author })
}
