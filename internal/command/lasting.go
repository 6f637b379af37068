package command

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// These checks keep a caller whose rights have an end from using them to gain or give something that lasts longer. A
// right is "lasting" if it has no end. Each check assumes that the caller has the right now. The parameter operation,
// such as "name a manager", says in the error message what was refused.

// requireManagingUntil refuses the operation if the caller's needed rights over a group end before wantedEnd.
func (c *change) requireManagingUntil(
	ctx context.Context, group *store.Group, needed perm.Management, wantedEnd instant.Time, operation string,
) error {
	rightsEnd, err := c.ManagementExpiresAt(ctx, group, needed)
	if err != nil {
		return err
	}
	return perm.RequireEndBy(wantedEnd, rightsEnd, operation)
}

// requireManagingWithNoEnd refuses the operation if the caller's needed rights over a group have an end.
func (c *change) requireManagingWithNoEnd(ctx context.Context, group *store.Group, needed perm.Management, operation string) error {
	end, err := c.ManagementExpiresAt(ctx, group, needed)
	if err != nil {
		return err
	}
	return perm.RequireNoEnd(end, operation)
}

// checkLongerMembership checks an addMember that makes a membership, or gives a membership a later end. A manager whose
// rights end may add other users with no end, as a substitute teacher must. That manager's own membership may not
// outlast those rights, and that manager may not put a group into another.
func (c *change) checkLongerMembership(ctx context.Context, group, member *store.Group, end instant.Time) error {
	if member.Key == c.User.Key {
		return c.requireManagingUntil(ctx, group, rightToManageMembers, end, "make yourself a member")
	}
	if member.Type == perm.TypeUser {
		return nil
	}
	const operation = "put a group into another"
	if err := c.requireManagingWithNoEnd(ctx, group, rightToManageMembers, operation); err != nil {
		return err
	}
	// The managers of group would come to manage member too. The caller needs, with no end, every right that they would gain,
	// and the level MEMBERSHIPS_AND_GROUP.
	gainedByManagers, err := c.Store.ManagementGainedOverMember(ctx, group.Key, member.Key, c.Now)
	if err != nil {
		return err
	}
	return c.requireManagingWithNoEnd(ctx, member, gainedByManagers.Max(rightToManageGroup), operation)
}

// checkAdmittingSelf refuses to let a manager invite themselves, or accept their own request to join, if that
// manager's rights over the group have an end.
func (c *change) checkAdmittingSelf(ctx context.Context, group, user *store.Group) error {
	if user.Key != c.User.Key {
		return nil
	}
	return c.requireManagingWithNoEnd(ctx, group, rightToManageMembers, "admit yourself")
}

// latestEndForJoinCode returns the latest end that the caller's membership may have when the caller joins a group by
// its code. A manager of the group's members can read the code, so such a membership must end when the manager's rights
// do. For anyone else it returns Never.
func (c *change) latestEndForJoinCode(ctx context.Context, group *store.Group) (instant.Time, error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return instant.Never, err
	}
	if rights, _ := access.Management(&group.Group); rights.CanManage < perm.ManageMemberships {
		return instant.Never, nil
	}
	return c.ManagementExpiresAt(ctx, group, rightToManageMembers)
}

// lastingRights returns those of the caller's rights on an item that have no end.
func (c *change) lastingRights(ctx context.Context, item *session.Item) (perm.Rights, error) {
	tenure, err := c.TenureOn(ctx, item)
	return tenure.LastingRights(item.Can.Rights), err
}

// requireLastingControl refuses to move items unless isAllowed accepts each of them. IsAllowed is given permissions in
// which isOwner and canDelete are set only if they have no end. That is needed because whoever moves an item into their
// own workspace or scope keeps control of the item for ever.
func (c *change) requireLastingControl(
	ctx context.Context, items []*session.Item, isAllowed func(*session.Item, perm.Permissions) bool, operation string,
) error {
	user, err := c.UserWithLastingRights(ctx)
	if err != nil {
		return err
	}
	tenures, err := c.TenuresOn(ctx, collect.Map(items, func(i *session.Item) *store.Item { return i.Item })...)
	if err != nil {
		return err
	}
	for _, item := range items {
		if !isAllowed(item, user.LastingOwnershipAndDelete(item.Facts(), tenures[item.Key], item.Can)) {
			return perm.LacksLastingRight(operation)
		}
	}
	return nil
}
