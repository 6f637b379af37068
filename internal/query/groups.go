package query

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Group is a group that the caller sees, or a hidden group that a field such as author may still name.
type Group struct {
	InBatch[Group]
	ID       string
	Type     perm.GroupType
	Name     string
	IsPublic bool
	// Management has the caller's rights over the group. It is nil if the caller does not manage the group.
	Management *perm.Management
	row        *store.Group
	// isSeen is false for a group that is only named. Nothing more about it is shown.
	isSeen bool
}

// SharingPolicy returns a workspace's policy. It is nil for any other group, and for a group that is only named.
func (g *Group) SharingPolicy() *perm.Policy {
	if !g.isSeen {
		return nil
	}
	return g.row.Policy
}

func groupKey(g *Group) GroupKey { return g.row.Key }

func isSeen(g *Group) bool { return g.isSeen }

func managedWith(level perm.ManageLevel) func(*Group) bool {
	return func(g *Group) bool { return g.Management != nil && g.Management.CanManage >= level }
}

// newGroups returns one Group for each row, as one batch.
func (r *Reader) newGroups(ctx context.Context, rows []store.Group) ([]*Group, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	batch, byKey := &Batch[Group]{Reader: r}, map[GroupKey]*Group{}
	return collect.Map(rows, func(row store.Group) *Group {
		if byKey[row.Key] == nil {
			group := &Group{
				ID: row.ID, Type: row.Type, Name: row.Name, IsPublic: row.IsPublic,
				row: &row, isSeen: access.Sees(&row.Group),
			}
			if rights, isManager := access.Management(&row.Group); isManager {
				group.Management = &rights
			}
			batch.Add(group, &group.InBatch)
			byKey[row.Key] = group
		}
		return byKey[row.Key]
	}), nil
}

// namedGroups returns groups even if they are hidden. It is for the few fields, such as author, that may name any group.
func (r *Reader) namedGroups(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	rows, err := r.Store.GroupsByKey(ctx, collect.Distinct(keys), r.Now)
	if err != nil {
		return nil, err
	}
	if slices.Contains(keys, perm.NewUser) {
		rows = append(rows, *r.Self())
	}
	groups, err := r.newGroups(ctx, rows)
	byKey := make(map[GroupKey]*Group, len(groups))
	for _, group := range groups {
		byKey[group.row.Key] = group
	}
	return byKey, err
}

func (r *Reader) visibleGroups(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	groups, err := r.namedGroups(ctx, keys)
	maps.DeleteFunc(groups, func(_ GroupKey, g *Group) bool { return !g.isSeen })
	return groups, err
}

// namedGroupsOf returns the group that each object refers to, even if it is hidden, or nil where there is none.
func namedGroupsOf[T any](ctx context.Context, r *Reader, objects []*T, key func(*T) GroupKey) ([]*Group, error) {
	groups, err := r.namedGroups(ctx, collect.Map(objects, key))
	return collect.Map(objects, func(object *T) *Group { return groups[key(object)] }), err
}

// VisibleGroupsOf returns the group that each object refers to, or nil where it is hidden.
func VisibleGroupsOf[T any](ctx context.Context, r *Reader, objects []*T, key func(*T) GroupKey) ([]*Group, error) {
	groups, err := r.visibleGroups(ctx, collect.Map(objects, key))
	return collect.Map(objects, func(object *T) *Group { return groups[key(object)] }), err
}

// SignedInUser returns the signed-in user, or nil for the anonymous caller.
func (r *Reader) SignedInUser(ctx context.Context) (*Group, error) {
	if r.User.IsAnonymous {
		return nil, nil
	}
	return r.Group(ctx, r.Caller.UserID)
}

// Group returns a group, or nil if it is hidden or missing. Anyone may call it.
func (r *Reader) Group(ctx context.Context, id string) (*Group, error) {
	found, err := r.FindGroup(ctx, id)
	if err != nil || !found.IsVisible() {
		return nil, err
	}
	groups, err := r.newGroups(ctx, []store.Group{*found.Group})
	if err != nil {
		return nil, err
	}
	return groups[0], nil
}

// GroupFilter keeps the groups that meet every field that is set.
type GroupFilter struct {
	Type    *perm.GroupType
	Search  *string
	Managed *bool
}

// Groups lists the groups that the caller sees. Anyone may call it.
func (r *Reader) Groups(ctx context.Context, filter GroupFilter, args PageArgs) (*Page[*Group], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	search := store.GroupSearch{Among: access.Visible()}
	optional.Assign(&search.Type, filter.Type)
	optional.Assign(&search.Name, filter.Search)
	if filter.Managed != nil {
		if managed := access.Managing(perm.Management{}); *filter.Managed {
			search.Among = managed
		} else {
			search.Except = &managed
		}
	}
	return only(groupLists(ctx, r, []int64{store.Root}, "groups", args, r.Store.SearchGroups(search, r.Now)))
}

// only returns the one value that a batched method gives for a list that has no owner.
func only[T any](all []*T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// groupLists returns one page of groups for each owner of a list, in the order of the owners.
func groupLists[K ~int64](
	ctx context.Context, r *Reader, owners []K, name string, args PageArgs, from lists[K, store.Group],
) ([]*Page[*Group], error) {
	pages, err := loadPages(ctx, r, name, args, from, func(rows []store.Group) ([]*Group, error) {
		return r.newGroups(ctx, rows)
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(owners, func(owner K) *Page[*Group] { return pages.pageOf(owner) }), nil
}
