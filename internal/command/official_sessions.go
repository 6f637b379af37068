package command

import (
	"context"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// SetOfficialItemInput names a group, and the item of which it is to be an official session. A null ItemID makes it
// the session of no item, and an omitted ItemID changes nothing.
type SetOfficialItemInput struct {
	GroupID string
	ItemID  optional.Field[*string]
}

// SetOfficialItem makes a SESSION group an official session of an item, or of none. The caller needs
// MEMBERSHIPS_AND_GROUP over the group, and canMakeSessionOfficial on the item.
func (w *Writer) SetOfficialItem(ctx context.Context, in SetOfficialItemInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "setOfficialItem", exclusiveLocks: []string{in.GroupID}},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, rightToManageGroup)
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
			entry := groupAuditEntry(group.Group)
			if itemID != nil {
				item, err := c.VisibleItem(ctx, *itemID, func(item *session.Item) error {
					return item.Can.Require(item.ID, perm.OfficialSessions)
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
			oldIDs, err := c.itemIDs(ctx, []ItemKey{old[group.Key]})
			if err != nil {
				return err
			}
			// The audit entry names the old item and the new item, either of which may be hidden from a manager.
			c.record(forAdminsOnly(entry), auditFields{"itemId": optional.OrNil(oldIDs[old[group.Key]])}, auditFields{"itemId": itemID})
			return c.Store.SaveOfficialItem(ctx, group.Key, entry.ItemKey)
		})
}
