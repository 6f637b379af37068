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

// LockWorld waits until no mutation is running, and keeps new ones out.
func (q *Queries) LockWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock(hashtext('canopy world'), 0)`, nil)
}

// ShareWorld waits for whoever has locked the world, and keeps the next such writer out.
func (q *Queries) ShareWorld(ctx context.Context) error {
	return q.locking().exec(ctx, `SELECT FROM pg_advisory_xact_lock_shared(hashtext('canopy world'), 0)`, nil)
}

// maxLocks bounds the locks of one transaction. By default, PostgreSQL has room for some thousands in all.
const maxLocks = 512

// Locks says what a mutation changes, and what it reads.
type Locks struct {
	// Changed has the ids, or other names, to lock exclusively.
	Changed []string
	// These are locked for reading, with everything above them.
	GroupIDs, ItemIDs []string
	ItemKeys          []ItemKey
}

// Lock takes locks. It fails with an error that IsLockBusy accepts if it would have to wait and may not, and with one
// that IsTooManyLocks accepts if the transaction should lock the world instead.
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

// LimitLockWaits makes the transaction's later statements fail, with an error that IsLockTimeout accepts, rather than
// wait this long for another transaction's row or table.
func (q *Queries) LimitLockWaits(ctx context.Context, longest time.Duration) error {
	return q.Deferred().exec(ctx, `SELECT FROM set_config('lock_timeout', @limit, true)`,
		args{"limit": strconv.FormatInt(longest.Milliseconds(), 10)})
}

// IsLockTimeout reports whether a transaction failed because of LimitLockWaits.
func IsLockTimeout(err error) bool { return sqlState(err) == lockNotAvailable }

// IsLockBusy reports whether a transaction failed because another one holds a lock that it tried to take.
func IsLockBusy(err error) bool { return sqlState(err) == "CL001" }

// IsTooManyLocks reports whether a transaction failed because it needed more locks than one may hold.
func IsTooManyLocks(err error) bool { return sqlState(err) == "CL002" }

// DescendantsWithSeveralParents returns the items strictly below an item that have more than one parent.
func (q *Queries) DescendantsWithSeveralParents(ctx context.Context, item ItemKey) ([]ItemKey, error) {
	return selectAll(ctx, q, column[ItemKey]("key"), itemsBelow+`
		WHERE key <> @item AND EXISTS (SELECT FROM item_relations WHERE child_key = reached.key OFFSET 1)`,
		args{"item": item, "items": []ItemKey{item}})
}

// ManagersOf returns the ids of the groups that have a manager's row on any of these groups.
func (q *Queries) ManagersOf(ctx context.Context, groups []GroupKey) ([]string, error) {
	return selectAll(ctx, q, column[string]("DISTINCT (SELECT id FROM groups WHERE key = manager_key)"),
		`managers WHERE group_key = ANY(@groups)`, args{"groups": groups})
}
