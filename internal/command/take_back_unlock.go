package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
)

// takeBackUnlock revokes an ITEM_UNLOCKING grant for a caller who is not an admin. The caller needs canGrantGroupAccess
// over the user who received the grant, and the right to inspect that user on the item. A user or an item that does not
// exist gets the same error as a hidden one.
func (c *change) takeBackUnlock(ctx context.Context, in GrantName) error {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return err
	}
	user, err := c.FindGroup(ctx, in.GroupID)
	if err != nil {
		return err
	}
	item, err := c.FindItem(ctx, in.ItemID)
	if err != nil {
		return err
	}
	if user == nil || item == nil || !access.MayTakeBackUnlock(user.Facts(), item.Can) {
		return fault.Forbidden.New("to take back an unlock you need canGrantGroupAccess over the user, " +
			"and the right to inspect that user on the item")
	}
	source, err := c.FindGroup(ctx, in.SourceGroupID)
	if err != nil {
		return err
	}
	if !source.IsVisible() {
		return noSuchGrant(in)
	}
	grant, err := c.Store.Grant(ctx, perm.GrantKey{Group: user.Key, Item: item.Key, Source: source.Key, Origin: in.Origin})
	if err != nil {
		return err
	}
	if grant == nil {
		return noSuchGrant(in)
	}
	return c.deleteGrants(ctx, *grant)
}

func noSuchGrant(in GrantName) error {
	return fault.NotFound.New("group %q has no such grant on item %q", in.GroupID, in.ItemID)
}
