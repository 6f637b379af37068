package access

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Grant is a grant that the caller may inspect or revoke.
type Grant struct {
	Member[Grant]
	ItemID, GroupID string
	Origin          perm.Origin
	perm.Rights
	perm.Window
	ViewSchedule []perm.ScheduledView
	UpdatedAt    instant.Time
	row          *store.Grant
}

type grantBatch struct{ *Batch[Grant] }

func (s *Session) newGrantBatch() grantBatch { return grantBatch{&Batch[Grant]{Session: s}} }

// of returns nil for nil.
func (b grantBatch) of(row *store.Grant) *Grant {
	if row == nil {
		return nil
	}
	grant := &Grant{
		ItemID: row.ItemID, GroupID: row.GroupID, Origin: row.Origin, Rights: row.Rights, Window: row.Window,
		ViewSchedule: row.Schedule.Entries(), UpdatedAt: row.UpdatedAt, row: row,
	}
	grant.Member = b.add(grant)
	return grant
}

// GrantedItems returns each grant's item.
func (s *Session) GrantedItems(ctx context.Context, grants []*Grant, _ None) ([]*Item, error) {
	return itemsOf(ctx, s, grants, func(g *Grant) ItemKey { return g.row.Item })
}

// Receivers returns each grant's group.
func (s *Session) Receivers(ctx context.Context, grants []*Grant, _ None) ([]*Group, error) {
	return visibleGroupsOf(ctx, s, grants, func(g *Grant) GroupKey { return g.row.Group })
}

// SourceGroups returns each grant's source.
func (s *Session) SourceGroups(ctx context.Context, grants []*Grant, _ None) ([]*Group, error) {
	return visibleGroupsOf(ctx, s, grants, func(g *Grant) GroupKey { return g.row.Source })
}

// HelperGroups returns each grant's helper.
func (s *Session) HelperGroups(ctx context.Context, grants []*Grant, _ None) ([]*Group, error) {
	return namedGroupsOf(ctx, s, grants, func(g *Grant) GroupKey { return g.row.Helper })
}

// GrantConnection is a page of grants.
type GrantConnection struct{ Page[*Grant] }

// GrantsArgs asks for a page of an item's grants.
type GrantsArgs struct {
	PageArgs
	// GroupID keeps one receiver's, if IsForOneGroup.
	GroupID       string
	IsForOneGroup bool
}

// GrantsOn lists the grants on each item whose receiver the caller may inspect.
func (s *Session) GrantsOn(ctx context.Context, items []*Item, args GrantsArgs) ([]*GrantConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var receiverID *string
	if args.IsForOneGroup {
		receiverID = &args.GroupID
	}
	keys := mapped(items, itemKey)
	return grantLists(ctx, s, keys, args.PageArgs, s.q.GrantsOn(s.viewer, groupAccess, keys, receiverID))
}

// GrantsTo is for managers, and lists the grants to each group that the caller may inspect or revoke.
func (s *Session) GrantsTo(ctx context.Context, groups []*Group, args PageArgs) ([]*GrantConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return grantLists(ctx, s, mapped(groups, groupKey), args, s.q.GrantsTo(s.viewer, groupAccess, keysWhere(groups, groupKey, managedWith(perm.ManageNone))))
}

func grantLists[K ~int64](
	ctx context.Context, s *Session, owners []K, args PageArgs, from lists[K, store.Grant],
) ([]*GrantConnection, error) {
	pages, err := loadPages(ctx, s, "grants", args, from, func(rows []store.Grant) ([]*Grant, error) {
		batch := s.newGrantBatch()
		return mapped(rows, func(row store.Grant) *Grant { return batch.of(&row) }), nil
	})
	if err != nil {
		return nil, err
	}
	return mapped(owners, func(owner K) *GrantConnection {
		page, _ := pages.of(owner)
		return &GrantConnection{page}
	}), nil
}
