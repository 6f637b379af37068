package command

import (
	"context"
	"fmt"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// A mutation locks exclusively the group whose rights it changes, or the item whose place it changes. It shares the
// locks of its caller and of whatever it looks up, and of all their ancestors. So a giver cannot use a right that is
// being revoked and two links cannot make a cycle, while mutations on unrelated trees and groups never meet.
//
// A transaction waits only for its first set of locks, which it takes in one order. Any later lock is only tried. If it
// is busy the transaction starts again, with that lock in its first set.

// maxLockAttempts is how often a transaction starts again before it locks the whole world.
const maxLockAttempts = 8

// locker takes the locks of one mutation, and remembers them from one attempt to the next.
type locker struct {
	wanted store.Locks
	// locksWorld replaces all the other locks.
	locksWorld bool
	// ignoresWorld lets signing in go on during an import.
	ignoresWorld bool
	// mayWait lets the first set of locks be waited for.
	mayWait bool

	q   *store.Queries
	now instant.Time
}

// transact calls attempt, which runs one transaction, until that is not stopped by a lock.
func (l *locker) transact(attempt func() error) error {
	for attempts := 1; ; attempts++ {
		switch err := attempt(); {
		case store.IsLockBusy(err) && attempts < maxLockAttempts:
			l.mayWait = true
		case store.IsLockBusy(err) || store.IsTooManyLocks(err):
			l.locksWorld = true
		default:
			return err
		}
	}
}

// begin takes the first set of locks in a new transaction. They travel with its next statement.
func (l *locker) begin(ctx context.Context, q *store.Queries, now instant.Time) error {
	l.q, l.now = q.Deferred(), now
	if l.locksWorld {
		return l.q.LockWorld(ctx)
	}
	if !l.ignoresWorld {
		if err := l.q.ShareWorld(ctx); err != nil {
			return err
		}
	}
	return l.q.Lock(ctx, l.wanted, now, l.mayWait)
}

// add tries to take the locks that are not held yet. The locker is nil in a dry run, which takes none.
func (l *locker) add(ctx context.Context, locks store.Locks) error {
	if l == nil || l.locksWorld {
		return nil
	}
	missing := store.Locks{
		Changed:  addMissing(&l.wanted.Changed, locks.Changed),
		GroupIDs: addMissing(&l.wanted.GroupIDs, locks.GroupIDs),
		ItemIDs:  addMissing(&l.wanted.ItemIDs, locks.ItemIDs),
		ItemKeys: addMissing(&l.wanted.ItemKeys, locks.ItemKeys),
	}
	if len(missing.GroupIDs)+len(missing.ItemIDs)+len(missing.ItemKeys) > 0 {
		// PostgreSQL refuses a try to share a lock that others wait for, even to its exclusive holder. Asking for such
		// a lock exclusively again always succeeds.
		missing.Changed = slices.Clone(l.wanted.Changed)
	} else if len(missing.Changed) == 0 {
		return nil
	}
	return l.q.Lock(ctx, missing, l.now, false)
}

// addMissing appends to a list the values that it lacks, and returns the values that it added.
func addMissing[T comparable](list *[]T, values []T) (added []T) {
	for _, value := range values {
		if !slices.Contains(*list, value) {
			*list, added = append(*list, value), append(added, value)
		}
	}
	return added
}

// lock locks names exclusively, for a mutation that learns only as it runs what it changes.
// Call it before reading what it protects.
func (c *change) lock(ctx context.Context, names ...string) error {
	return c.locker.add(ctx, store.Locks{Changed: names})
}

// childrenOf names the lock on the positions and slugs of an item's children. Unlike the item's own lock, it does not
// hold up mutations further down the tree.
func childrenOf(itemID string) string { return "children of " + itemID }

// sharedDescendantLocks is how many locks all the items with several parents are spread over.
const sharedDescendantLocks = 256

// lockRelation takes the locks for writing a relation, which rewrites the derived rows of the child and all its
// descendants. The child's lock keeps out changes above it and below it. A change beside it can still reach a
// descendant, but only through an item with several parents, so such descendants are locked too.
func (c *change) lockRelation(ctx context.Context, ends store.NamedRelation) error {
	if c.locker == nil {
		return nil
	}
	if err := c.lock(ctx, ends.ChildID); err != nil {
		return err
	}
	shared, err := c.Store.DescendantsWithSeveralParents(ctx, ends.Child)
	if err != nil {
		return err
	}
	return c.lock(ctx, collect.Map(shared, func(key ItemKey) string {
		return fmt.Sprint("shared descendants ", key%sharedDescendantLocks)
	})...)
}

// lockUnnesting takes the locks for taking a group out of another. It locks the managers above, because they lose their
// rights over the group. It also makes two such changes below one group take turns, because each could remove the last
// way from a user up to a grant's source.
func (c *change) lockUnnesting(ctx context.Context, group GroupKey) error {
	subject, err := c.Subject(ctx, group, c.Now)
	if err != nil {
		return err
	}
	above := slices.DeleteFunc(subject.Ancestors, func(key GroupKey) bool { return key == perm.Everyone })
	names, err := c.Store.ManagersOf(ctx, above)
	if err != nil {
		return err
	}
	for _, key := range above {
		names = append(names, fmt.Sprint("unnesting below group ", key))
	}
	return c.lock(ctx, names...)
}
