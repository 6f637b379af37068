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

// droppedRows has the stored rows that the feed no longer lists, and that no other feed does.
type droppedRows struct {
	// keys has a record with only a key for each entry that was dropped, and entries has that entry by the row's id.
	keys    []record.Record
	entries map[rowID]*record.FeedEntry

	// Users are disabled. Things, which are the other groups and the items, are removed unless a row refers to them.
	// Links are all other rows, and are simply removed.
	users         []*record.Group
	things, links []record.Record
	// isLeaver marks the records that disable the users.
	isLeaver map[record.Record]bool
	// mayLapse has the grants that rested on memberships before any was removed.
	mayLapse []*record.Grant
}

// readDropped finds the stored rows behind the entries that the feed dropped.
func (p *plan) readDropped(ctx context.Context, q *store.Queries) error {
	listings, err := p.otherListings(ctx, q, p.dropped.keys)
	if err != nil {
		return err
	}
	for _, keys := range byKind(p.dropped.keys) {
		if err := p.readStored(ctx, q, keys); err != nil {
			return err
		}
	}
	for _, key := range p.dropped.keys {
		if len(listings[rowOf(key)]) > 0 {
			continue
		}
		switch stored := p.stored[key].(type) {
		case nil:
		case *record.Group:
			if stored.Type == perm.TypeUser {
				p.dropped.users = append(p.dropped.users, stored)
			} else if stored.Type != perm.TypeBase {
				p.dropped.things = append(p.dropped.things, stored)
			}
		case *record.Item:
			p.dropped.things = append(p.dropped.things, stored)
		default:
			p.dropped.links = append(p.dropped.links, stored)
			p.changes = append(p.changes, change{action: Removed, before: stored})
		}
	}
	return nil
}

// otherListings returns the entries with which feeds other than this run's list these rows.
func (p *plan) otherListings(
	ctx context.Context, q *store.Queries, rows []record.Record,
) (map[rowID][]*record.FeedEntry, error) {
	listings, err := listingsOf(ctx, q, mapped(rows, rowOf))
	for row, entries := range listings {
		listings[row] = slices.DeleteFunc(entries, func(entry *record.FeedEntry) bool {
			return string(entry.Feed) == p.feed.name
		})
	}
	return listings, err
}

// removeDroppedLinks runs before the records are checked, so that a feed can turn a relation or a nesting round.
func (p *plan) removeDroppedLinks(ctx context.Context, q *store.Queries) error {
	// A membership that has expired may still have its grants, if the sweep has not come to it yet.
	membersAt := map[instant.Time][]perm.GroupKey{}
	for _, link := range p.dropped.links {
		if m, isMembership := link.(*record.Membership); isMembership {
			lastCounted := instant.Earliest(p.Now, m.ExpiresAt.Add(-time.Microsecond))
			membersAt[lastCounted] = append(membersAt[lastCounted], m.Member.Key)
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(membersAt), compareInstants) {
		grants, err := p.refs.GrantsRestingOnMemberships(ctx, q, membersAt[at], at)
		if err != nil {
			return err
		}
		p.dropped.mayLapse = append(p.dropped.mayLapse, grants...)
	}
	return deleteRows(ctx, q, p.dropped.links)
}

// removeLapsedGrants runs once the new memberships are stored, so a pupil who changes class keeps the school's grants.
// A grant that a feed lists stays, as that feed's next run would bring it back.
func (p *plan) removeLapsedGrants(ctx context.Context, q *store.Queries) error {
	if len(p.dropped.mayLapse) == 0 {
		return nil
	}
	cutOff, err := bulk.GrantsCutOff(ctx, q, record.Merge(p.dropped.mayLapse), p.Now)
	if err != nil {
		return err
	}
	listings, err := listingsOf(ctx, q, mapped(cutOff, rowOf))
	if err != nil {
		return err
	}
	if err := p.readStored(ctx, q, cutOff); err != nil {
		return err
	}
	var lapsed []record.Record
	for _, key := range cutOff {
		if stored := p.stored[key]; stored != nil && len(listings[rowOf(key)]) == 0 {
			lapsed = append(lapsed, stored)
			p.changes = append(p.changes, change{
				action: Removed, before: stored, isSideEffect: true, reason: "it rested on a membership that is removed",
			})
		}
	}
	return deleteRows(ctx, q, lapsed)
}

func deleteRows(ctx context.Context, q *store.Queries, rows []record.Record) error {
	for _, some := range byKind(rows) {
		if err := bulk.Delete(ctx, q, some); err != nil {
			return err
		}
	}
	return nil
}

// byKind splits records, in which each kind comes in one stretch, into those stretches.
func byKind(records []record.Record) (stretches [][]record.Record) {
	for start, end := 0, 0; start < len(records); start = end {
		for end < len(records) && record.KindOf(records[end]) == record.KindOf(records[start]) {
			end++
		}
		stretches = append(stretches, records[start:end])
	}
	return stretches
}

func compareInstants(a, b instant.Time) int { return a.UTC().Compare(b.UTC()) }

func mapped[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, value := range list {
		converted[i] = convert(value)
	}
	return converted
}
