package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ScopedGrant is a scoped grant that the caller has through one of its ancestors, or that the caller may remove.
type ScopedGrant struct {
	InBatch[ScopedGrant]
	GroupID string
	Action  perm.Action
	// A grant on one item has ItemID. A grant on a type has ItemType, and also ScopeID if it is limited to a scope whose
	// id the caller may learn.
	ItemType, ScopeID, ItemID *string
	row                       store.ScopedGrant
}

// ExpiresAt is the instant from which the grant gives nothing.
func (g *ScopedGrant) ExpiresAt() instant.Time { return g.row.ExpiresAt }

// ScopedGrantSearch filters a list of scoped grants by the ids of their group, scope and item. A nil field filters nothing.
type ScopedGrantSearch = store.ScopedGrantSearch

// ScopedGrants lists the scoped grants that the caller holds or could remove, in order of creation.
func (r *Reader) ScopedGrants(ctx context.Context, search ScopedGrantSearch, args PageArgs) (*Page[*ScopedGrant], error) {
	toNodes := func(rows []store.ScopedGrant) ([]*ScopedGrant, error) {
		grants, err := r.scopedGrantsAsShown(ctx, rows)
		return r.batchScopedGrants(grants), err
	}
	pages, err := loadPages(ctx, r, "scoped grants", args, r.Store.SearchScopedGrants(r.User, r.Viewer, search), toNodes)
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.NoOwner), nil
}

// scopedGrantsAsShown returns, for each row, what the caller may see of the scoped grant, or nil if the caller may not
// see it at all. Pass the result to batchScopedGrants before any nested field is resolved.
func (r *Reader) scopedGrantsAsShown(ctx context.Context, rows []store.ScopedGrant) ([]*ScopedGrant, error) {
	// Whether a grant may be removed depends on the user's own scoped grants. Those on a single item are normally loaded
	// as part of that item. But if the user acts for a team, items are loaded with the team's scoped grants instead. So the
	// user is then loaded again, with all of its own.
	user := r.User
	if r.Viewer.Key != user.Key && user.HasScopedGrantsOnItems {
		var err error
		if user, err = r.Subject(ctx, user.Key, r.Now); err != nil {
			return nil, err
		}
	}
	// FindItems returns hidden items too. ItemOrScope is zero for a grant on a type everywhere, whose itemOrScope is then nil.
	itemsAndScopes, err := r.FindItems(ctx, collect.Map(rows, func(row store.ScopedGrant) ItemKey { return row.ItemOrScope() }))
	return collect.Map(rows, func(row store.ScopedGrant) *ScopedGrant {
		itemOrScope := itemsAndScopes[row.ItemOrScope()]
		if r.User.IsAnonymous || itemOrScope == nil && row.ItemOrScope() != 0 {
			return nil
		}
		// ItemsCoveredBy returns the grant's one item, or a stand-in for all the items of the grant's type and scope.
		mayRemove := user.HasActionOn(perm.ActionGrant, itemOrScope.ItemsCoveredBy(row.ScopedGrant))
		mayShowID := mayRemove || itemOrScope.IsVisible()
		if !mayRemove && !r.User.IsUnder(row.Group) || row.Item != 0 && !mayShowID {
			return nil
		}
		grant := &ScopedGrant{GroupID: row.GroupID, Action: row.Action, ItemType: optional.OrNil(row.ItemType), row: row}
		if row.Item != 0 {
			grant.ItemID = &itemOrScope.ID
		} else if row.Scope != 0 && mayShowID {
			grant.ScopeID = &itemOrScope.ID
		}
		return grant
	}), err
}

// batchScopedGrants puts the grants that are not nil into one new batch, and returns its argument.
func (r *Reader) batchScopedGrants(grants []*ScopedGrant) []*ScopedGrant {
	batch := &Batch[ScopedGrant]{Reader: r}
	for _, grant := range grants {
		if grant != nil {
			batch.Add(grant, &grant.InBatch)
		}
	}
	return grants
}

// ScopedGrantReceivers returns the group that receives each scoped grant, or nil where it is hidden.
func (r *Reader) ScopedGrantReceivers(ctx context.Context, grants []*ScopedGrant) ([]*Group, error) {
	return VisibleGroupsOf(ctx, r, grants, func(g *ScopedGrant) GroupKey { return g.row.Group })
}

// ScopedGrantScopes returns each scoped grant's scope, or nil where it has none or the scope is hidden.
func (r *Reader) ScopedGrantScopes(ctx context.Context, grants []*ScopedGrant) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, grants, func(g *ScopedGrant) ItemKey { return g.row.Scope })
}

// ScopedGrantItems returns each scoped grant's item, or nil where it has none or the item is hidden.
func (r *Reader) ScopedGrantItems(ctx context.Context, grants []*ScopedGrant) ([]*Item, error) {
	return VisibleItemsOf(ctx, r, grants, func(g *ScopedGrant) ItemKey { return g.row.Item })
}

// WrittenScopedGrant returns the scoped grant that the caller has just added.
func (r *Reader) WrittenScopedGrant(_ context.Context, written *store.ScopedGrantWithIDs) (*ScopedGrant, error) {
	grant := &ScopedGrant{
		GroupID: written.GroupID, Action: written.Action, ItemType: optional.OrNil(written.ItemType),
		ScopeID: written.ScopeID, ItemID: written.ItemID, row: written.ScopedGrant,
	}
	return r.batchScopedGrants([]*ScopedGrant{grant})[0], nil
}
