package command

import (
	"context"

	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/store"
)

// A write never visits the holders of what it changes. Only a rehearsal looks for them, to work out the impact.

// touchBelowGrant notes the items on which a written grant gives its receiver something else.
func (c *change) touchBelowGrant(ctx context.Context, w grantWrite) error {
	if c.touched == nil {
		return nil
	}
	items, err := propagate.AffectedByGrant(ctx, c.Store, w.old.Item, w.old.Terms, w.new.Terms)
	c.touched[w.old.Group] = append(c.touched[w.old.Group], items...)
	return err
}

// touchBelowRelation notes the groups to which a written relation passes something else, and where.
func (c *change) touchBelowRelation(ctx context.Context, relation propagate.RelationChange) error {
	if c.touched == nil || relation.Old.Passage() == relation.New.Passage() {
		return nil
	}
	held, err := c.inspectableHolders(ctx, []ItemKey{relation.Parent})
	if err != nil {
		return err
	}
	affected, err := propagate.AffectedByRelation(ctx, c.Store, relation, held[relation.Parent])
	for group, items := range affected {
		if len(c.touched[group]) == 0 {
			c.touched[group] = items // Many groups share this list, which append leaves alone because it is full.
		} else {
			c.touched[group] = append(c.touched[group], items...)
		}
	}
	return err
}

// touchGrantHolders notes the groups whose grants give them anything on these items.
func (c *change) touchGrantHolders(ctx context.Context, items []ItemKey) error {
	held, err := c.inspectableHolders(ctx, items)
	for item, byGroup := range held {
		for group := range byGroup {
			c.touch(store.GroupAndItem{Group: group, Item: item})
		}
	}
	return err
}

// inspectableHolders returns what is held on these items by at least the groups that the caller could be shown.
func (c *change) inspectableHolders(
	ctx context.Context, items []ItemKey,
) (map[ItemKey]map[GroupKey]perm.Generated, error) {
	access, err := c.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	among := access.Managing(perm.Management{})
	among.Groups = append(among.Groups, access.Own...)
	held, isComplete, err := c.Store.GeneratedOn(ctx, store.HoldersSearch{
		Items: items, Among: among, Now: c.Now, MostGrants: changesPerObject * c.Limits.Objects,
	})
	if err == nil && !isComplete {
		return nil, limits.Objects.Exceeded("the impact is too large to work out; leave it out", c.Limits.Objects)
	}
	return held, err
}
