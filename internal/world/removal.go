package world

import (
	"context"
	"maps"
	"slices"
	"time"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// droppedRows has the stored rows that the run's feed no longer lists, and that no other feed lists.
type droppedRows struct {
	// keyRecords has a record for each entry that the feed dropped, with only the fields of its key filled in. Unlike the
	// lists below, it includes rows that another feed lists, or that are no longer stored.
	keyRecords []record.Record
	// entries has the dropped feed entries themselves.
	entries map[rowID]*record.FeedEntry

	// users are disabled, and not removed.
	users []*record.Group
	// groupsAndItems has the items, and the other groups except the built-in (BASE) ones. Each is removed unless a row still
	// refers to it.
	groupsAndItems []record.Record
	// otherRows has the rows of every other kind, such as memberships and grants. They are always removed.
	otherRows []record.Record
	// disablesUser marks the records that the run itself has added in order to disable the dropped users.
	disablesUser map[record.Record]bool
	// grantsAtRisk has the grants whose receiver may no longer be inside their source once the dropped memberships are
	// removed. It is read before any membership is removed.
	grantsAtRisk []*record.Grant
}

// readDropped reads the rows whose entries the feed dropped, and sorts them into the lists of p.dropped.
func (p *importPlan) readDropped(ctx context.Context, q *store.Queries) error {
	entriesByRow, err := p.entriesOfOtherFeeds(ctx, q, p.dropped.keyRecords)
	if err != nil {
		return err
	}
	for _, sameKind := range splitByKind(p.dropped.keyRecords) {
		if err := p.readStored(ctx, q, sameKind); err != nil {
			return err
		}
	}
	for _, keyRecord := range p.dropped.keyRecords {
		if len(entriesByRow[rowIDOf(keyRecord)]) > 0 {
			continue
		}
		switch stored := p.storedRowOf(keyRecord).(type) {
		case nil:
		case *record.Group:
			if stored.Type == perm.TypeUser {
				p.dropped.users = append(p.dropped.users, stored)
			} else if stored.Type != perm.TypeBase {
				p.dropped.groupsAndItems = append(p.dropped.groupsAndItems, stored)
			}
		case *record.Item:
			p.dropped.groupsAndItems = append(p.dropped.groupsAndItems, stored)
		default:
			p.dropped.otherRows = append(p.dropped.otherRows, stored)
			p.changes.add(rowChange{action: Removed, before: stored})
		}
	}
	return nil
}

// entriesOfOtherFeeds returns, by row, the entries of the feeds other than this run's that list these rows.
func (p *importPlan) entriesOfOtherFeeds(
	ctx context.Context, q *store.Queries, rows []record.Record,
) (map[rowID][]*record.FeedEntry, error) {
	entriesByRow, err := feedEntriesOf(ctx, q, mapSlice(rows, rowIDOf))
	for row, entries := range entriesByRow {
		entriesByRow[row] = slices.DeleteFunc(entries, func(entry *record.FeedEntry) bool {
			return string(entry.Feed) == p.feed.name
		})
	}
	return entriesByRow, err
}

// removeOtherDroppedRows deletes the dropped rows that are neither groups nor items, and first notes the grants that this
// puts at risk. It runs before the records are checked for cycles, so that one run can reverse a relation, or a membership
// of one group in another.
func (p *importPlan) removeOtherDroppedRows(ctx context.Context, q *store.Queries) error {
	// A membership that has expired may still have its grants, if the upkeep has not deleted them yet. So the grants are
	// looked up as of the last instant at which each membership counted.
	membersAt := map[instant.Time][]perm.GroupKey{}
	for _, row := range p.dropped.otherRows {
		if m, isMembership := row.(*record.Membership); isMembership {
			lastCounted := instant.Earliest(p.Now, m.ExpiresAt.Add(-time.Microsecond))
			membersAt[lastCounted] = append(membersAt[lastCounted], m.Member.Key)
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(membersAt), compareInstants) {
		// p.refs reads stored rows as records.
		grants, err := p.refs.GrantsDependingOnMemberships(ctx, q, membersAt[at], at)
		if err != nil {
			return err
		}
		p.dropped.grantsAtRisk = append(p.dropped.grantsAtRisk, grants...)
	}
	return deleteRows(ctx, q, p.dropped.otherRows)
}

// removeCutOffGrants deletes the grants at risk whose receiver is no longer inside their source. It runs once the new
// memberships are stored, so a pupil who changes class keeps the school's grants. A grant that a feed lists stays, as that
// feed's next run would bring it back.
func (p *importPlan) removeCutOffGrants(ctx context.Context, q *store.Queries) error {
	if len(p.dropped.grantsAtRisk) == 0 {
		return nil
	}
	cutOff, err := bulk.GrantsCutOff(ctx, q, record.KeepLastOfEachKey(p.dropped.grantsAtRisk), p.Now)
	if err != nil {
		return err
	}
	entriesByRow, err := feedEntriesOf(ctx, q, mapSlice(cutOff, rowIDOf))
	if err != nil {
		return err
	}
	if err := p.readStored(ctx, q, cutOff); err != nil {
		return err
	}
	var toDelete []record.Record
	for _, grant := range cutOff {
		if stored := p.storedRowOf(grant); stored != nil && len(entriesByRow[rowIDOf(grant)]) == 0 {
			toDelete = append(toDelete, stored)
			p.changes.add(rowChange{
				action: Removed, before: stored, isSideEffect: true, reason: "it rested on a membership that is removed",
			})
		}
	}
	return deleteRows(ctx, q, toDelete)
}

// deleteRows deletes rows that are neither groups nor items. Consecutive rows of one kind share a statement.
func deleteRows(ctx context.Context, q *store.Queries, rows []record.Record) error {
	for _, sameKind := range splitByKind(rows) {
		if err := bulk.Delete(ctx, q, sameKind); err != nil {
			return err
		}
	}
	return nil
}

// splitByKind cuts the list wherever the kind of record changes.
func splitByKind(records []record.Record) (stretches [][]record.Record) {
	for start, end := 0, 0; start < len(records); start = end {
		for end < len(records) && record.KindOf(records[end]) == record.KindOf(records[start]) {
			end++
		}
		stretches = append(stretches, records[start:end])
	}
	return stretches
}

func compareInstants(a, b instant.Time) int { return a.UTC().Compare(b.UTC()) }

// mapSlice returns the result of convert for each element, in order.
func mapSlice[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, value := range list {
		converted[i] = convert(value)
	}
	return converted
}
