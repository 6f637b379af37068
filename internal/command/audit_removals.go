package command

import (
	"context"

	"canopy/internal/store"
)

// The database deletes what refers to a deleted item or group. These methods run first, and record each such row.

func (c *change) recordItemRemoval(ctx context.Context, item *store.Item, texts store.Texts) error {
	c.record(aboutItem(item), itemSnapshot(item, texts), nil)
	relations, err := c.Store.RelationsGoingWith(ctx, item.Key)
	if err != nil {
		return err
	}
	for _, relation := range relations {
		c.record(aboutItem(item), relationSnapshot(relation.ParentID, &relation.Relation), nil)
	}
	if err := c.recordBelongings(ctx, store.Owner{Item: item.Key}); err != nil {
		return err
	}
	return c.recordParticipantsRemoval(ctx, item)
}

// recordGroupRemoval records the rows that are deleted with a group. Call it after withdrawing the grants that the
// group gave. It does not record the group's own row.
func (c *change) recordGroupRemoval(ctx context.Context, group *store.Group) error {
	if err := c.recordPeopleOf(ctx, group.Key); err != nil {
		return err
	}
	if err := c.recordSettingsOf(ctx, group); err != nil {
		return err
	}
	if err := c.recordBelongings(ctx, store.Owner{Group: group.Key}); err != nil {
		return err
	}
	return c.Store.BequeathAudit(ctx, group, c.Now)
}

// recordTimingRemoval records the rows that are deleted when an item stays but is no longer timed.
func (c *change) recordTimingRemoval(ctx context.Context, item *store.Item) error {
	if item.Participants == 0 {
		return nil
	}
	if err := c.recordGrantsOf(ctx, store.Owner{Group: item.Participants}); err != nil {
		return err
	}
	if err := c.recordTimingOf(ctx, store.Owner{Item: item.Key}); err != nil {
		return err
	}
	return c.recordParticipantsRemoval(ctx, item)
}

func (c *change) recordParticipantsRemoval(ctx context.Context, item *store.Item) error {
	if item.Participants == 0 {
		return nil
	}
	groups, err := c.Store.GroupsByKey(ctx, []GroupKey{item.Participants}, c.Now)
	for i := range groups {
		c.record(aboutParticipants(item, &groups[i]), groupSnapshot(&groups[i]), nil)
	}
	return err
}

// recordBelongings records the kinds of row that are deleted with both items and groups, such as grants and
// annotations.
func (c *change) recordBelongings(ctx context.Context, owner store.Owner) error {
	if err := c.recordGrantsOf(ctx, owner); err != nil {
		return err
	}
	if err := c.recordTimingOf(ctx, owner); err != nil {
		return err
	}
	annotations, err := c.Store.AnnotationsGoingWith(ctx, owner)
	if err != nil {
		return err
	}
	for _, annotation := range annotations {
		c.record(annotation.First, annotationSnapshot(&annotation.Second), nil)
	}
	references, err := c.Store.ReferencesGoingWith(ctx, owner)
	for _, reference := range references {
		c.record(forAdmins(reference.First), reference.Second.Before, reference.Second.After)
	}
	return err
}

func (c *change) recordGrantsOf(ctx context.Context, owner store.Owner) error {
	grants, err := c.Store.GrantsGoingWith(ctx, owner)
	for _, grant := range grants {
		c.record(aboutGrant(grant), grantSnapshot(grant), nil)
	}
	return err
}

func (c *change) recordTimingOf(ctx context.Context, owner store.Owner) error {
	participations, err := c.Store.ParticipationsGoingWith(ctx, owner)
	if err != nil {
		return err
	}
	recordRemoved(c, participations)
	times, err := c.Store.AdditionalTimesGoingWith(ctx, owner)
	for _, given := range times {
		c.record(forAdmins(given.First), fields{"seconds": given.Second}, nil)
	}
	return err
}

func (c *change) recordPeopleOf(ctx context.Context, group GroupKey) error {
	memberships, err := c.Store.MembershipsGoingWith(ctx, group)
	if err != nil {
		return err
	}
	recordRemoved(c, memberships)
	managers, err := c.Store.ManagersGoingWith(ctx, group)
	if err != nil {
		return err
	}
	recordRemoved(c, managers)
	proposals, err := c.Store.ProposalsGoingWith(ctx, group)
	recordRemoved(c, proposals)
	return err
}

func (c *change) recordSettingsOf(ctx context.Context, group *store.Group) error {
	if group.Policy != nil {
		c.record(aboutGroup(group, nil), group.Policy, nil)
	}
	codes, err := c.Store.JoinCodes(ctx, []GroupKey{group.Key})
	if err != nil {
		return err
	}
	if code := codes[group.Key]; code != nil {
		c.record(aboutGroup(group, nil), code, nil)
	}
	rules, err := c.Store.AutoJoinRules(ctx)
	if len(rules[group.Key]) > 0 {
		c.record(forAdmins(aboutGroup(group, nil)), rules[group.Key], nil)
	}
	return err
}

func recordRemoved[T any](c *change, rows []store.Belonging[T]) {
	for _, row := range rows {
		c.record(row.First, row.Second, nil)
	}
}
