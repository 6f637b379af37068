package world

import (
	"context"
	"slices"

	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// comparison is the result of comparing the input with the database, which is done before any writer is made to wait. A row
// that is found unchanged is not looked at again. If somebody changes it later during the run, that change counts as one
// made just after the run.
type comparison struct {
	// pending has the records of a merge that may change something, kind by kind.
	pending []record.Record
	// counts has the number of records of each kind in the input.
	counts map[string]int
	// unchanged is the number of records that are known to change nothing.
	unchanged int
	feed      feedChanges
	warnings  warnings
}

// compareWithStored counts the records. For a merge it also finds those that may change something, and how the feed's
// entries change.
func (f *File) compareWithStored(ctx context.Context, q *store.Queries) (*comparison, error) {
	c := &comparison{counts: map[string]int{}, feed: newFeedChanges(f)}
	world := *f.world
	var refs *bulk.Refs
	var err error
	if f.options.Feed != "" || len(world.FeedEntries) > 0 {
		if err := bulk.LockFeeds(ctx, q); err != nil {
			return nil, err
		}
	}
	if f.isMerge() {
		// Resolve finds the keys of the stored groups and items that the records name.
		if refs, err = bulk.Resolve(ctx, q, &world); err != nil {
			return nil, err
		}
	}
	if f.isClassList {
		if world.Groups, err = f.classListUsers(ctx, q, &c.warnings); err != nil {
			return nil, err
		}
	}
	for _, kind := range world.Kinds() {
		if kind.Len() > 0 {
			c.counts[kind.Name] = kind.Len()
		}
		if !f.isMerge() {
			continue
		}
		records := world.Records(kind.Name)
		if records, err = c.keepPending(ctx, q, refs, kind.Name, records, f.takeIndex(kind.Name, records)); err != nil {
			return nil, err
		}
		c.pending = append(c.pending, records...)
	}
	// checkInput refuses a record key that the feed cannot store, and an empty input that would remove everything.
	return c, c.feed.checkInput(len(c.counts) == 0)
}

// takeIndex returns an index of one kind's records by record key. The file then forgets the index, so that its memory can
// be freed.
func (f *File) takeIndex(kind string, records []record.Record) *record.Index {
	index := f.indexes[kind]
	delete(f.indexes, kind)
	// An index can be out of date. After the indexes are made, a class list's users are added, and a feed's input loses any
	// feedEntry and auditEntry records.
	if index == nil || len(index.Keys()) != len(records) {
		return record.NewIndex(slices.Values(records), len(records))
	}
	return index
}

// keepPending returns the records of one kind that may change their stored rows, and counts the others as unchanged. It also
// compares the records with the feed's entries. It overwrites the slice that it is given.
func (c *comparison) keepPending(
	ctx context.Context, q *store.Queries, refs *bulk.Refs, kind string, records []record.Record, index *record.Index,
) ([]record.Record, error) {
	if err := c.feed.compare(ctx, q, kind, records, index); err != nil {
		return nil, err
	}
	var key []byte
	err := refs.ReadMatching(ctx, q, records, func(stored record.Record) {
		key = record.AppendKey(key[:0], stored)
		position, isListed := index.Find(key)
		if isListed && records[position] != nil && record.GivesNothingNew(records[position], stored) &&
			!c.feed.changesOmittedField(records[position], stored) {
			records[position] = nil
			c.unchanged++
		}
	})
	return slices.DeleteFunc(records, func(r record.Record) bool { return r == nil }), err
}
