package command

import (
	"context"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// SetOfficialItemInput ties a group to an item, or to none.
type SetOfficialItemInput struct {
	GroupID string
	ItemID  optional.Field[*string]
}

// SetOfficialItem makes a SESSION group an official session of an item, or of none. The caller needs
// MEMBERSHIPS_AND_GROUP over the group, and canMakeSessionOfficial on the item.
func (w *Writer) SetOfficialItem(ctx context.Context, in SetOfficialItemInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{action: "setOfficialItem", locks: []string{in.GroupID}},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, toManageGroup)
			if err != nil {
				return err
			}
			if err := perm.CheckOfficialSession(group.ID, group.Type); err != nil {
				return err
			}
			itemID, isSet := in.ItemID.ValueOK()
			if !isSet {
				return nil
			}
			entry := aboutGroup(group.Group, nil)
			if itemID != nil {
				item, err := c.VisibleItem(ctx, *itemID, func(t *session.Item) error {
					return t.Can.Require(t.ID, perm.OfficialSessions)
				})
				if err != nil {
					return err
				}
				entry.ItemID, entry.ItemKey = item.ID, item.Key
			}
			old, err := c.Store.OfficialItems(ctx, []GroupKey{group.Key})
			if err != nil {
				return err
			}
			_, oldIDs, err := c.Store.Names(ctx, nil, []ItemKey{old[group.Key]})
			if err != nil {
				return err
			}
			entry.GroupKey = 0 // The entry names two items, either of which may be hidden from a manager.
			c.record(entry, fields{"itemId": optional.OrNil(oldIDs[old[group.Key]])}, fields{"itemId": itemID})
			return c.Store.SaveOfficialItem(ctx, group.Key, entry.ItemKey)
		})
}
