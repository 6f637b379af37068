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

// Group is a group that the caller sees, or a hidden group that a field such as `author` shows all the same.
type Group struct {
	InBatch[Group]
	ID       string
	Type     perm.GroupType
	Name     string
	IsPublic bool
	// Management has the caller's rights over the group. It is nil if the caller does not manage the group.
	Management *perm.Management
	row        *store.Group
	// isVisible is false for a hidden group. Fields that would tell more than the ones above are then empty.
	isVisible bool
}

// SharingPolicy returns a workspace's policy. It is nil for any other group, and for a hidden group.
func (g *Group) SharingPolicy() *perm.Policy {
	if !g.isVisible {
		return nil
	}
	return g.row.Policy
}

func groupKey(g *Group) GroupKey { return g.row.Key }

func isVisibleGroup(g *Group) bool { return g.isVisible }

// isManaged reports whether the caller is a manager of the group, at any level.
func isManaged(g *Group) bool { return g.Management != nil }

// isManagedAtLevel returns a test of whether the caller manages a group at this level or above.
func isManagedAtLevel(level perm.ManageLevel) func(*Group) bool {
	return func(g *Group) bool { return g.Management != nil && g.Management.CanManage >= level }
}

// newGroups returns one Group for each row, hidden or not, as one batch. Rows with the same key share one Group.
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
				row: &row, isVisible: access.Sees(&row.Group),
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

// groupsEvenIfHidden returns the groups with these keys, and leaves out only missing ones. It is for the few fields,
// such as `author`, that may show a hidden group.
func (r *Reader) groupsEvenIfHidden(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	rows, err := r.Store.GroupsByKey(ctx, collect.Distinct(keys), r.Now)
	if err != nil {
		return nil, err
	}
	// This key stands for a caller who is not stored, and so has no row to load.
	if slices.Contains(keys, perm.UnknownUser) {
		rows = append(rows, *r.CallerAsGroup())
	}
	groups, err := r.newGroups(ctx, rows)
	byKey := make(map[GroupKey]*Group, len(groups))
	for _, group := range groups {
		byKey[group.row.Key] = group
	}
	return byKey, err
}

// visibleGroups returns the groups with these keys. Hidden and missing groups are left out.
func (r *Reader) visibleGroups(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	groups, err := r.groupsEvenIfHidden(ctx, keys)
	maps.DeleteFunc(groups, func(_ GroupKey, g *Group) bool { return !g.isVisible })
	return groups, err
}

// groupsOfEvenIfHidden returns the group whose key each object holds, even if it is hidden, or nil where there is none.
func groupsOfEvenIfHidden[T any](ctx context.Context, r *Reader, objects []*T, keyOf func(*T) GroupKey) ([]*Group, error) {
	groups, err := r.groupsEvenIfHidden(ctx, collect.Map(objects, keyOf))
	return collect.Map(objects, func(object *T) *Group { return groups[keyOf(object)] }), err
}

// VisibleGroupsOf returns the group whose key each object holds, or nil where there is none or it is hidden.
func VisibleGroupsOf[T any](ctx context.Context, r *Reader, objects []*T, keyOf func(*T) GroupKey) ([]*Group, error) {
	groups, err := r.visibleGroups(ctx, collect.Map(objects, keyOf))
	return collect.Map(objects, func(object *T) *Group { return groups[keyOf(object)] }), err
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
	Type *perm.GroupType
	// Search is a part of the group's name.
	Search *string
	// Managed keeps the groups that the caller manages if it is true, and the others if it is false.
	Managed *bool
}

// Groups lists the groups that the caller sees. Anyone may call it.
func (r *Reader) Groups(ctx context.Context, filter GroupFilter, args PageArgs) (*Page[*Group], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	search := store.GroupSearch{Among: access.VisibleGroups()}
	optional.Assign(&search.Type, filter.Type)
	optional.Assign(&search.Name, filter.Search)
	if filter.Managed != nil {
		// An empty perm.Management asks for no particular right, so it selects every group that the caller manages.
		if managed := access.GroupsManagedWith(perm.Management{}); *filter.Managed {
			search.Among = managed
		} else {
			search.Except = &managed
		}
	}
	return onlyPage(loadGroupPages(ctx, r, []int64{store.NoOwner}, "groups", args, r.Store.SearchGroups(search, r.Now)))
}

// onlyPage unwraps the result of a call that loaded the page of just one list.
func onlyPage[T any](pages []*T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return pages[0], nil
}

// loadGroupPages returns one page of groups for each list key, in the order of the keys. A list key is that of the item or
// group whose list it is, or store.NoOwner for a search.
func loadGroupPages[K ~int64](
	ctx context.Context, r *Reader, listKeys []K, listName string, args PageArgs, source listSource[K, store.Group],
) ([]*Page[*Group], error) {
	pages, err := loadPages(ctx, r, listName, args, source, func(rows []store.Group) ([]*Group, error) {
		return r.newGroups(ctx, rows)
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(listKeys, func(listKey K) *Page[*Group] { return pages.pageOf(listKey) }), nil
}
