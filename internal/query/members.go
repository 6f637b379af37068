package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ParentGroups lists the visible groups that each group is a live member of.
func (r *Reader) ParentGroups(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return groupLists(ctx, r, collect.Map(groups, groupKey), "parent groups", args,
		r.Store.ParentGroups(collect.KeysWhere(groups, groupKey, isSeen), access.Visible(), r.Now))
}

// pairedGroups loads lists in which each row is a group with a detail, such as its membership.
func pairedGroups[X any](
	ctx context.Context, r *Reader, name string, args PageArgs, from lists[GroupKey, store.Pair[X, store.Group]],
) (*pages[GroupKey, store.Pair[X, store.Group], *Group], error) {
	return loadPages(ctx, r, name, args, from, func(rows []store.Pair[X, store.Group]) ([]*Group, error) {
		return r.newGroups(ctx, collect.Map(rows, func(row store.Pair[X, store.Group]) store.Group { return row.Second }))
	})
}

// Members is a page of a group's members.
type Members struct {
	Page[*Group]
	rows []store.Pair[store.Membership, store.Group]
}

// ExpiryOf returns when the member at this index stops being one.
func (p *Members) ExpiryOf(index int) instant.Time { return p.rows[index].First.ExpiresAt }

// Members lists each group's live members. It is empty for a caller that does not manage the group.
func (r *Reader) Members(ctx context.Context, groups []*Group, args PageArgs) ([]*Members, error) {
	pages, err := pairedGroups(ctx, r, "members", args,
		r.Store.Members(collect.KeysWhere(groups, groupKey, managedWith(perm.ManageNone)), r.Now))
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Members {
		page, rows := pages.of(g.row.Key)
		return &Members{page, rows}
	}), nil
}

// Managers is a page of a group's managers.
type Managers struct {
	Page[*Group]
	rows []store.Pair[perm.ManagerRow, store.Group]
}

// RowOf returns what the manager at this index was given on this very group.
func (p *Managers) RowOf(index int) perm.ManagerRow { return p.rows[index].First }

// Managers lists each group's own managers. It is empty unless the caller manages the group or belongs to it.
func (r *Reader) Managers(ctx context.Context, groups []*Group, args PageArgs) ([]*Managers, error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	shown := collect.KeysWhere(groups, groupKey,
		func(g *Group) bool { return g.Management != nil || access.IsOwn(g.row.Key) })
	pages, err := pairedGroups(ctx, r, "managers", args, r.Store.Managers(shown, r.Now))
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Managers {
		page, rows := pages.of(g.row.Key)
		return &Managers{page, rows}
	}), nil
}
