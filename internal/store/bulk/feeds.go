package bulk

import (
	"context"
	"iter"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

func (m mapping) feedEntries() table {
	var r record.FeedEntry
	return tableOf(&r, table{
		name: "feed_entries", order: "feed, kind, row_key",
		key: []column{
			derived("row_key", func() any { return r.SpelledKey() }), text("kind", &r.Lists), text("feed", &r.Feed),
		},
		rest: []column{
			jsonValue("", &r.Key).as(`convert_to(row_key, 'UTF8')`),
			plain("fields", &r.Fields), text("part", &r.Part), plain("source_ids", &r.SourceIDs),
			plain("is_dropped", &r.IsDropped),
		},
	})
}

// FeedEntries gives a feed's entries for one kind of record. An entry is valid only during the call.
func FeedEntries(ctx context.Context, q *store.Queries, feed, kind string, each func(*record.FeedEntry)) error {
	return mapping{}.feedEntries().read(ctx, q.BulkSQL(), `feed = @feed AND kind = @kind`,
		args{"feed": feed, "kind": kind},
		func(r record.Record) { each(r.(*record.FeedEntry)) })
}

// FeedsListing returns the entries with which any feed lists a row that has one of these keys, whatever its kind.
func FeedsListing(ctx context.Context, q *store.Queries, keys []string) (entries []*record.FeedEntry, err error) {
	for some := range slices.Chunk(keys, idsAtOnce) {
		err := mapping{}.feedEntries().read(ctx, q.BulkSQL(),
			`row_key = ANY(@keys::text[]) AND NOT is_dropped ORDER BY row_key, kind, feed`,
			args{"keys": some}, func(r record.Record) { entries = append(entries, new(*r.(*record.FeedEntry))) })
		if err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// AddFeedEntries stores entries that the feed does not have yet.
func AddFeedEntries(ctx context.Context, q *store.Queries, entries iter.Seq[record.Record]) error {
	const entriesAtOnce = 20_000
	t, added := mapping{}.feedEntries(), 0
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

// isEntryNamingGroup tests a feed's entry for the group @id.
const isEntryNamingGroup = `kind IN ('group', 'membership', 'manager', 'grant', 'scopedGrant', 'officialSession')
	AND @id::text IN (
		row_key::jsonb ->> 0,
		CASE WHEN kind IN ('membership', 'manager') THEN row_key::jsonb ->> 1
			WHEN kind = 'grant' THEN row_key::jsonb ->> 2 END)`

// ForgetInFeeds deletes every feed's entries that name a group, for when all trace of a user must go.
func ForgetInFeeds(ctx context.Context, q *store.Queries, groupID string) error {
	return q.BulkSQL().Exec(ctx, `DELETE FROM feed_entries WHERE `+isEntryNamingGroup, args{"id": groupID})
}

// BequeathAudit is the store's BequeathAudit for many groups that are about to be deleted, and whose memberships are
// already gone. Where a parent goes too, its own parents inherit.
func BequeathAudit(ctx context.Context, q *store.Queries, former []Nesting) error {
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
