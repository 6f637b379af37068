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

// removeDroppedThings runs last. It deletes the dropped groups and items to which no row refers, and keeps the others.
// So nothing is ever deleted along with them.
func (p *plan) removeDroppedThings(ctx context.Context, q *store.Queries) error {
	if len(p.dropped.things) == 0 {
		return nil
	}
	keptBy, err := p.findReferrers(ctx, q)
	if err != nil {
		return err
	}
	var keptEntries, deleted []record.Record
	for _, thing := range p.dropped.things {
		entry := p.dropped.entries[rowOf(thing)]
		if referrer := keptBy[thing]; referrer != nil {
			reason := fmt.Sprintf("at least one %s still refers to it", nounOf(referrer))
			p.changes = append(p.changes, change{action: Kept, before: thing, reason: reason})
			keptEntries = append(keptEntries, &record.FeedEntry{
				Feed: entry.Feed, Lists: entry.Lists, Key: entry.Key, Part: entry.Part, IsDropped: true,
			})
		} else {
			// The removal of what an earlier run dropped says nothing about whether this input is whole.
			p.changes = append(p.changes, change{action: Removed, before: thing, isSideEffect: entry.IsDropped})
			deleted = append(deleted, thing)
		}
	}
	if err := p.deleteThings(ctx, q, deleted); err != nil {
		return err
	}
	return bulk.AddFeedEntries(ctx, q, slices.Values(keptEntries))
}

// findReferrers returns, for each dropped group or item that must be kept, one of the rows that refer to it.
func (p *plan) findReferrers(ctx context.Context, q *store.Queries) (map[record.Record]record.Record, error) {
	var groupKeys []perm.GroupKey
	var itemKeys []perm.ItemKey
	groups, items := map[perm.GroupKey]record.Record{}, map[perm.ItemKey]record.Record{}
	for _, thing := range p.dropped.things {
		switch thing := thing.(type) {
		case *record.Group:
			groups[thing.ID.Key], groupKeys = thing, append(groupKeys, thing.ID.Key)
		case *record.Item:
			items[thing.ID.Key], itemKeys = thing, append(itemKeys, thing.ID.Key)
			if participants := thing.ID.Participants; participants != 0 {
				groups[participants], groupKeys = thing, append(groupKeys, participants)
			}
		}
	}
	referrers, err := p.refs.ReadNaming(ctx, q, groupKeys, itemKeys)

	keptBy := map[record.Record]record.Record{}
	var keepNamedBy func(referrer record.Record)
	keep := func(thing, referrer record.Record) {
		if thing != nil && keptBy[thing] == nil {
			keptBy[thing] = referrer
			keepNamedBy(thing) // an item that is kept keeps its scope and its workspace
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
		if item, isItem := referrer.(*record.Item); !isItem || items[item.ID.Key] == nil {
			keepNamedBy(referrer)
		}
	}
	return keptBy, err
}

// deleteThings deletes the items first, because one may name a group as its author.
func (p *plan) deleteThings(ctx context.Context, q *store.Queries, things []record.Record) error {
	var groups []perm.GroupKey
	for _, thing := range things {
		switch thing := thing.(type) {
		case *record.Group:
			groups = append(groups, thing.ID.Key)
		case *record.Item:
			if err := q.DeleteItem(ctx, thing.ID.Key); err != nil {
				return err
			}
			if thing.ID.Participants != 0 {
				groups = append(groups, thing.ID.Participants)
			}
		}
	}
	if err := p.bequeathAudit(ctx, q, groups); err != nil {
		return err
	}
	for _, group := range groups {
		if err := q.DeleteGroup(ctx, group); err != nil {
			return err
		}
	}
	return nil
}

// bequeathAudit lets the managers of the groups that these were in until this run go on reading their audit entries.
func (p *plan) bequeathAudit(ctx context.Context, q *store.Queries, deleted []perm.GroupKey) error {
	var nestings []bulk.Nesting
	isDeleted := map[perm.GroupKey]bool{}
	for _, group := range deleted {
		isDeleted[group], nestings = true, append(nestings, bulk.Nesting{Group: perm.Everyone, Member: group})
	}
	for _, link := range p.dropped.links {
		m, isMembership := link.(*record.Membership)
		if isMembership && isDeleted[m.Member.Key] && p.Now.Before(m.ExpiresAt) {
			nestings = append(nestings, bulk.Nesting{Group: m.Group.Key, Member: m.Member.Key})
		}
	}
	return bulk.BequeathAudit(ctx, q, nestings)
}
