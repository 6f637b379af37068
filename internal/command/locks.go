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

// A mutation takes an exclusive lock on the group whose rights it changes, or on the item whose relations or scope it
// changes. It takes shared locks on its caller, on whatever it looks up, and on all their ancestors. So a giver cannot
// use a right that is being revoked, and two new relations cannot make a cycle. Mutations on unrelated items and groups
// do not wait for each other.
//
// A transaction waits only for its first set of locks, which all transactions take in the same order. It never waits
// for a later lock. If that lock is busy, the transaction starts again with the lock added to its first set.

// maxLockAttempts is how many attempts may find a lock busy before the mutation takes the world lock instead.
const maxLockAttempts = 8

// locker takes the locks of one mutation, and remembers them from one attempt to the next.
type locker struct {
	// wanted has every lock that any attempt has asked for. It is the first set of locks of the next attempt.
	// Its field Changed names the exclusive locks, and its other fields the shared ones.
	wanted store.Locks
	// locksWorld takes the world lock exclusively, in place of all other locks.
	locksWorld bool
	// ignoresWorld leaves out the shared lock on the world, so that users can sign in during an import.
	ignoresWorld bool
	// mayWait lets an attempt wait for its first set of locks. If it is false, a busy lock fails the attempt.
	mayWait bool

	// q runs statements in the present attempt's transaction.
	q   *store.Queries
	now instant.Time
}

// retryOnLockFailure calls attempt, which runs one transaction. It calls it again for as long as the transaction fails
// because a lock is busy, or because it needs too many locks.
func (l *locker) retryOnLockFailure(attempt func() error) error {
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

// mayHoldOthersUp reports whether the next attempt may wait for an exclusive lock, so that others queue behind it.
func (l *locker) mayHoldOthersUp() bool {
	return l.locksWorld || l.mayWait && len(l.wanted.Changed) > 0
}

// begin takes the first set of locks in a new transaction. To save a round trip, the requests for the locks are sent
// with the transaction's next statement.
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

// add takes the locks that the transaction does not have yet, without waiting. It does nothing on a nil locker, which
// is what a dry run has.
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
		// The new shared locks may include a lock that this transaction holds exclusively. If others are waiting for
		// that lock, PostgreSQL refuses to share it without waiting, even with its holder. Asking for it exclusively
		// again always succeeds, so all the exclusive locks are asked for again.
		missing.Changed = slices.Clone(l.wanted.Changed)
	} else if len(missing.Changed) == 0 {
		return nil
	}
	const mayWait = false
	return l.q.Lock(ctx, missing, l.now, mayWait)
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

// lock takes exclusive locks, for a mutation that learns only as it runs what it will change. A lock's name is the id
// of a group or an item, or any other text. Call lock before reading the rows that the locks protect.
func (c *change) lock(ctx context.Context, names ...string) error {
	return c.locker.add(ctx, store.Locks{Changed: names})
}

// childrenLockName returns the name of the lock on the order and the slugs of an item's children. Unlike the item's own
// lock, this lock does not make mutations further down the tree wait.
func childrenLockName(itemID string) string { return "children of " + itemID }

// multiParentLockCount is the number of locks for items that have several parents. Each such item uses one of these
// locks, chosen by its key.
const multiParentLockCount = 256

// lockRelation takes the locks for writing a relation, which rewrites the derived rows of the child and of all its
// descendants. The child's lock keeps out changes to its ancestors and descendants. A change in another branch can
// still affect a descendant, but only through an item that has several parents, so such descendants are locked too.
func (c *change) lockRelation(ctx context.Context, relation store.RelationWithIDs) error {
	if c.locker == nil {
		return nil
	}
	if err := c.lock(ctx, relation.ChildID); err != nil {
		return err
	}
	withSeveralParents, err := c.Store.DescendantsWithSeveralParents(ctx, relation.Child)
	if err != nil {
		return err
	}
	return c.lock(ctx, collect.Map(withSeveralParents, func(key ItemKey) string {
		return fmt.Sprint("shared descendants ", key%multiParentLockCount)
	})...)
}

// lockUnnesting takes the locks for removing a member that is itself a group from this group. It locks the managers of
// this group and of its ancestors, because they lose their rights over the member. It also makes two such removals
// below a common ancestor run one at a time, because each could remove the last chain of memberships between a user and
// the source of that user's grant.
func (c *change) lockUnnesting(ctx context.Context, group GroupKey) error {
	subject, err := c.Subject(ctx, group, c.Now)
	if err != nil {
		return err
	}
	ancestors := slices.DeleteFunc(subject.Ancestors, func(key GroupKey) bool { return key == perm.Everyone })
	// ManagersOf returns the managers' ids, which are the names of their locks.
	lockNames, err := c.Store.ManagersOf(ctx, ancestors)
	if err != nil {
		return err
	}
	for _, key := range ancestors {
		lockNames = append(lockNames, fmt.Sprint("unnesting below group ", key))
	}
	return c.lock(ctx, lockNames...)
}
