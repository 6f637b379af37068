package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Grant is a grant that the caller may inspect or revoke.
type Grant struct {
	InBatch[Grant]
	ItemID, GroupID string
	Origin          perm.Origin
	perm.Rights
	// Window is the entry window.
	perm.Window
	ViewSchedule         []perm.ScheduledView
	ExpiresAt, UpdatedAt instant.Time
	row                  *store.Grant
}

// grantBatch makes the Grants of one batch.
type grantBatch struct{ *Batch[Grant] }

func (r *Reader) newGrantBatch() grantBatch { return grantBatch{&Batch[Grant]{Reader: r}} }

// addRow makes a Grant from a row, adds it to the batch and returns it. It returns nil if the row is nil.
func (b grantBatch) addRow(row *store.Grant) *Grant {
	if row == nil {
		return nil
	}
	grant := &Grant{
		ItemID: row.ItemID, GroupID: row.GroupID, Origin: row.Origin, Rights: row.Rights, Window: row.Window,
		ViewSchedule: row.Schedule.Entries(), ExpiresAt: row.ExpiresAt, UpdatedAt: row.UpdatedAt, row: row,
	}
	b.Add(grant, &grant.InBatch)
	return grant
}

// GrantedItems returns each grant's item, or nil where it is hidden.
func (r *Reader) GrantedItems(ctx context.Context, grants []*Grant) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, grants, func(g *Grant) ItemKey { return g.row.Item })
}

// Receivers returns each grant's receiver, or nil where it is hidden.
func (r *Reader) Receivers(ctx context.Context, grants []*Grant) ([]*Group, error) {
	return VisibleGroupsOf(ctx, r, grants, func(g *Grant) GroupKey { return g.row.Group })
}

// SourceGroups returns each grant's source, or nil where it is hidden.
func (r *Reader) SourceGroups(ctx context.Context, grants []*Grant) ([]*Group, error) {
	return VisibleGroupsOf(ctx, r, grants, func(g *Grant) GroupKey { return g.row.Source })
}

// HelperGroups returns each grant's helper group, even if it is hidden, or nil where the grant has none.
func (r *Reader) HelperGroups(ctx context.Context, grants []*Grant) ([]*Group, error) {
	return groupsOfEvenIfHidden(ctx, r, grants, func(g *Grant) GroupKey { return g.row.Helper })
}

// GrantsArgs asks for a page of an item's grants.
type GrantsArgs struct {
	PageArgs
	// If IsForOneGroup is set, only the grants whose receiver has the id GroupID are listed.
	GroupID       string
	IsForOneGroup bool
}

// GrantsOn lists each item's grants. A grant is left out unless the caller may inspect its receiver.
func (r *Reader) GrantsOn(ctx context.Context, items []*Item, args GrantsArgs) ([]*Page[*Grant], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var receiverID *string
	if args.IsForOneGroup {
		receiverID = &args.GroupID
	}
	keys := collect.Map(items, itemKey)
	return loadGrantPages(ctx, r, keys, args.PageArgs, r.Store.GrantsOn(r.Viewer, access, keys, receiverID))
}

// GrantsTo lists the grants that each group has received, and that the caller may inspect or revoke. A list is empty
// unless the caller manages the group.
func (r *Reader) GrantsTo(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Grant], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return loadGrantPages(ctx, r, collect.Map(groups, groupKey), args,
		r.Store.GrantsTo(r.Viewer, access, collect.KeysWhere(groups, groupKey, isManaged)))
}

// loadGrantPages returns one page of grants for each list key, in the order of the keys. A list key is the key of the
// item or group whose grants are listed.
func loadGrantPages[K ~int64](
	ctx context.Context, r *Reader, listKeys []K, args PageArgs, source listSource[K, store.Grant],
) ([]*Page[*Grant], error) {
	pages, err := loadPages(ctx, r, "grants", args, source, func(rows []store.Grant) ([]*Grant, error) {
		batch := r.newGrantBatch()
		return collect.Map(rows, func(row store.Grant) *Grant { return batch.addRow(&row) }), nil
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(listKeys, func(listKey K) *Page[*Grant] { return pages.pageOf(listKey) }), nil
}

// WrittenGrants returns the grants that the caller has just written, even on hidden items. A nil row gives a nil grant.
func (r *Reader) WrittenGrants(_ context.Context, rows []*store.Grant) ([]*Grant, error) {
	return collect.Map(rows, r.newGrantBatch().addRow), nil
}

// WrittenGrant is WrittenGrants for one row.
func (r *Reader) WrittenGrant(row *store.Grant) *Grant { return r.newGrantBatch().addRow(row) }
