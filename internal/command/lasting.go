package command

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// These checks keep a caller from turning a right that ends into one that lasts. Each runs once the caller is known to
// hold the right now.

// requireManagingUntil refuses to give something that would outlast the caller's rights over a group.
func (c *change) requireManagingUntil(
	ctx context.Context, group *store.Group, needed perm.Management, wanted instant.Time, deed string,
) error {
	limit, err := c.EndOfManaging(ctx, group, needed)
	if err != nil {
		return err
	}
	return perm.RequireEndBy(wanted, limit, deed)
}

// requireManagingForGood refuses a deed whose effect lasts, if the caller's rights over a group end.
func (c *change) requireManagingForGood(ctx context.Context, group *store.Group, needed perm.Management, deed string) error {
	end, err := c.EndOfManaging(ctx, group, needed)
	if err != nil {
		return err
	}
	return perm.RequireNoEnd(end, deed)
}

// checkLongerMembership checks an addMember that makes a membership, or gives it a later end.
// A manager whose right ends may admit other users for good, as a substitute teacher must, but not itself.
func (c *change) checkLongerMembership(ctx context.Context, group, member *store.Group, end instant.Time) error {
	if member.Key == c.User.Key {
		return c.requireManagingUntil(ctx, group, toManageMembers, end, "make yourself a member")
	}
	if member.Type == perm.TypeUser {
		return nil
	}
	const deed = "put a group into another"
	if err := c.requireManagingForGood(ctx, group, toManageMembers, deed); err != nil {
		return err
	}
	handedOn, err := c.Store.ManagementHandedOn(ctx, group.Key, member.Key, c.Now)
	if err != nil {
		return err
	}
	return c.requireManagingForGood(ctx, member, handedOn.Max(toManageGroup), deed)
}

// checkAdmittingSelf refuses a manager whose right ends, if the user whom it invites or accepts is itself.
func (c *change) checkAdmittingSelf(ctx context.Context, group, user *store.Group) error {
	if user.Key != c.User.Key {
		return nil
	}
	return c.requireManagingForGood(ctx, group, toManageMembers, "admit yourself")
}

// endForOwnCode returns the latest end of a membership that the caller gets by a group's code. It is never, unless the
// caller can read that code by a right that ends.
func (c *change) endForOwnCode(ctx context.Context, group *store.Group) (instant.Time, error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return instant.Never, err
	}
	if rights, _ := access.Management(&group.Group); rights.CanManage < perm.ManageMemberships {
		return instant.Never, nil
	}
	return c.EndOfManaging(ctx, group, toManageMembers)
}

// lastingRights returns those of the caller's rights on an item that have no end.
func (c *change) lastingRights(ctx context.Context, item *session.Item) (perm.Rights, error) {
	tenure, err := c.TenureOn(ctx, item)
	return tenure.Lasting(item.Can.Rights), err
}

// requireLastingControl refuses to move items unless isEnough accepts each with only the caller's rights that have no
// end. Whoever moves an item into a workspace or a scope of its own keeps that item for good.
func (c *change) requireLastingControl(
	ctx context.Context, items []*session.Item, isEnough func(*session.Item, perm.Permissions) bool, deed string,
) error {
	user, err := c.LastingUser(ctx)
	if err != nil {
		return err
	}
	tenures, err := c.TenuresOn(ctx, collect.Map(items, func(i *session.Item) *store.Item { return i.Item })...)
	if err != nil {
		return err
	}
	for _, item := range items {
		if !isEnough(item, user.LastingControl(item.Facts(), tenures[item.Key], item.Can)) {
			return perm.LacksLastingRight(deed)
		}
	}
	return nil
}
