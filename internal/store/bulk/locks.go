package bulk

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// LockFeeds makes the runs of feeds take turns, because one feed's removals depend on what the others list. Mutations do not
// wait for this lock. It must be taken before the world lock.
func LockFeeds(ctx context.Context, q *store.Queries) error {
	return q.BulkSQL().Exec(ctx, `SELECT FROM pg_advisory_xact_lock(hashtext('canopy feeds'), 0)`, nil)
}

// BlockSignUps makes the first request of a new user wait until the transaction ends.
func BlockSignUps(ctx context.Context, q *store.Queries) error {
	return q.BulkSQL().Script(ctx, `LOCK TABLE groups IN SHARE ROW EXCLUSIVE MODE`)
}

// ReserveGroupKeys sets aside this many keys for new groups, and returns the key before the first of them. A user who signs
// up meanwhile may draw a key between the statement's nextval and its setval, so the reserved keys start after a gap.
func ReserveGroupKeys(ctx context.Context, q *store.Queries, count int) (before perm.GroupKey, err error) {
	const gap = 1_000
	err = q.BulkSQL().Scan(ctx, `SELECT setval(keys, nextval(keys) + @gap + @count) - @count
		FROM pg_get_serial_sequence('groups', 'key') keys`,
		args{"gap": gap, "count": count}, []any{&before}, func() {})
	return before, err
}
