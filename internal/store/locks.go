package store

import (
	"context"
	"strconv"
	"time"

	"canopy/internal/instant"
)

// Writers order themselves with advisory locks that last until their transactions end. A mutation shares the world
// lock, and then locks the groups and items that it changes or reads. Only an import, a rebuild and a few rare changes
// take the world lock exclusively. Readers take no locks.
//
// q.locking() only makes the time of a statement count, in the metrics, as a wait for locks.

// LockWorld waits until no mutation is running, and keeps new ones out.
func (q *Queries) LockWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock(hashtext('canopy world'), 0)`, nil)
}

// ShareWorld takes the world lock in shared mode. It waits for any exclusive holder, and keeps the next one out.
func (q *Queries) ShareWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock_shared(hashtext('canopy world'), 0)`, nil)
}

// maxLocks bounds the locks of one transaction. By default, PostgreSQL has room for some thousands in all.
const maxLocks = 512

// The error codes that the SQL function lock_for_change raises.
const (
	lockBusy     = "CL001"
	tooManyLocks = "CL002"
)

// Locks says what a mutation changes, and what it reads.
type Locks struct {
	// Changed has the ids of the groups and items to lock exclusively. Any other text can name a lock too.
	Changed []string
	// These are the groups and items that it reads. They are locked in shared mode, with all their ancestors, scopes and workspaces.
	GroupIDs, ItemIDs []string
	ItemKeys          []ItemKey
}

// Lock takes locks until the transaction ends. If mayWait is false and a lock is busy, it fails with an error for which
// IsLockBusy is true. If too many locks are needed, it fails with an error for which IsTooManyLocks is true, and the
// transaction should lock the world instead.
func (q *Queries) Lock(ctx context.Context, locks Locks, now instant.Time, mayWait bool) error {
	if mayWait {
		q = q.locking()
	}
	return q.exec(ctx, `SELECT FROM lock_for_change(@changed, @groups, @items, @item_keys, @now, @may_wait, @most)`, args{
		"changed": append([]string{}, locks.Changed...), "groups": append([]string{}, locks.GroupIDs...),
		"items": append([]string{}, locks.ItemIDs...), "item_keys": append([]ItemKey{}, locks.ItemKeys...),
		"now": now, "may_wait": mayWait, "most": maxLocks,
	})
}

// LimitLockWaits limits how long the transaction's later statements wait for another transaction's row or table. After
// that time they fail with an error for which IsLockTimeout is true.
func (q *Queries) LimitLockWaits(ctx context.Context, longest time.Duration) error {
	return q.Deferred().exec(ctx, `SELECT FROM set_config('lock_timeout', @limit, true)`,
		args{"limit": strconv.FormatInt(longest.Milliseconds(), 10)})
}

// IsLockTimeout reports whether a transaction failed because of LimitLockWaits.
func IsLockTimeout(err error) bool { return sqlState(err) == lockNotAvailable }

// IsLockBusy reports whether a transaction failed because another one holds a lock that it tried to take.
func IsLockBusy(err error) bool { return sqlState(err) == lockBusy }

// IsTooManyLocks reports whether a transaction failed because it needed more locks than one may hold.
func IsTooManyLocks(err error) bool { return sqlState(err) == tooManyLocks }

// DescendantsWithSeveralParents returns the items strictly below an item that have more than one parent.
func (q *Queries) DescendantsWithSeveralParents(ctx context.Context, item ItemKey) ([]ItemKey, error) {
	// itemsBelow yields @items and all their descendants, as reached.key.
	return selectAll(ctx, q, readColumn[ItemKey]("key"), itemsBelow+`
		WHERE key <> @item AND EXISTS (SELECT FROM item_relations WHERE child_key = reached.key OFFSET 1)`,
		args{"item": item, "items": []ItemKey{item}})
}

// ManagersOf returns the ids of the groups that have a manager's row on any of these groups.
func (q *Queries) ManagersOf(ctx context.Context, groups []GroupKey) ([]string, error) {
	return selectAll(ctx, q, readColumn[string]("DISTINCT (SELECT id FROM groups WHERE key = manager_key)"),
		`managers WHERE group_key = ANY(@groups)`, args{"groups": groups})
}
