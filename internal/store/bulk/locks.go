package bulk

import (
	"context"

	"canopy/internal/store"
)

// LockFeeds makes the runs of feeds take turns, because one feed's removals depend on what the others list.
// Mutations do not wait for it. It comes before LockWriters.
func LockFeeds(ctx context.Context, q *store.Queries) error {
	return q.BulkSQL().Exec(ctx, `SELECT FROM pg_advisory_xact_lock(hashtext('canopy feeds'), 0)`, nil)
}

// LockWriters keeps every other writer out, even a user's first request, so that an import can give out keys.
func LockWriters(ctx context.Context, q *store.Queries) error {
	if err := q.LockWorld(ctx); err != nil {
		return err
	}
	return q.BulkSQL().Script(ctx, `LOCK TABLE groups IN SHARE ROW EXCLUSIVE MODE`)
}
