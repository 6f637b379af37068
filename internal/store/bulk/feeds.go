package bulk

import (
	"context"
	"iter"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// feedEntries describes the table that says which rows each feed lists. Its row_key is the listed record's key, as a JSON
// list such as ["class-7a","pupil"]. In a feed of several files, part names the record's file, and source_ids has the sending
// system's ids for the record's lines.
func (m tableMaker) feedEntries() table {
	var r record.FeedEntry
	return tableOf(&r, table{
		name: "feed_entries", order: "feed, kind, row_key",
		identifying: []column{
			writeOnly("row_key", func() any { return r.EncodedKey() }), text("kind", &r.Lists), text("feed", &r.Feed),
		},
		other: []column{
			jsonValue(`convert_to(row_key, 'UTF8')`, &r.Key).readOnly(),
			plain("fields", &r.Fields), text("part", &r.Part), plain("source_ids", &r.SourceIDs),
			plain("is_dropped", &r.IsDropped),
		},
	})
}

// FeedEntries calls each with a feed's entries for one kind of record, in no order. An entry is valid only during the call.
func FeedEntries(ctx context.Context, q *store.Queries, feed, kind string, each func(*record.FeedEntry)) error {
	return tableMaker{}.feedEntries().read(ctx, q.BulkSQL(), `feed = @feed AND kind = @kind`,
		args{"feed": feed, "kind": kind},
		func(r record.Record) { each(r.(*record.FeedEntry)) })
}

// FeedEntriesByRecordKey returns the entries, of any feed and any kind of record, that have one of these record keys. It leaves out
// the entries that are marked as dropped.
func FeedEntriesByRecordKey(ctx context.Context, q *store.Queries, recordKeys []string) (entries []*record.FeedEntry, err error) {
	for chunk := range slices.Chunk(recordKeys, idsAtOnce) {
		err := tableMaker{}.feedEntries().read(ctx, q.BulkSQL(),
			`row_key = ANY(@keys::text[]) AND NOT is_dropped ORDER BY row_key, kind, feed`,
			args{"keys": chunk}, func(r record.Record) { entries = append(entries, new(*r.(*record.FeedEntry))) })
		if err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// AddFeedEntries stores entries that the feed does not have yet.
func AddFeedEntries(ctx context.Context, q *store.Queries, entries iter.Seq[record.Record]) error {
	const entriesAtOnce = 20_000
	t, added := tableMaker{}.feedEntries(), 0
	var batch []record.Record
	flush := func() error {
		err := t.copyTo(ctx, q.BulkSQL(), t.name, writable(t.columns()), batch, func() { added++ })
		batch = batch[:0]
		return err
	}
	for entry := range entries {
		if batch = append(batch, entry); len(batch) == entriesAtOnce {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	if err := flush(); err != nil {
		return err
	}
	return t.analyzeIfGrown(ctx, q.BulkSQL(), added)
}

// isEntryNamingGroup is an SQL condition for the feed entries whose record key names the group @id. The key is a JSON list
// that starts with a group's id. The member or manager comes second, and a grant's source comes third.
const isEntryNamingGroup = `kind IN ('group', 'membership', 'manager', 'grant', 'scopedGrant', 'officialSession')
	AND @id::text IN (
		row_key::jsonb ->> 0,
		CASE WHEN kind IN ('membership', 'manager') THEN row_key::jsonb ->> 1
			WHEN kind = 'grant' THEN row_key::jsonb ->> 2 END)`

// DeleteFeedEntriesOfGroup deletes every feed's entries that name a group, for when all trace of a user must go.
func DeleteFeedEntriesOfGroup(ctx context.Context, q *store.Queries, groupID string) error {
	return q.BulkSQL().Exec(ctx, `DELETE FROM feed_entries WHERE `+isEntryNamingGroup, args{"id": groupID})
}

// PassAuditToParents lets the managers of a deleted group's former parents go on reading its audit entries. Each nesting has a
// group that is about to be deleted as its Member, and a former parent as its Group. The nestings are an argument because the
// stored memberships are already gone. If a parent is deleted too, the entries pass on to its own parents.
// The table former_parents keeps these pairs, and its is_of_user says that the deleted group was a user.
func PassAuditToParents(ctx context.Context, q *store.Queries, former []Nesting) error {
	if len(former) == 0 {
		return nil
	}
	var parents, deleted []perm.GroupKey
	for _, nesting := range former {
		parents, deleted = append(parents, nesting.Group), append(deleted, nesting.Member)
	}
	return q.BulkSQL().Replanned().Exec(ctx, `
		WITH RECURSIVE nestings (parent, deleted) AS (
			SELECT * FROM unnest(@parents::bigint[], @deleted::bigint[])
		), heirs (parent, deleted, is_of_user) AS (
			SELECT parent, deleted, false FROM nestings
			UNION
			SELECT parent_key, deleted_key, is_of_user FROM former_parents WHERE parent_key = ANY(@deleted::bigint[])
			UNION
			SELECT nestings.parent, heirs.deleted, heirs.is_of_user FROM heirs
				JOIN nestings ON nestings.deleted = heirs.parent
		)
		INSERT INTO former_parents (parent_key, deleted_key, is_of_user) SELECT * FROM heirs ON CONFLICT DO NOTHING`,
		args{"parents": parents, "deleted": deleted})
}
