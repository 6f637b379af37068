package access

import (
	"context"
	"maps"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Group is a group that the caller sees, or that a list may name to it.
type Group struct {
	Member[Group]
	ID       string
	Type     perm.GroupType
	Name     string
	IsPublic bool
	// Management is nil for a non-manager.
	Management *perm.Management
	row        *store.Group
	// isSeen is false for a group that is only named. Nothing more about it is shown.
	isSeen bool
}

// SharingPolicy is set on workspaces.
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
func (s *Session) newGroups(ctx context.Context, rows []store.Group) ([]*Group, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	batch, byKey := &Batch[Group]{Session: s}, map[GroupKey]*Group{}
	return mapped(rows, func(row store.Group) *Group {
		if byKey[row.Key] == nil {
			group := &Group{ID: row.ID, Type: row.Type, Name: row.Name, IsPublic: row.IsPublic, row: &row, isSeen: groupAccess.Sees(&row.Group)}
			if rights, isManager := groupAccess.Management(&row.Group); isManager {
				group.Management = &rights
			}
			group.Member, byKey[row.Key] = batch.add(group), group
		}
		return byKey[row.Key]
	}), nil
}

// namedGroups returns groups whether the caller sees them or not, for the few fields that may name any.
func (s *Session) namedGroups(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	rows, err := s.q.GroupsByKey(ctx, distinct(keys), s.now)
	if err != nil {
		return nil, err
	}
	groups, err := s.newGroups(ctx, rows)
	byKey := make(map[GroupKey]*Group, len(groups))
	for _, group := range groups {
		byKey[group.row.Key] = group
	}
	return byKey, err
}

func (s *Session) visibleGroups(ctx context.Context, keys []GroupKey) (map[GroupKey]*Group, error) {
	groups, err := s.namedGroups(ctx, keys)
	maps.DeleteFunc(groups, func(_ GroupKey, g *Group) bool { return !g.isSeen })
	return groups, err
}

func namedGroupsOf[T any](ctx context.Context, s *Session, objects []*T, key func(*T) GroupKey) ([]*Group, error) {
	groups, err := s.namedGroups(ctx, mapped(objects, key))
	return mapped(objects, func(object *T) *Group { return groups[key(object)] }), err
}

func visibleGroupsOf[T any](ctx context.Context, s *Session, objects []*T, key func(*T) GroupKey) ([]*Group, error) {
	groups, err := s.visibleGroups(ctx, mapped(objects, key))
	return mapped(objects, func(object *T) *Group { return groups[key(object)] }), err
}

// Viewer returns the signed-in user, or nil.
func (s *Session) Viewer(ctx context.Context) (*Group, error) {
	if s.user.IsAnonymous {
		return nil, nil
	}
	return s.Group(ctx, s.caller.UserID)
}

// Group returns a group, or nil if it is hidden or missing. Anyone may call it.
func (s *Session) Group(ctx context.Context, id string) (*Group, error) {
	found, err := s.anyGroup(ctx, id)
	if err != nil || !found.isVisible() {
		return nil, err
	}
	groups, err := s.newGroups(ctx, []store.Group{*found.Group})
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

// GroupConnection is a page of groups.
type GroupConnection struct{ Page[*Group] }

// Groups lists the groups that the caller sees. Anyone may call it.
func (s *Session) Groups(ctx context.Context, filter GroupFilter, args PageArgs) (*GroupConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	search := store.GroupSearch{Among: groupAccess.Visible()}
	assign(&search.Type, filter.Type)
	assign(&search.Name, filter.Search)
	if filter.Managed != nil {
		if managed := groupAccess.Managing(perm.Management{}); *filter.Managed {
			search.Among = managed
		} else {
			search.Except = &managed
		}
	}
	return only(groupLists(ctx, s, []int64{store.Root}, "groups", args, s.q.SearchGroups(search, s.now)))
}

func only[T any](all []*T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

func groupLists[K ~int64](
	ctx context.Context, s *Session, owners []K, name string, args PageArgs, from lists[K, store.Group],
) ([]*GroupConnection, error) {
	pages, err := loadPages(ctx, s, name, args, from, func(rows []store.Group) ([]*Group, error) { return s.newGroups(ctx, rows) })
	if err != nil {
		return nil, err
	}
	return mapped(owners, func(owner K) *GroupConnection {
		page, _ := pages.of(owner)
		return &GroupConnection{page}
	}), nil
}

// ParentGroups lists the visible groups of which each is a live member.
func (s *Session) ParentGroups(ctx context.Context, groups []*Group, args PageArgs) ([]*GroupConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return groupLists(ctx, s, mapped(groups, groupKey), "parent groups", args, s.q.ParentGroups(keysWhere(groups, groupKey, isSeen), groupAccess.Visible(), s.now))
}

// pairedGroups loads lists whose rows are a group and something about it.
func pairedGroups[X any](ctx context.Context, s *Session, name string, args PageArgs, from lists[GroupKey, store.Pair[X, store.Group]]) (*pages[GroupKey, store.Pair[X, store.Group], *Group], error) {
	return loadPages(ctx, s, name, args, from, func(rows []store.Pair[X, store.Group]) ([]*Group, error) {
		return s.newGroups(ctx, mapped(rows, func(row store.Pair[X, store.Group]) store.Group { return row.Second }))
	})
}

// MemberConnection is a page of a group's members.
type MemberConnection struct {
	Page[*Group]
	rows []store.Pair[store.Membership, store.Group]
}

// MemberEdge is a member, and when it stops being one.
type MemberEdge struct {
	Edge[*Group]
	ExpiresAt instant.Time
}

// Edges returns the nodes with their cursors and expiries.
func (c *MemberConnection) Edges() []*MemberEdge {
	return edges(&c.Page, func(e Edge[*Group], i int) *MemberEdge { return &MemberEdge{e, c.rows[i].First.ExpiresAt} })
}

// Members is for managers.
func (s *Session) Members(ctx context.Context, groups []*Group, args PageArgs) ([]*MemberConnection, error) {
	pages, err := pairedGroups(ctx, s, "members", args, s.q.Members(keysWhere(groups, groupKey, managedWith(perm.ManageNone)), s.now))
	if err != nil {
		return nil, err
	}
	return mapped(groups, func(g *Group) *MemberConnection {
		page, rows := pages.of(g.row.Key)
		return &MemberConnection{page, rows}
	}), nil
}

// ManagerConnection is a page of a group's managers.
type ManagerConnection struct {
	Page[*Group]
	rows []store.Pair[perm.Management, store.Group]
}

// ManagerEdge is a manager, and what it was given.
type ManagerEdge struct {
	Edge[*Group]
	Management perm.Management
}

// Edges returns the nodes with their cursors and rights.
func (c *ManagerConnection) Edges() []*ManagerEdge {
	return edges(&c.Page, func(e Edge[*Group], i int) *ManagerEdge { return &ManagerEdge{e, c.rows[i].First} })
}

// Managers is for managers and members.
func (s *Session) Managers(ctx context.Context, groups []*Group, args PageArgs) ([]*ManagerConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	shown := keysWhere(groups, groupKey, func(g *Group) bool { return g.Management != nil || groupAccess.IsOwn(g.row.Key) })
	pages, err := pairedGroups(ctx, s, "managers", args, s.q.Managers(shown, s.now))
	if err != nil {
		return nil, err
	}
	return mapped(groups, func(g *Group) *ManagerConnection {
		page, rows := pages.of(g.row.Key)
		return &ManagerConnection{page, rows}
	}), nil
}
