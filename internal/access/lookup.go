package access

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// What mutations look up by id. A hidden thing gets the same error as a missing one.

func notFound(kind, id string) error { return fault.NotFound.New("%s %q was not found", kind, id) }

func (s *Session) requireAdmin(deed string) error {
	if !s.user.IsAdmin() {
		return fault.Forbidden.New("only an admin may %s", deed)
	}
	return nil
}

// target is an item, seen or not, with the caller's permissions on it.
type target struct {
	*store.Item
	can perm.Permissions
}

func (t *target) isVisible() bool { return t != nil && t.can.IsVisible() }

func (t *target) requireLink() error { return t.can.RequireFlag(t.can.CanLink, "canLink", t.ID) }

func (t *target) requireDelete() error { return t.can.RequireFlag(t.can.CanDelete, "canDelete", t.ID) }

func (t *target) requireEdit() error {
	return t.can.RequireFlag(t.can.Has(perm.EditAll), "canEdit >= ALL", t.ID)
}

func (t *target) requireUnlocked() error { return t.can.RequireFlag(!t.can.IsLocked, "canLink", t.ID) }

// anyItem returns nil if the item is missing.
func (s *Session) anyItem(ctx context.Context, id string) (*target, error) {
	rows, err := s.q.ItemsByID(ctx, s.viewer, id)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return &target{&rows[0], s.evaluate(&rows[0])}, nil
}

// visibleItem also makes these checks on the item.
func (s *Session) visibleItem(ctx context.Context, id string, checks ...func(*target) error) (*target, error) {
	item, err := s.anyItem(ctx, id)
	if err != nil {
		return nil, err
	}
	if !item.isVisible() {
		return nil, notFound("item", id)
	}
	for _, check := range checks {
		if err := check(item); err != nil {
			return nil, err
		}
	}
	return item, nil
}

func (s *Session) targets(ctx context.Context, keys []ItemKey) (map[ItemKey]*target, error) {
	rows, err := s.q.ItemsByKey(ctx, s.viewer, distinct(keys))
	byKey := make(map[ItemKey]*target, len(rows))
	for i := range rows {
		byKey[rows[i].Key] = &target{&rows[i], s.evaluate(&rows[i])}
	}
	return byKey, err
}

// party is a group, seen or not, with how the caller stands to it.
type party struct {
	*store.Group
	isSeen bool
	rights perm.Management
}

func (p *party) isVisible() bool { return p != nil && p.isSeen }

func (p *party) facts() *perm.Group { return &p.Group.Group }

func (p *party) require(needed perm.Management) error { return p.rights.Require(p.ID, needed) }

var (
	overMemberships = perm.Management{CanManage: perm.ManageMemberships}
	overGroup       = perm.Management{CanManage: perm.ManageMembershipsAndGroup}
	overGrants      = perm.Management{CanGrantGroupAccess: true}
)

// anyGroup returns nil if the group is missing.
func (s *Session) anyGroup(ctx context.Context, id string) (*party, error) {
	row, err := s.q.GroupByID(ctx, id, s.now)
	if err != nil || row == nil {
		return nil, err
	}
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	rights, _ := groupAccess.Management(&row.Group)
	return &party{row, groupAccess.Sees(&row.Group), rights}, nil
}

func (s *Session) visibleGroup(ctx context.Context, id string) (*party, error) {
	group, err := s.anyGroup(ctx, id)
	if err == nil && !group.isVisible() {
		return nil, notFound("group", id)
	}
	return group, err
}

func (s *Session) managedGroup(ctx context.Context, id string, needed perm.Management) (*party, error) {
	group, err := s.visibleGroup(ctx, id)
	if err != nil {
		return nil, err
	}
	return group, group.require(needed)
}

// userOrVisibleGroup takes any user, because users' ids are no secret.
func (s *Session) userOrVisibleGroup(ctx context.Context, id string) (*party, error) {
	group, err := s.anyGroup(ctx, id)
	if err == nil && (group == nil || !group.isSeen && group.Type != perm.TypeUser) {
		return nil, fault.NotFound.New("user or group %q was not found; a user exists once it has signed in, or was created or imported", id)
	}
	return group, err
}

// self is the caller, as far as memberships need it.
func (s *Session) self() *store.Group {
	return &store.Group{Group: perm.Group{Key: s.user.Key, Type: perm.TypeUser}, ID: s.caller.UserID}
}

// refuseParticipants keeps mutations away from the groups that Canopy keeps for timed items.
func refuseParticipants(groups ...*party) error {
	for _, group := range groups {
		if group.Type == perm.TypeParticipants {
			return fault.Forbidden.New("group %q is kept by Canopy for a timed item, and cannot be edited", group.ID)
		}
	}
	return nil
}
