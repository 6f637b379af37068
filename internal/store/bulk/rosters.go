package bulk

import (
	"context"

	"canopy/internal/store"
)

// PartSize counts the rows that one part of a feed lists, such as one file of a roster. Groups counts the groups and users,
// and Others counts the rows of all other kinds.
type PartSize struct{ Groups, Others int }

// PartSizes returns the size of each part of a feed, by the part's name.
func PartSizes(ctx context.Context, q *store.Queries, feed string) (map[string]PartSize, error) {
	sizes := map[string]PartSize{}
	var part string
	var size PartSize
	return sizes, q.BulkSQL().Scan(ctx, `
		SELECT part, count(*) FILTER (WHERE kind = 'group'), count(*) FILTER (WHERE kind <> 'group')
		FROM feed_entries
		WHERE feed = @feed AND NOT is_dropped
		GROUP BY part`,
		args{"feed": feed}, []any{&part, &size.Groups, &size.Others}, func() { sizes[part] = size })
}

// TypesOfNonUsers returns the type of each group that is not a user, by its id.
func TypesOfNonUsers(ctx context.Context, q *store.Queries) (map[string]string, error) {
	types := map[string]string{}
	var id, groupType string
	return types, q.BulkSQL().Scan(ctx, `SELECT id, type::text FROM groups WHERE type <> 'USER'`,
		args{}, []any{&id, &groupType}, func() { types[id] = groupType })
}
