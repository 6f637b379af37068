package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ParentGroups lists the groups of which each group is a direct member. Hidden groups and expired memberships are left
// out.
func (r *Reader) ParentGroups(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return loadGroupPages(ctx, r, collect.Map(groups, groupKey), "parent groups", args,
		r.Store.ParentGroups(collect.KeysWhere(groups, groupKey, isVisibleGroup), access.VisibleGroups(), r.Now))
}

// loadGroupPagesWithDetails loads one page of each list in source, whose rows pair a detail, such as a membership, with a
// group. The groups become the nodes of the pages.
func loadGroupPagesWithDetails[Detail any](
	ctx context.Context, r *Reader, listName string, args PageArgs, source listSource[GroupKey, store.Pair[Detail, store.Group]],
) (*pageSet[GroupKey, store.Pair[Detail, store.Group], *Group], error) {
	return loadPages(ctx, r, listName, args, source, func(rows []store.Pair[Detail, store.Group]) ([]*Group, error) {
		return r.newGroups(ctx, collect.Map(rows, func(row store.Pair[Detail, store.Group]) store.Group { return row.Second }))
	})
}

// Members is a page of a group's members.
type Members struct {
	Page[*Group]
	rows []store.Pair[store.Membership, store.Group]
}

// ExpiryAt returns when the membership of the node at this index expires, or instant.Never.
func (p *Members) ExpiryAt(index int) instant.Time { return p.rows[index].First.ExpiresAt }

// Members lists each group's direct members, without those whose membership has expired. A list is empty unless the
// caller manages the group.
func (r *Reader) Members(ctx context.Context, groups []*Group, args PageArgs) ([]*Members, error) {
	pages, err := loadGroupPagesWithDetails(ctx, r, "members", args,
		r.Store.Members(collect.KeysWhere(groups, groupKey, isManaged), r.Now))
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Members {
		page, rows := pages.pageAndRowsOf(g.row.Key)
		return &Members{page, rows}
	}), nil
}

// Managers is a page of a group's managers.
type Managers struct {
	Page[*Group]
	rows []store.Pair[perm.ManagerRow, store.Group]
}

// ManagerRowAt returns the rights that the manager at this index was given on this very group, and when they expire.
func (p *Managers) ManagerRowAt(index int) perm.ManagerRow { return p.rows[index].First }

// Managers lists each group's own managers, without those of the groups above it. A list is empty unless the caller
// manages the group or belongs to it.
func (r *Reader) Managers(ctx context.Context, groups []*Group, args PageArgs) ([]*Managers, error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	// The caller's own groups are its ancestors and its teams.
	shown := collect.KeysWhere(groups, groupKey,
		func(g *Group) bool { return g.Management != nil || access.IsOwn(g.row.Key) })
	pages, err := loadGroupPagesWithDetails(ctx, r, "managers", args, r.Store.Managers(shown, r.Now))
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Managers {
		page, rows := pages.pageAndRowsOf(g.row.Key)
		return &Managers{page, rows}
	}), nil
}
