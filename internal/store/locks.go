package store

import (
	"context"

	"canopy/internal/instant"
)

// Writers order themselves with transaction-level advisory locks. Each takes the world lock first:
// alone, to change the shape of the item or group graph, and shared otherwise. Those who share it then lock single
// groups and items, in one order, so that writers to different groups do not wait for each other.

// LockWorld waits until no other transaction is writing, and keeps them out.
func (q *Queries) LockWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock(hashtext('canopy world'), 0)`, nil)
}

// ShareWorld keeps the shape of both graphs still.
func (q *Queries) ShareWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock_shared(hashtext('canopy world'), 0)`, nil)
}

// MaxLocks bounds the locks of one transaction, as PostgreSQL has room for 64 each by default.
const MaxLocks = 48

// LockParts takes the locks of these ids alone, and shares those of the user's ancestors, so that its rights cannot
// change. It returns the ancestors that it locked, which are none if they would be too many.
func (q *Queries) LockParts(ctx context.Context, ids []string, userID string, now instant.Time) ([]GroupKey, error) {
	return all(ctx, q.locking(), column[GroupKey](""), `
		WITH ancestors AS (
			SELECT a.key, (SELECT id FROM groups WHERE key = a.key) AS id
			FROM groups u, ancestors_of(u.key, true, @now) a WHERE u.id = @user
		), wanted AS (
			SELECT hashtext(id) AS lock, bool_or(key IS NULL) AS is_alone, array_agg(key) AS keys
			FROM (SELECT key, id FROM ancestors WHERE (SELECT count(*) FROM ancestors) + cardinality(@ids::text[]) <= @max_locks
				UNION ALL SELECT NULL, unnest(@ids::text[])) parts
			GROUP BY 1 ORDER BY 1
		), locked AS MATERIALIZED (
			SELECT keys, CASE WHEN is_alone THEN pg_advisory_xact_lock(hashtext('canopy part'), lock)
				ELSE pg_advisory_xact_lock_shared(hashtext('canopy part'), lock) END
			FROM wanted
		)
		SELECT key FROM locked, unnest(keys) key WHERE key IS NOT NULL`,
		args{"ids": append([]string{}, ids...), "user": userID, "now": now, "max_locks": MaxLocks})
}
