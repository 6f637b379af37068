package world

import (
	"context"
	"slices"

	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// survey is what a run learns before it makes any writer wait. A row that somebody changes after the survey has passed
// it is not looked at again, so that change counts as one made just after the run.
type survey struct {
	// pending has the records that may change something, kind by kind.
	pending []record.Record
	// counts has the number of records of each kind in the input, and unchanged the number that are not pending.
	counts    map[string]int
	unchanged int
	feed      feedChanges
	warnings  warnings
}

func (f *File) survey(ctx context.Context, q *store.Queries) (*survey, error) {
	s := &survey{counts: map[string]int{}, feed: newFeedChanges(f)}
	world := *f.world
	var refs *bulk.Refs
	var err error
	if f.options.Feed != "" || len(world.FeedEntries) > 0 {
		if err := bulk.LockFeeds(ctx, q); err != nil {
			return nil, err
		}
	}
	if f.isMerged() {
		if refs, err = bulk.Resolve(ctx, q, &world); err != nil {
			return nil, err
		}
	}
	if f.isClassList {
		if world.Groups, err = f.usersOnRoll(ctx, q, &s.warnings); err != nil {
			return nil, err
		}
	}
	for _, kind := range world.Kinds() {
		records := world.Records(kind.Name)
		if len(records) > 0 {
			s.counts[kind.Name] = len(records)
		}
		if f.isMerged() {
			index := f.takeIndex(kind.Name, records)
			if records, err = s.keepPending(ctx, q, refs, kind.Name, records, index); err != nil {
				return nil, err
			}
		}
		s.pending = append(s.pending, records...)
	}
	return s, s.feed.checkInput(len(s.counts) == 0)
}

// takeIndex returns an index of one kind's records, and frees its memory for the steps that follow.
func (f *File) takeIndex(kind string, records []record.Record) *record.Index {
	index := f.indexes[kind]
	delete(f.indexes, kind)
	// A class list gets its users, and a feed loses some kinds, after the indexes are made.
	if index == nil || len(index.Keys()) != len(records) {
		return record.NewIndex(slices.Values(records), len(records))
	}
	return index
}

// keepPending compares one kind's records with the feed's entries and with the stored rows. It reuses the list.
func (s *survey) keepPending(
	ctx context.Context, q *store.Queries, refs *bulk.Refs, kind string, records []record.Record, index *record.Index,
) ([]record.Record, error) {
	if err := s.feed.compare(ctx, q, kind, records, index); err != nil {
		return nil, err
	}
	var key []byte
	err := refs.ReadMatching(ctx, q, records, func(stored record.Record) {
		key = record.AppendKey(key[:0], stored)
		place, isListed := index.Find(key)
		if isListed && records[place] != nil && record.GivesNothingNew(records[place], stored) &&
			!s.feed.implies(records[place], stored) {
			records[place] = nil
			s.unchanged++
		}
	})
	return slices.DeleteFunc(records, func(r record.Record) bool { return r == nil }), err
}
