package world

import (
	"bytes"
	"context"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// feedChanges is how an input differs from what its feed listed before. With no feed it stays empty.
type feedChanges struct {
	file *File
	name string
	// added has the records that the feed had no entry for, and newGroups the ids of the groups among them.
	added     []record.Record
	newGroups map[string]bool
	// rewritten has the new form of the entries that change, and dropped the entries whose rows are no longer listed.
	rewritten, dropped []*record.FeedEntry
	// rowsBefore counts the rows of each kind that the feed listed before.
	rowsBefore map[string]int
	// namedSources has the lines that a delta lists or removes. Rows that they made before and do not make now lose them.
	namedSources map[sourceID]bool
	problems     Problems
}

func newFeedChanges(f *File) feedChanges {
	c := feedChanges{file: f, name: f.options.Feed, newGroups: map[string]bool{}, rowsBefore: map[string]int{}}
	c.problems.locate = f.locate
	if f.delta == nil {
		return c
	}
	c.namedSources = map[sourceID]bool{}
	for source := range f.delta.removedSources {
		c.namedSources[source] = true
	}
	for _, kind := range f.world.Kinds() {
		for r := range kind.Records {
			if source := record.SourceOf(r); source != nil && !c.isWhole(source.Part) {
				for _, id := range source.IDs {
					c.namedSources[sourceID{source.Part, id}] = true
				}
			}
		}
	}
	return c
}

// isWhole reports whether the input gives all of a part.
func (c *feedChanges) isWhole(part string) bool {
	return c.file.delta == nil || slices.Contains(c.file.delta.wholeParts, part)
}

// compare sorts one kind's records and the feed's entries into added, rewritten and dropped.
func (c *feedChanges) compare(
	ctx context.Context, q *store.Queries, kind string, records []record.Record, index *record.Index,
) error {
	if c.name == "" || !slices.Contains(record.FeedKinds, kind) {
		return nil
	}
	hasEntry, droppedBefore := make([]bool, len(records)), len(c.dropped)
	err := bulk.FeedEntries(ctx, q, c.name, kind, func(old *record.FeedEntry) {
		if !old.IsDropped {
			c.rowsBefore[kind]++
		}
		if place, isListed := index.Find(old.Key); isListed {
			hasEntry[place] = true
			c.relist(old, records[place])
		} else {
			c.unlist(old)
		}
	})
	slices.SortFunc(c.dropped[droppedBefore:], func(a, b *record.FeedEntry) int { return bytes.Compare(a.Key, b.Key) })
	for place, key := range index.Keys() {
		if err := record.CheckFeedKey(key); err != nil {
			c.problems.add(records[place].Line(), "%v", err)
		}
	}
	for place, r := range records {
		if hasEntry[place] {
			continue
		}
		c.added = append(c.added, r)
		if group, isGroup := r.(*record.Group); isGroup {
			c.newGroups[group.ID.ID] = true
		}
	}
	return err
}

// relist handles a row that the feed listed before, and lists again.
func (c *feedChanges) relist(old *record.FeedEntry, r record.Record) {
	entry := *old
	entry.Fields, entry.Part, entry.SourceIDs, entry.IsDropped = record.Given(r), "", nil, false
	if source := record.SourceOf(r); source != nil {
		entry.Part, entry.SourceIDs = record.Text(source.Part), source.IDs
	}
	if entry.Part == old.Part && !c.isWhole(string(old.Part)) {
		entry.SourceIDs = union(entry.SourceIDs, c.unnamedSources(old))
		entry.Fields = union(entry.Fields, old.Fields)
	}
	isSame := entry.Part == old.Part && !old.IsDropped &&
		hasSameMembers(entry.Fields, old.Fields) && hasSameMembers(entry.SourceIDs, old.SourceIDs)
	if !isSame {
		c.rewritten = append(c.rewritten, new(entry))
	}
}

// unlist handles a row that the feed listed before, and that the input does not list.
func (c *feedChanges) unlist(old *record.FeedEntry) {
	if c.isWhole(string(old.Part)) || c.file.delta.removedRows[rowID{string(old.Lists), string(old.Key)}] {
		c.dropped = append(c.dropped, new(*old))
		return
	}
	switch remaining := c.unnamedSources(old); len(remaining) {
	case len(old.SourceIDs):
	case 0:
		c.dropped = append(c.dropped, new(*old))
	default:
		entry := *old
		entry.SourceIDs = remaining
		c.rewritten = append(c.rewritten, &entry)
	}
}

// unnamedSources returns those of an entry's source ids about which a delta says nothing.
func (c *feedChanges) unnamedSources(entry *record.FeedEntry) (ids []string) {
	for _, id := range entry.SourceIDs {
		if !c.namedSources[sourceID{string(entry.Part), id}] {
			ids = append(ids, id)
		}
	}
	return ids
}

// implies reports whether a record changes its stored row in a field that it does not give.
func (c *feedChanges) implies(r, stored record.Record) bool {
	switch stored := stored.(type) {
	case *record.Group:
		// A user who is back in a feed is enabled, and an admin who disables a user takes that decision from the feed.
		if record.Gives(r, "isDisabled") {
			return stored.IsDisabledByFeed && c.name == ""
		}
		return stored.IsDisabledByFeed && c.newGroups[stored.ID.ID]
	case *record.Membership:
		return c.name != "" && stored.IsAutomatic && !record.Gives(r, "isAutomatic")
	default:
		return false
	}
}

// checkInput refuses an input that the feed cannot list, and an empty one that would remove everything.
func (c *feedChanges) checkInput(isEmpty bool) error {
	isDeltaOnly := c.file.delta != nil && len(c.file.delta.wholeParts) == 0
	if c.name != "" && isEmpty && !isDeltaOnly && !c.file.options.AllowMassRemoval {
		return fault.Conflict.New("nothing was changed: the input is empty, so feed %q would lose all that it lists; %s",
			c.name, howToAllowMassRemoval).With("feed", c.name)
	}
	return c.problems.refusal()
}

// hasChanged reports whether the feed's entries differ from before. A row that is kept is dropped anew in every run.
func (c *feedChanges) hasChanged() bool {
	return len(c.added)+len(c.rewritten) > 0 ||
		slices.ContainsFunc(c.dropped, func(entry *record.FeedEntry) bool { return !entry.IsDropped })
}

// writeEntries stores what the feed now lists. It needs no lock but the feeds' own.
func (c *feedChanges) writeEntries(ctx context.Context, q *store.Queries) error {
	if err := bulk.Delete(ctx, q, asRecords(slices.Concat(c.rewritten, c.dropped))); err != nil {
		return err
	}
	return bulk.AddFeedEntries(ctx, q, func(yield func(record.Record) bool) {
		for _, entry := range c.rewritten {
			if !yield(entry) {
				return
			}
		}
		for _, r := range c.added {
			if !yield(record.NewFeedEntry(c.name, r)) {
				return
			}
		}
	})
}

func asRecords[R record.Record](list []R) []record.Record {
	records := make([]record.Record, len(list))
	for i, r := range list {
		records[i] = r
	}
	return records
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func hasSameMembers(a, b []string) bool {
	return slices.Equal(a, b) || slices.Equal(union(a, nil), union(b, nil))
}
