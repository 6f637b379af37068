// Package command runs mutations. Each one is a transaction that locks, checks the caller's rights with package perm,
// writes, propagates and records what it did in the audit log. Each method's comment says who may call it.
package command

import (
	"context"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
	"canopy/internal/world"
)

// ItemKey identifies a stored item.
type ItemKey = perm.ItemKey

// GroupKey identifies a stored group.
type GroupKey = perm.GroupKey

// Writer runs one caller's mutations.
type Writer struct {
	*session.Session
	db *store.DB
}

// NewWriter returns a writer for the session's caller. Each mutation loads that caller again, once it holds its locks.
func NewWriter(s *session.Session, db *store.DB) *Writer { return &Writer{Session: s, db: db} }

// Preview has the options with which a caller previews a mutation that changes permissions.
type Preview struct {
	// IsDryRun rolls the mutation back at the end.
	IsDryRun bool
	// WantsImpact asks for the mutation's Impact to be worked out.
	WantsImpact bool
}

// plan says how to run a mutation.
type plan struct {
	// name is the mutation's name, which the audit log and error messages show.
	name string
	// mayAffectAnyone says that the mutation may change anybody's permissions, so that it wakes every subscription.
	mayAffectAnyone bool
	// exclusiveLocks names the locks to take exclusively at the start. Most are the ids of the groups and items whose
	// rights, relations or own row the mutation changes.
	exclusiveLocks []string
	// groupsToLookUp and itemsToLookUp have ids that the mutation will look up. Every lookup takes a shared lock
	// anyway, but listing the ids here takes those locks at the start, which saves statements.
	groupsToLookUp, itemsToLookUp []string
	// locksWorld makes every other mutation wait. It is for rare mutations that only admins call.
	locksWorld bool
	// allowsTeamHeader lets a user call the mutation while acting for a team, with the X-Canopy-Team header.
	allowsTeamHeader bool
	Preview
}

// change is one run of a mutation, inside its transaction.
type change struct {
	*session.Session
	plan plan
	// locker is nil in a dry run.
	locker *locker
	// auditEntries has the entries recorded so far, which writeAudit stores.
	auditEntries []store.AuditEntry
	// skipsEmptyAuditEntry leaves a run that recorded nothing out of the audit log. It is for a mutation that is refused,
	// but whose transaction must still commit.
	skipsEmptyAuditEntry bool
	// affected collects the groups and items on which to work out the impact. It is nil unless this run is a rehearsal.
	affected affectedItems
}

// mutate runs work in one transaction. It loads the caller again once the locks are held, so work sees the caller's
// present rights. Work may run more than once: in a rehearsal, in a dry run, and again whenever a lock was busy.
func (w *Writer) mutate(ctx context.Context, p plan, work func(*change) error) (outcome Outcome, err error) {
	if err := w.checkCaller(p); err != nil {
		return outcome, err
	}
	if p.IsDryRun || p.WantsImpact {
		if outcome.Impact, err = w.dryRun(ctx, p, work); err != nil || p.IsDryRun {
			return outcome, err
		}
	}
	locks := &locker{locksWorld: p.locksWorld, wanted: store.Locks{
		Changed:  slices.Clone(p.exclusiveLocks),
		GroupIDs: slices.Concat(p.groupsToLookUp, []string{w.Caller.UserID, perm.AllUsersID, perm.EveryoneID}),
		ItemIDs:  slices.Clone(p.itemsToLookUp),
	}}
	if w.Sender != nil {
		locks.wanted.GroupIDs = append(locks.wanted.GroupIDs, w.Caller.SenderID)
	}
	// A transaction that waits for an exclusive lock makes all later requests for that lock wait too. So a caller who
	// finds such a lock busy, or who needs the world lock, must first show by a dry run that the change would be allowed.
	// With WantsImpact that dry run was made above, and an admin needs none.
	isClearedToWait := p.WantsImpact || w.User.IsAdmin()
	locks.mayWait = isClearedToWait || len(p.exclusiveLocks) == 0
	err = locks.retryOnLockFailure(func() error {
		if locks.mayHoldOthersUp() && !isClearedToWait {
			if _, err := w.dryRun(ctx, p, work); err != nil {
				return err
			}
			isClearedToWait = true
		}
		return w.db.InTxAs(ctx, w.Caller.UserID, func(q *store.Queries) error {
			hasChanged, err := w.runLocked(ctx, q, locks, p, work)
			if err == nil && outcome.Impact != nil && !hasChanged {
				outcome.Impact = &Impact{} // Somebody else has made the same change since the dry run.
			}
			return err
		})
	})
	return outcome, err
}

// runLocked takes the locks, loads the caller, does the work and records it.
func (w *Writer) runLocked(
	ctx context.Context, q *store.Queries, locks *locker, p plan, work func(*change) error,
) (hasChanged bool, err error) {
	if err := locks.begin(ctx, q, w.Now); err != nil {
		return false, err
	}
	c := &change{plan: p, locker: locks}
	if c.Session, err = w.Reload(ctx, q); err != nil {
		return false, err
	}
	c.BeforeLookup = locks.add
	if err := work(c); err != nil {
		return false, err
	}
	if err := c.protectFeeds(ctx); err != nil {
		return false, err
	}
	return c.hasChanged(), c.writeAudit(ctx)
}

// dryRun does the work in a snapshot of the data and rolls it back, so it needs no locks that others wait for. It
// returns the impact if the plan wants it, and otherwise nil.
func (w *Writer) dryRun(ctx context.Context, p plan, work func(*change) error) (impact *Impact, err error) {
	err = w.db.InDryRunAs(ctx, w.Caller.UserID, func(q *store.Queries) (err error) {
		c := &change{plan: p}
		if c.Session, err = w.Reload(ctx, q); err != nil {
			return err
		}
		if p.WantsImpact {
			impact, err = c.withImpact(ctx, work)
		} else {
			err = work(c)
		}
		if err != nil {
			return err
		}
		return c.protectFeeds(ctx)
	})
	return impact, err
}

// protectFeeds refuses a mutation that has removed a row, or changed a field, that comes from a feed. Admins are
// exempt.
func (c *change) protectFeeds(ctx context.Context) error {
	if c.User.IsAdmin() {
		return nil
	}
	return world.ProtectFeeds(ctx, c.Store, c.auditEntries)
}

// checkCaller refuses an anonymous caller, and a caller who acts for a team if the mutation does not allow that.
func (w *Writer) checkCaller(p plan) error {
	if w.User.IsAnonymous {
		return fault.Unauthenticated.New("sign in to call %s", p.name)
	}
	if w.Caller.TeamID != "" && !p.allowsTeamHeader {
		return fault.Forbidden.New("%s cannot be called under the X-Canopy-Team header", p.name)
	}
	return nil
}
