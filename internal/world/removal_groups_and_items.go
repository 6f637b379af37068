package world

import (
	"context"
	"fmt"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// removeDroppedGroupsAndItems deletes the groups and items that the feed dropped, but keeps any to which a row still refers.
// So no other row is ever deleted along with them. It must come after the run's other changes to rows. A group or an item
// that is kept also keeps its feed entry, marked IsDropped, so that a later run tries again.
func (p *importPlan) removeDroppedGroupsAndItems(ctx context.Context, q *store.Queries) error {
	if len(p.dropped.groupsAndItems) == 0 {
		return nil
	}
	keptBy, err := p.findReferrers(ctx, q)
	if err != nil {
		return err
	}
	var keptEntries, deleted []record.Record
	for _, groupOrItem := range p.dropped.groupsAndItems {
		entry := p.dropped.entries[rowIDOf(groupOrItem)]
		if referrer := keptBy[groupOrItem]; referrer != nil {
			reason := fmt.Sprintf("at least one %s still refers to it", nounOf(referrer))
			p.changes.add(rowChange{action: Kept, before: groupOrItem, reason: reason})
			keptEntries = append(keptEntries, &record.FeedEntry{
				Feed: entry.Feed, Lists: entry.Lists, Key: entry.Key, Part: entry.Part, IsDropped: true,
			})
		} else {
			// A row that an earlier run dropped says nothing about whether this input is cut short. Its removal is marked as
			// a side effect, so that it does not count towards the limit on how many rows one run may remove.
			p.changes.add(rowChange{action: Removed, before: groupOrItem, isSideEffect: entry.IsDropped})
			deleted = append(deleted, groupOrItem)
		}
	}
	if err := p.deleteGroupsAndItems(ctx, q, deleted); err != nil {
		return err
	}
	return bulk.AddFeedEntries(ctx, q, slices.Values(keptEntries))
}

// findReferrers returns, for each dropped group or item that must be kept, one of the rows that refer to it.
func (p *importPlan) findReferrers(ctx context.Context, q *store.Queries) (map[record.Record]record.Record, error) {
	var groupKeys []perm.GroupKey
	var itemKeys []perm.ItemKey
	// groups and items have the dropped records by key. A timed item is also in groups, under the key of the group
	// of its participants.
	groups, items := map[perm.GroupKey]record.Record{}, map[perm.ItemKey]record.Record{}
	for _, groupOrItem := range p.dropped.groupsAndItems {
		switch groupOrItem := groupOrItem.(type) {
		case *record.Group:
			groups[groupOrItem.ID.Key], groupKeys = groupOrItem, append(groupKeys, groupOrItem.ID.Key)
		case *record.Item:
			items[groupOrItem.ID.Key], itemKeys = groupOrItem, append(itemKeys, groupOrItem.ID.Key)
			if participants := groupOrItem.ID.Participants; participants != 0 {
				groups[participants], groupKeys = groupOrItem, append(groupKeys, participants)
			}
		}
	}
	referrers, err := p.refs.ReadReferringTo(ctx, q, groupKeys, itemKeys)

	keptBy := map[record.Record]record.Record{}
	var keepNamedBy func(referrer record.Record)
	keep := func(groupOrItem, referrer record.Record) {
		if groupOrItem != nil && keptBy[groupOrItem] == nil {
			keptBy[groupOrItem] = referrer
			keepNamedBy(groupOrItem) // If an item is kept, its scope, workspace and author must be kept too.
		}
	}
	keepNamedBy = func(referrer record.Record) {
		for group := range record.GroupsIn(referrer) {
			keep(groups[group.Key], referrer)
		}
		for item := range record.ItemsIn(referrer) {
			keep(items[item.Key], referrer)
		}
	}
	for _, referrer := range referrers {
		// A reference from a dropped item counts only if that item turns out to be kept.
		if item, isItem := referrer.(*record.Item); !isItem || items[item.ID.Key] == nil {
			keepNamedBy(referrer)
		}
	}
	return keptBy, err
}

// deleteGroupsAndItems deletes the items before the groups, because an item may name a group as its author.
func (p *importPlan) deleteGroupsAndItems(ctx context.Context, q *store.Queries, groupsAndItems []record.Record) error {
	var groups []perm.GroupKey
	for _, groupOrItem := range groupsAndItems {
		switch groupOrItem := groupOrItem.(type) {
		case *record.Group:
			groups = append(groups, groupOrItem.ID.Key)
		case *record.Item:
			if err := q.DeleteItem(ctx, groupOrItem.ID.Key); err != nil {
				return err
			}
			if groupOrItem.ID.Participants != 0 {
				groups = append(groups, groupOrItem.ID.Participants)
			}
		}
	}
	if err := p.passAuditToParents(ctx, q, groups); err != nil {
		return err
	}
	for _, group := range groups {
		if err := q.DeleteGroup(ctx, group); err != nil {
			return err
		}
	}
	return nil
}

// passAuditToParents is for groups that are about to be deleted. It lets the managers of their parents go on reading their
// audit entries. A group's parents are the group everyone, and the groups of which it was a member until this run.
func (p *importPlan) passAuditToParents(ctx context.Context, q *store.Queries, deleted []perm.GroupKey) error {
	var nestings []bulk.Nesting
	isDeleted := map[perm.GroupKey]bool{}
	for _, group := range deleted {
		isDeleted[group] = true
		nestings = append(nestings, bulk.Nesting{Group: perm.Everyone, Member: group})
	}
	for _, row := range p.dropped.otherRows {
		m, isMembership := row.(*record.Membership)
		if isMembership && isDeleted[m.Member.Key] && p.Now.Before(m.ExpiresAt) {
			nestings = append(nestings, bulk.Nesting{Group: m.Group.Key, Member: m.Member.Key})
		}
	}
	return bulk.PassAuditToParents(ctx, q, nestings)
}
