package access

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// CreateGroupInput describes a new group.
type CreateGroupInput struct {
	ID       *string
	Type     perm.GroupType
	Name     string
	IsPublic *bool
}

// UpdateGroupInput names a group, and the fields to change.
type UpdateGroupInput struct {
	ID       string
	Name     *string
	IsPublic *bool
}

// RemoveManagerInput names a manager's row.
type RemoveManagerInput struct{ GroupID, ManagerID string }

// SetManagerInput names a manager's row, and the rights to change.
type SetManagerInput struct {
	RemoveManagerInput
	CanManage                            *perm.ManageLevel
	CanGrantGroupAccess, CanWatchMembers *bool
}

// CreateGroup is for any user, who becomes a full manager. Only admins create a USER.
func (s *Session) CreateGroup(ctx context.Context, in CreateGroupInput) (*GroupPayload, error) {
	group := &store.Group{Group: perm.Group{Type: in.Type}, Name: in.Name}
	assign(&group.IsPublic, in.IsPublic)
	outcome, err := s.mutate(ctx, plan{action: "createGroup"}, func(c *change) (err error) {
		switch in.Type {
		case perm.TypeBase, perm.TypeParticipants:
			return fault.BadInput.New("a %s group cannot be created", in.Type)
		case perm.TypeUser:
			if err := c.requireAdmin("create a USER"); err != nil {
				return err
			}
		}
		if err := c.checkTitle("name", "", &in.Name); err != nil {
			return err
		}
		if group.ID, err = c.chooseID(in.ID); err != nil {
			return err
		}
		group.Key = 0
		if isCreated, err := c.q.CreateGroup(ctx, group); err != nil || !isCreated {
			return orConflict(err, "group %q already exists", group.ID)
		}
		c.record(aboutGroup(group, nil), nil, groupSnapshot(group))
		if in.Type == perm.TypeUser {
			return nil
		}
		c.record(aboutGroup(group, c.self()), nil, perm.FullManagement)
		return c.q.SaveManager(ctx, group.Key, c.user.Key, perm.FullManagement)
	})
	if err != nil {
		return nil, err
	}
	return &GroupPayload{outcome, group.ID}, nil
}

// UpdateGroup needs MEMBERSHIPS_AND_GROUP. A USER is updated only by itself or an admin.
func (s *Session) UpdateGroup(ctx context.Context, in UpdateGroupInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.ID, plan{action: "updateGroup", locks: []string{in.ID}}, func(c *change) error {
		group, err := c.visibleGroup(ctx, in.ID)
		if err != nil {
			return err
		}
		if group.Key != c.user.Key {
			if err := c.requireGoverning(group, "update another user"); err != nil {
				return err
			}
		}
		if err := c.checkTitle("name", group.Name, in.Name); err != nil {
			return err
		}
		before := groupSnapshot(group.Group)
		assign(&group.Name, in.Name)
		assign(&group.IsPublic, in.IsPublic)
		c.record(aboutGroup(group.Group, nil), before, groupSnapshot(group.Group))
		return c.q.UpdateGroup(ctx, group.Group)
	})
}

// requireGoverning checks the right to change a group itself.
func (c *change) requireGoverning(group *party, deedIfUser string) error {
	if group.Type == perm.TypeUser {
		return c.requireAdmin(deedIfUser)
	}
	if err := group.require(overGroup); err != nil {
		return err
	}
	return refuseParticipants(group)
}

// DeleteGroup needs MEMBERSHIPS_AND_GROUP. Only an admin deletes a USER.
func (s *Session) DeleteGroup(ctx context.Context, in IDInput) (*DeletePayload, error) {
	return s.delete(ctx, in.ID, plan{action: "deleteGroup", isBroad: true}, func(c *change) error {
		group, err := c.visibleGroup(ctx, in.ID)
		if err != nil {
			return err
		}
		if err := c.requireGoverning(group, "delete a user"); err != nil {
			return err
		}
		if group.Type == perm.TypeBase {
			return fault.Forbidden.New("group %q always exists, and cannot be deleted", in.ID)
		}
		if isInUse, err := c.q.IsInUse(ctx, group.Key, c.now); err != nil || isInUse {
			return orConflict(err, "group %q still has members, or items as their workspace", in.ID)
		}
		c.record(aboutGroup(group.Group, nil), groupSnapshot(group.Group), nil)
		if err := c.withdrawGrantsOf(ctx, group.Key); err != nil {
			return err
		}
		if err := c.recordGroupRemoval(ctx, group.Group); err != nil {
			return err
		}
		return c.q.DeleteGroup(ctx, group.Key)
	})
}

// withdrawGrantsOf takes from other groups' grants all that rests on a group that is about to be deleted.
func (c *change) withdrawGrantsOf(ctx context.Context, group GroupKey) error {
	expired, err := c.q.MembershipsIn(ctx, group)
	for i := 0; err == nil && i < len(expired); i++ {
		err = c.deleteLapsedGrants(ctx, &expired[i])
	}
	if err != nil {
		return err
	}
	given, err := c.q.GrantsFrom(ctx, group)
	if err != nil {
		return err
	}
	if err := c.deleteGrants(ctx, given...); err != nil {
		return err
	}
	helped, err := c.q.GrantsNamingHelper(ctx, group)
	if err != nil {
		return err
	}
	return c.writeGrants(ctx, mapped(helped, func(g store.Grant) grantWrite {
		terms := g.Terms
		terms.Helper = 0
		return withTerms(g, terms)
	})...)
}

// SetManager needs MEMBERSHIPS_AND_GROUP, and each right that it raises. Only an admin names a BASE group.
func (s *Session) SetManager(ctx context.Context, in SetManagerInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "setManager", locks: []string{in.ManagerID}}, func(c *change) error {
		group, err := c.managedGroup(ctx, in.GroupID, overGroup)
		if err != nil {
			return err
		}
		manager, stored, err := c.findManager(ctx, group, in.ManagerID)
		if err == nil && stored == nil {
			manager, err = c.userOrVisibleGroup(ctx, in.ManagerID)
		}
		if err != nil {
			return err
		}
		if err := perm.CheckManager(group.facts(), manager.facts()); err != nil {
			return err
		}
		var old perm.Management
		assign(&old, stored)
		rights := old
		assign(&rights.CanManage, in.CanManage)
		assign(&rights.CanGrantGroupAccess, in.CanGrantGroupAccess)
		assign(&rights.CanWatchMembers, in.CanWatchMembers)
		raised := rights.RaisedAbove(old)
		if err := group.require(raised); err != nil {
			return err
		}
		if stored == nil || raised != (perm.Management{}) {
			if err := c.user.RequireNamingManager(manager.facts()); err != nil {
				return err
			}
		}
		c.record(aboutGroup(group.Group, manager.Group), stored, rights)
		return c.q.SaveManager(ctx, group.Key, manager.Key, rights)
	})
}

// RemoveManager needs MEMBERSHIPS_AND_GROUP, or to be that manager.
func (s *Session) RemoveManager(ctx context.Context, in RemoveManagerInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "removeManager", locks: []string{in.ManagerID}}, func(c *change) error {
		needed := overGroup
		if in.ManagerID == c.caller.UserID {
			needed = perm.Management{}
		}
		group, err := c.managedGroup(ctx, in.GroupID, needed)
		if err != nil {
			return err
		}
		manager, stored, err := c.findManager(ctx, group, in.ManagerID)
		if err != nil {
			return err
		}
		if stored == nil {
			return fault.NotFound.New("%q is not a manager of group %q", in.ManagerID, in.GroupID)
		}
		c.record(aboutGroup(group.Group, manager.Group), stored, nil)
		return c.q.DeleteManager(ctx, group.Key, manager.Key)
	})
}

// findManager returns nil rights if the group has no such manager.
func (c *change) findManager(ctx context.Context, group *party, id string) (manager *party, rights *perm.Management, err error) {
	if manager, err = c.anyGroup(ctx, id); manager != nil {
		rights, err = c.q.Manager(ctx, group.Key, manager.Key)
	}
	return manager, rights, err
}
