package command

import (
	"context"

	"canopy/internal/store"
)

// When an item or a group is deleted, the database itself deletes the rows that refer to it. These methods are called
// before the deletion, and record each such row in the audit log. A store.ItemOrGroup is the item or group to be deleted.
//
// c.record takes an audit entry, the row before the change, and the row after it, which is nil for a deletion. Most of the
// store's ...DeletedWith methods return pairs of such an entry (First) and the row itself (Second).

// recordItemRemoval records an item's own row, and the rows that are deleted with the item.
func (c *change) recordItemRemoval(ctx context.Context, item *store.Item, texts store.Texts) error {
	c.record(itemAuditEntry(item), itemForAudit(item, texts), nil)
	relations, err := c.Store.RelationsDeletedWith(ctx, item.Key)
	if err != nil {
		return err
	}
	for _, relation := range relations {
		c.record(itemAuditEntry(item), relationForAudit(relation.ParentID, &relation.Relation), nil)
	}
	if err := c.recordDependentRows(ctx, store.ItemOrGroup{Item: item.Key}); err != nil {
		return err
	}
	return c.recordParticipantsRemoval(ctx, item)
}

// recordGroupRemoval records the rows that are deleted with a group, but not the group's own row. It also hands the
// group's audit entries over to its parents, whose managers can then read them. Call it after deleting the grants whose
// source is the group.
func (c *change) recordGroupRemoval(ctx context.Context, group *store.Group) error {
	if err := c.recordMemberRowsRemoval(ctx, group.Key); err != nil {
		return err
	}
	if err := c.recordSettingsRemoval(ctx, group); err != nil {
		return err
	}
	if err := c.recordDependentRows(ctx, store.ItemOrGroup{Group: group.Key}); err != nil {
		return err
	}
	return c.Store.PassAuditToParents(ctx, group, c.Now)
}

// recordTimingRemoval records the rows that are deleted when an item stays but is no longer timed. item.Participants is
// the key of the group of those who have entered the item, or zero if it has no such group.
func (c *change) recordTimingRemoval(ctx context.Context, item *store.Item) error {
	if item.Participants == 0 {
		return nil
	}
	if err := c.recordGrantsRemoval(ctx, store.ItemOrGroup{Group: item.Participants}); err != nil {
		return err
	}
	if err := c.recordParticipationsRemoval(ctx, store.ItemOrGroup{Item: item.Key}); err != nil {
		return err
	}
	return c.recordParticipantsRemoval(ctx, item)
}

// recordParticipantsRemoval records the deletion of a timed item's group of participants. It does nothing for other
// items.
func (c *change) recordParticipantsRemoval(ctx context.Context, item *store.Item) error {
	if item.Participants == 0 {
		return nil
	}
	groups, err := c.Store.GroupsByKey(ctx, []GroupKey{item.Participants}, c.Now)
	for i := range groups {
		c.record(participantsAuditEntry(item, &groups[i]), groupForAudit(&groups[i]), nil)
	}
	return err
}

// recordDependentRows records the kinds of row that can refer to an item as well as to a group: grants, participations,
// additional time, annotations, scoped grants, official sessions, unlock rules and authorships.
func (c *change) recordDependentRows(ctx context.Context, deleted store.ItemOrGroup) error {
	if err := c.recordGrantsRemoval(ctx, deleted); err != nil {
		return err
	}
	if err := c.recordParticipationsRemoval(ctx, deleted); err != nil {
		return err
	}
	annotations, err := c.Store.AnnotationsDeletedWith(ctx, deleted)
	if err != nil {
		return err
	}
	for _, annotation := range annotations {
		c.record(annotation.First, annotationForAudit(&annotation.Second), nil)
	}
	// The references are the remaining kinds. Some rows only lose a field, such as their author, and so have an After.
	references, err := c.Store.ReferencesDeletedWith(ctx, deleted)
	for _, reference := range references {
		c.record(forAdminsOnly(reference.First), reference.Second.Before, reference.Second.After)
	}
	return err
}

func (c *change) recordGrantsRemoval(ctx context.Context, deleted store.ItemOrGroup) error {
	grants, err := c.Store.GrantsDeletedWith(ctx, deleted)
	for _, grant := range grants {
		c.record(grantAuditEntry(grant), grantForAudit(grant), nil)
	}
	return err
}

// recordParticipationsRemoval records the deletion of the participations and the additional times of an item or a group.
func (c *change) recordParticipationsRemoval(ctx context.Context, deleted store.ItemOrGroup) error {
	participations, err := c.Store.AllParticipationsOf(ctx, deleted)
	if err != nil {
		return err
	}
	recordRemoved(c, participations)
	times, err := c.Store.AdditionalTimesDeletedWith(ctx, deleted)
	for _, additionalTime := range times {
		c.record(forAdminsOnly(additionalTime.First), auditFields{"seconds": additionalTime.Second}, nil)
	}
	return err
}

// recordMemberRowsRemoval records the deletion of the memberships, the managers, the invitations and the requests that
// name a group.
func (c *change) recordMemberRowsRemoval(ctx context.Context, group GroupKey) error {
	memberships, err := c.Store.MembershipsDeletedWith(ctx, group)
	if err != nil {
		return err
	}
	recordRemoved(c, memberships)
	managers, err := c.Store.ManagersDeletedWith(ctx, group)
	if err != nil {
		return err
	}
	recordRemoved(c, managers)
	proposals, err := c.Store.ProposalsDeletedWith(ctx, group)
	recordRemoved(c, proposals)
	return err
}

// recordSettingsRemoval records the deletion of a group's sharing policy, join code and auto-join rules.
func (c *change) recordSettingsRemoval(ctx context.Context, group *store.Group) error {
	if group.Policy != nil {
		c.record(groupAuditEntry(group), group.Policy, nil)
	}
	codes, err := c.Store.JoinCodes(ctx, []GroupKey{group.Key})
	if err != nil {
		return err
	}
	if code := codes[group.Key]; code != nil {
		c.record(groupAuditEntry(group), code, nil)
	}
	rules, err := c.Store.AutoJoinRules(ctx)
	if len(rules[group.Key]) > 0 {
		c.record(forAdminsOnly(groupAuditEntry(group)), rules[group.Key], nil)
	}
	return err
}

// recordRemoved records the deletion of rows. Each element pairs an audit entry (First) with the row itself (Second).
func recordRemoved[T any](c *change, rows []store.DependentRow[T]) {
	for _, row := range rows {
		c.record(row.First, row.Second, nil)
	}
}
