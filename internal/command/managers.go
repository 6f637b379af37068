package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// ManagerName names one manager of one group.
type ManagerName struct{ GroupID, ManagerID string }

// SetManagerInput names a group and its manager, and gives the rights to change. A nil right keeps its value.
type SetManagerInput struct {
	ManagerName
	CanManage                            *perm.ManageLevel
	CanGrantGroupAccess, CanWatchMembers *bool
	ExpiresAt                            optional.Field[*instant.Time]
}

// SetManager makes a user or a group a manager of a group, or changes its rights. The caller needs
// MEMBERSHIPS_AND_GROUP over the group, and every right that the call raises. If it raises any, the caller's rights
// must last at least as long as the manager's will. Only admins may make a built-in (BASE) group, such as all-users,
// a manager.
func (w *Writer) SetManager(ctx context.Context, in SetManagerInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "setManager", exclusiveLocks: []string{in.ManagerID}}, func(c *change) error {
		group, err := c.ManagedGroup(ctx, in.GroupID, rightToManageGroup)
		if err != nil {
			return err
		}
		manager, stored, err := c.findManager(ctx, group, in.ManagerID)
		if err == nil && stored == nil {
			manager, err = c.UserOrVisibleGroup(ctx, in.ManagerID)
		}
		if err != nil {
			return err
		}
		if err := perm.CheckManager(group.Facts(), manager.Facts()); err != nil {
			return err
		}
		rights := optional.OrZero(stored)
		optional.Assign(&rights.CanManage, in.CanManage)
		optional.Assign(&rights.CanGrantGroupAccess, in.CanGrantGroupAccess)
		optional.Assign(&rights.CanWatchMembers, in.CanWatchMembers)
		optional.AssignOrClear(&rights.ExpiresAt, in.ExpiresAt)
		if raised, isRaise := rights.RaisedAbove(stored); isRaise {
			if err := group.Require(raised); err != nil {
				return err
			}
			err := c.requireManagingUntil(ctx, group.Group, raised.Max(rightToManageGroup), rights.ExpiresAt, "name a manager")
			if err != nil {
				return err
			}
			if err := c.requireAppointingManager(ctx, manager); err != nil {
				return err
			}
		}
		c.record(groupAndSubjectAuditEntry(group.Group, manager.Group), stored, rights)
		return c.Store.SaveManager(ctx, group.Key, manager.Key, rights)
	})
}

// requireAppointingManager checks that the caller may make this user or group a manager. Any user may be made one. A group
// must be managed by the caller, unless the caller has the privilege NAME_ANY_MANAGER. Only admins may choose a BASE
// group.
func (c *change) requireAppointingManager(ctx context.Context, manager *session.Group) error {
	if err := c.User.RequireAdminToNameBaseGroup(manager.Facts()); err != nil || manager.Type == perm.TypeUser {
		return err
	}
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return err
	}
	if _, isManaged := access.Management(manager.Facts()); isManaged {
		return nil
	}
	return c.RequirePrivilege(ctx, perm.PrivilegeNameAnyManager, "name as a manager a group that you do not manage")
}

// RemoveManager takes a manager off a group. The caller needs MEMBERSHIPS_AND_GROUP over the group, or must be that
// manager.
func (w *Writer) RemoveManager(ctx context.Context, in ManagerName) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "removeManager", exclusiveLocks: []string{in.ManagerID}},
		func(c *change) error {
			needed := rightToManageGroup
			if in.ManagerID == c.Caller.UserID {
				needed = perm.Management{}
			}
			group, err := c.ManagedGroup(ctx, in.GroupID, needed)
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
			c.record(groupAndSubjectAuditEntry(group.Group, manager.Group), stored, nil)
			return c.Store.DeleteManager(ctx, group.Key, manager.Key)
		})
}

// findManager returns the user or group with this id, and its rights as a direct manager of group. The rights are nil
// if it is not a direct manager. Both results are nil if nothing has the id.
func (c *change) findManager(
	ctx context.Context, group *session.Group, id string,
) (manager *session.Group, rights *perm.ManagerRow, err error) {
	if manager, err = c.FindGroup(ctx, id); manager != nil {
		rights, err = c.Store.Manager(ctx, group.Key, manager.Key)
	}
	return manager, rights, err
}
