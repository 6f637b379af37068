package access

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/perm"
)

// SetOfficialItemInput ties a group to an item, or to none.
type SetOfficialItemInput struct {
	GroupID string
	ItemID  graphql.Omittable[*string]
}

// OfficialItems returns the item of which each group is an official session.
func (s *Session) OfficialItems(ctx context.Context, groups []*Group, _ None) ([]*Item, error) {
	tied, err := s.q.OfficialItems(ctx, keysWhere(groups, groupKey, isSeen))
	if err != nil {
		return nil, err
	}
	return itemsOf(ctx, s, groups, func(g *Group) ItemKey { return tied[g.row.Key] })
}

// SetOfficialItem needs MEMBERSHIPS_AND_GROUP on a SESSION group, and canMakeSessionOfficial on the item.
func (s *Session) SetOfficialItem(ctx context.Context, in SetOfficialItemInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "setOfficialItem", locks: []string{in.GroupID}}, func(c *change) error {
		group, err := c.managedGroup(ctx, in.GroupID, overGroup)
		if err != nil {
			return err
		}
		if group.Type != perm.TypeSession {
			return fault.BadInput.New("only a SESSION group can be official, and %q is a %s", group.ID, group.Type)
		}
		itemID, isSet := in.ItemID.ValueOK()
		if !isSet {
			return nil
		}
		entry := aboutGroup(group.Group, nil)
		if itemID != nil {
			item, err := c.visibleItem(ctx, *itemID, func(t *target) error { return t.can.Require(t.ID, perm.OfficialSessions) })
			if err != nil {
				return err
			}
			entry.ItemID, entry.ItemKey = item.ID, item.Key
		}
		old, err := c.q.OfficialItems(ctx, []GroupKey{group.Key})
		if err != nil {
			return err
		}
		_, oldIDs, err := c.q.Names(ctx, nil, []ItemKey{old[group.Key]})
		if err != nil {
			return err
		}
		entry.GroupKey = 0 // it names two items, either of which may be hidden from a manager
		c.record(entry, fields{"itemId": orNil(oldIDs[old[group.Key]])}, fields{"itemId": itemID})
		return c.q.SaveOfficialItem(ctx, group.Key, entry.ItemKey)
	})
}
