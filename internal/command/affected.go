package command

import (
	"context"

	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/store"
)

// These methods note whose permissions a write may change, and on which items. Only a rehearsal needs to know that, in
// order to work out the impact. A real write never looks for the groups that it affects.
// The notes go into c.affected, which has the items by group, and is nil outside a rehearsal.

// noteAffectedByGrant notes the items on which a change to a grant changes what the grant gives its receiver.
func (c *change) noteAffectedByGrant(ctx context.Context, write grantWrite) error {
	if c.affected == nil {
		return nil
	}
	items, err := propagate.AffectedByGrant(ctx, c.Store, write.old.Item, write.old.Terms, write.new.Terms)
	c.affected[write.old.Group] = append(c.affected[write.old.Group], items...)
	return err
}

// noteAffectedByRelation notes the groups to which a changed relation now passes different rights, and the items on which
// those rights differ.
func (c *change) noteAffectedByRelation(ctx context.Context, relation propagate.RelationChange) error {
	if c.affected == nil || relation.Old.Passage() == relation.New.Passage() {
		return nil
	}
	rightsByItem, err := c.grantedRightsOn(ctx, []ItemKey{relation.Parent})
	if err != nil {
		return err
	}
	affected, err := propagate.AffectedByRelation(ctx, c.Store, relation, rightsByItem[relation.Parent])
	for group, items := range affected {
		if len(c.affected[group]) == 0 {
			// Many groups share this slice. It has no spare capacity, so a later append copies it.
			c.affected[group] = items
		} else {
			c.affected[group] = append(c.affected[group], items...)
		}
	}
	return err
}

// noteGrantHoldersAffected notes each group that has any right on one of these items through a grant.
func (c *change) noteGrantHoldersAffected(ctx context.Context, items []ItemKey) error {
	rightsByItem, err := c.grantedRightsOn(ctx, items)
	for item, byGroup := range rightsByItem {
		for group := range byGroup {
			c.noteAffected(store.GroupAndItem{Group: group, Item: item})
		}
	}
	return err
}

// grantedRightsOn returns, by item and then by group, the rights that grants give on these items. It covers at least
// the groups that the caller may inspect. It fails if there are too many grants.
func (c *change) grantedRightsOn(
	ctx context.Context, items []ItemKey,
) (map[ItemKey]map[GroupKey]perm.Generated, error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	// The empty Management asks for no particular right, so this gives every group that the caller manages.
	ownOrManaged := access.GroupsManagedWith(perm.Management{})
	// OwnGroups has the caller's ancestors and teams.
	ownOrManaged.Groups = append(ownOrManaged.Groups, access.OwnGroups...)
	// An impact may look at impactPairsPerObject pairs of a group and an item for each object that a response may hold.
	// The same number bounds the grants that are read here.
	rightsByItem, isComplete, err := c.Store.HeldByGroups(ctx, store.HeldByGroupsSearch{
		Items: items, Among: ownOrManaged, Now: c.Now, MaxGrants: impactPairsPerObject * c.Limits.Objects,
	})
	if err == nil && !isComplete {
		return nil, limits.Objects.Exceeded("the impact is too large to work out; leave it out", c.Limits.Objects)
	}
	return rightsByItem, err
}
