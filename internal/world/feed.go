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
// A feed has one stored entry (record.FeedEntry) for each row that it lists. An entry's source ids are the ids that the
// sending system gave to the lines that made the row. Its Fields name the fields that the input gave a value, and its Part
// names the row's file in a feed of several files. A delta is an input that changes only some of its feed.
type feedChanges struct {
	file *File
	// name is the feed's name, or empty if the run has no feed.
	name string
	// added has the records that the feed had no entry for, and newGroups the ids of the groups among them.
	added     []record.Record
	newGroups map[string]bool
	// rewritten has the new form of the entries that change, and dropped the entries whose rows are no longer listed.
	rewritten, dropped []*record.FeedEntry
	// rowsBefore counts the rows of each kind that the feed listed before.
	rowsBefore map[string]int
	// sourceIDsInDelta has the source ids of the lines that a delta lists or removes. An entry loses such an id if the line
	// no longer makes the entry's row.
	sourceIDsInDelta map[sourceID]bool
	problems         Problems
}

func newFeedChanges(f *File) feedChanges {
	c := feedChanges{file: f, name: f.options.Feed, newGroups: map[string]bool{}, rowsBefore: map[string]int{}}
	c.problems.describeLine = f.describeLine
	if f.delta == nil {
		return c
	}
	c.sourceIDsInDelta = map[sourceID]bool{}
	for source := range f.delta.removedSourceIDs {
		c.sourceIDsInDelta[source] = true
	}
	for _, kind := range f.world.Kinds() {
		for r := range kind.Records {
			if source := record.FeedSourceOf(r); source != nil && !c.isWhole(source.Part) {
				for _, id := range source.IDs {
					c.sourceIDsInDelta[sourceID{source.Part, id}] = true
				}
			}
		}
	}
	return c
}

// isWhole reports whether the input gives all of one part of the feed, such as one file of a roster.
func (c *feedChanges) isWhole(part string) bool {
	return c.file.delta == nil || slices.Contains(c.file.delta.wholeParts, part)
}

// compare matches one kind's records with the feed's stored entries, and fills in added, rewritten and dropped.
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
		if position, isListed := index.Find(old.Key); isListed {
			hasEntry[position] = true
			c.compareListed(old, records[position])
		} else {
			c.compareUnlisted(old)
		}
	})
	slices.SortFunc(c.dropped[droppedBefore:], func(a, b *record.FeedEntry) int { return bytes.Compare(a.Key, b.Key) })
	for position, key := range index.Keys() {
		if err := record.CheckFeedKey(key); err != nil {
			c.problems.add(records[position].Line(), "%v", err)
		}
	}
	for position, r := range records {
		if hasEntry[position] {
			continue
		}
		c.added = append(c.added, r)
		if group, isGroup := r.(*record.Group); isGroup {
			c.newGroups[group.ID.ID] = true
		}
	}
	return err
}

// compareListed handles a row that the feed listed before, and lists again. If its entry changes, the new form goes into
// rewritten.
func (c *feedChanges) compareListed(old *record.FeedEntry, r record.Record) {
	entry := *old
	entry.Fields = record.GivenFields(r)
	entry.Part = ""
	entry.SourceIDs = nil
	entry.IsDropped = false
	if source := record.FeedSourceOf(r); source != nil {
		entry.Part, entry.SourceIDs = record.Text(source.Part), source.IDs
	}
	// In a delta, the lines that are not mentioned still list the row.
	if entry.Part == old.Part && !c.isWhole(string(old.Part)) {
		entry.SourceIDs = sortedUnion(entry.SourceIDs, c.sourceIDsNotInDelta(old))
		entry.Fields = sortedUnion(entry.Fields, old.Fields)
	}
	isSame := entry.Part == old.Part && !old.IsDropped &&
		isSameSet(entry.Fields, old.Fields) && isSameSet(entry.SourceIDs, old.SourceIDs)
	if !isSame {
		c.rewritten = append(c.rewritten, new(entry))
	}
}

// compareUnlisted handles a row that the feed listed before, and that the input does not list. The row is dropped, unless
// the input is a delta that leaves the row, or one of the lines that made it, alone.
func (c *feedChanges) compareUnlisted(old *record.FeedEntry) {
	// old.Lists is the kind of the row, such as "membership".
	if c.isWhole(string(old.Part)) || c.file.delta.removedRows[rowID{string(old.Lists), string(old.Key)}] {
		c.dropped = append(c.dropped, new(*old))
		return
	}
	switch remaining := c.sourceIDsNotInDelta(old); len(remaining) {
	case len(old.SourceIDs): // The delta mentions none of the row's lines, so the entry stays as it is.
	case 0:
		c.dropped = append(c.dropped, new(*old))
	default:
		entry := *old
		entry.SourceIDs = remaining
		c.rewritten = append(c.rewritten, &entry)
	}
}

// sourceIDsNotInDelta returns the entry's source ids that the delta neither lists nor removes.
func (c *feedChanges) sourceIDsNotInDelta(entry *record.FeedEntry) (ids []string) {
	for _, id := range entry.SourceIDs {
		if !c.sourceIDsInDelta[sourceID{string(entry.Part), id}] {
			ids = append(ids, id)
		}
	}
	return ids
}

// changesOmittedField reports whether storing the record would change a field that the record does not give. There are two
// such fields: a user's disabled state, and whether a membership is automatic, that is, made by an auto-join rule.
func (c *feedChanges) changesOmittedField(r, stored record.Record) bool {
	switch stored := stored.(type) {
	case *record.Group:
		// When a run with no feed gives isDisabled, the decision becomes an admin's, and is no longer the feed's.
		if record.IsGiven(r, "isDisabled") {
			return stored.IsDisabledByFeed && c.name == ""
		}
		// A user whom a feed disabled is enabled again on coming back into a feed.
		return stored.IsDisabledByFeed && c.newGroups[stored.ID.ID]
	case *record.Membership:
		// A membership stops being automatic once a feed lists it.
		return c.name != "" && stored.IsAutomatic && !record.IsGiven(r, "isAutomatic")
	default:
		return false
	}
}

// checkInput refuses an input with a key that the feed cannot store, and an empty input that would remove everything.
func (c *feedChanges) checkInput(isEmpty bool) error {
	isDeltaOnly := c.file.delta != nil && len(c.file.delta.wholeParts) == 0
	if c.name != "" && isEmpty && !isDeltaOnly && !c.file.options.AllowMassRemoval {
		return fault.Conflict.New("nothing was changed: the input is empty, so feed %q would lose all that it lists; %s",
			c.name, howToAllowMassRemoval).With("feed", c.name)
	}
	return c.problems.refusal()
}

// hasChanged reports whether the feed's entries differ from before. An entry that is already marked IsDropped does not
// count: its row was kept because another row refers to it, and it turns up in dropped again in every run.
func (c *feedChanges) hasChanged() bool {
	return len(c.added)+len(c.rewritten) > 0 ||
		slices.ContainsFunc(c.dropped, func(entry *record.FeedEntry) bool { return !entry.IsDropped })
}

// writeEntries stores what the feed now lists. It needs only the lock of bulk.LockFeeds, and not the world lock.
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

// sortedUnion returns the strings of all the lists, sorted and without repeats.
func sortedUnion(lists ...[]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}

// isSameSet reports whether two lists have the same strings, ignoring order and repeats.
func isSameSet(a, b []string) bool {
	return slices.Equal(a, b) || slices.Equal(sortedUnion(a), sortedUnion(b))
}
