package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ScopedGrant is a scoped grant that is the caller's own, or that it could remove.
type ScopedGrant struct {
	InBatch[ScopedGrant]
	GroupID                   string
	Action                    perm.Action
	ItemType, ScopeID, ItemID *string
	row                       store.ScopedGrant
}

// ExpiresAt is the instant from which the grant gives nothing.
func (g *ScopedGrant) ExpiresAt() instant.Time { return g.row.ExpiresAt }

// ScopedGrantSearch keeps the scoped grants with these ends.
type ScopedGrantSearch = store.ScopedGrantSearch

// ScopedGrants lists the scoped grants that the caller holds or could remove, in order of creation.
func (r *Reader) ScopedGrants(ctx context.Context, search ScopedGrantSearch, args PageArgs) (*Page[*ScopedGrant], error) {
	toNodes := func(rows []store.ScopedGrant) ([]*ScopedGrant, error) {
		grants, err := r.showScopedGrants(ctx, rows)
		return r.batchScopedGrants(grants), err
	}
	pages, err := loadPages(ctx, r, "scoped grants", args, r.Store.SearchScopedGrants(r.User, r.Viewer, search), toNodes)
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.Root), nil
}

// showScopedGrants returns what the caller is shown of each row, or nil. They are in no batch yet.
func (r *Reader) showScopedGrants(ctx context.Context, rows []store.ScopedGrant) ([]*ScopedGrant, error) {
	// The items bring the viewer's scoped grants on them. Under the team header, the user's must be loaded.
	user := r.User
	if r.Viewer.Key != user.Key && user.HasScopedItems {
		var err error
		if user, err = r.Subject(ctx, user.Key, r.Now); err != nil {
			return nil, err
		}
	}
	ends, err := r.FindItems(ctx, collect.Map(rows, func(row store.ScopedGrant) ItemKey { return row.ItemOrScope() }))
	return collect.Map(rows, func(row store.ScopedGrant) *ScopedGrant {
		end := ends[row.ItemOrScope()]
		if r.User.IsAnonymous || end == nil && row.ItemOrScope() != 0 {
			return nil
		}
		isRemovable := user.Covers(perm.ActionGrant, end.TargetOf(row.ScopedGrant))
		isNamed := isRemovable || end.IsVisible()
		if !isRemovable && !r.User.IsUnder(row.Group) || row.Item != 0 && !isNamed {
			return nil
		}
		grant := &ScopedGrant{GroupID: row.GroupID, Action: row.Action, ItemType: optional.OrNil(row.ItemType), row: row}
		if row.Item != 0 {
			grant.ItemID = &end.ID
		} else if row.Scope != 0 && isNamed {
			grant.ScopeID = &end.ID
		}
		return grant
	}), err
}

func (r *Reader) batchScopedGrants(grants []*ScopedGrant) []*ScopedGrant {
	batch := &Batch[ScopedGrant]{Reader: r}
	for _, grant := range grants {
		if grant != nil {
			batch.Add(grant, &grant.InBatch)
		}
	}
	return grants
}

// ScopedReceivers returns each scoped grant's group.
func (r *Reader) ScopedReceivers(ctx context.Context, grants []*ScopedGrant) ([]*Group, error) {
	return VisibleGroupsOf(ctx, r, grants, func(g *ScopedGrant) GroupKey { return g.row.Group })
}

// GrantScopes returns each scoped grant's scope, or nil where it has none or the scope is hidden.
func (r *Reader) GrantScopes(ctx context.Context, grants []*ScopedGrant) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, grants, func(g *ScopedGrant) ItemKey { return g.row.Scope })
}

// ScopedItems returns each scoped grant's item, or nil where it has none or the item is hidden.
func (r *Reader) ScopedItems(ctx context.Context, grants []*ScopedGrant) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, grants, func(g *ScopedGrant) ItemKey { return g.row.Item })
}

// WrittenScopedGrant returns the scoped grant that the caller has just added.
func (r *Reader) WrittenScopedGrant(_ context.Context, written *store.NamedScopedGrant) (*ScopedGrant, error) {
	grant := &ScopedGrant{
		GroupID: written.GroupID, Action: written.Action, ItemType: optional.OrNil(written.ItemType),
		ScopeID: written.ScopeID, ItemID: written.ItemID, row: written.ScopedGrant,
	}
	return r.batchScopedGrants([]*ScopedGrant{grant})[0], nil
}
