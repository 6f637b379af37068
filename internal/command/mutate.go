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

// Preview says how a mutation that changes permissions should run.
type Preview struct {
	// IsDryRun rolls the mutation back at the end.
	IsDryRun bool
	// WantsImpact has the mutation's Impact worked out.
	WantsImpact bool
}

// plan says how to run a mutation.
type plan struct {
	// action names the mutation in the audit log.
	action string
	// changesGraph says that the mutation may change anybody's permissions, so that every subscription looks again.
	changesGraph bool
	// locks has the ids of the groups and items whose rights, place or row the mutation changes. They are locked
	// exclusively.
	locks []string
	// groups and items have ids that the mutation will look up. Any lookup takes a shared lock, but listing the ids
	// here saves statements.
	groups, items []string
	// locksWorld keeps every other mutation out. It is for rare acts of admins.
	locksWorld bool
	// isForTeams lets the mutation run under the team header.
	isForTeams bool
	Preview
}

// change is one run of a mutation, inside its transaction.
type change struct {
	*session.Session
	plan plan
	// locker is nil in a dry run.
	locker  *locker
	entries []store.AuditEntry
	// isUnrecorded keeps a refusal that must still commit out of the audit log.
	isUnrecorded bool
	// touched is nil unless this run is a rehearsal, made to find where to look for the impact.
	touched touched
}

// mutate runs work in one transaction, as the caller stands once the locks are held. Work may run more than once.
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
		Changed:  slices.Clone(p.locks),
		GroupIDs: slices.Concat(p.groups, []string{w.Caller.UserID, perm.AllUsersID, perm.EveryoneID}),
		ItemIDs:  slices.Clone(p.items),
	}}
	if w.Sender != nil {
		locks.wanted.GroupIDs = append(locks.wanted.GroupIDs, w.Caller.SenderID)
	}
	// Whoever waits for an exclusive lock holds up all who come after it. So a caller that finds one busy must first
	// show, by a dry run, that it may make the change at all.
	isEntitled := len(p.locks) == 0 || p.WantsImpact || w.User.IsAdmin()
	locks.mayWait = isEntitled
	err = locks.transact(func() error {
		if locks.mayWait && !isEntitled {
			if _, err := w.dryRun(ctx, p, work); err != nil {
				return err
			}
			isEntitled = true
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

// dryRun does the work on one state of the data and rolls it back, so it needs no locks that others wait for.
// It returns the impact if the plan wants it.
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

// protectFeeds refuses a change to what a feed lists, unless an admin makes it.
func (c *change) protectFeeds(ctx context.Context) error {
	if c.User.IsAdmin() {
		return nil
	}
	return world.ProtectFeeds(ctx, c.Store, c.entries)
}

// checkCaller refuses a caller who cannot run the mutation, whatever its rights.
func (w *Writer) checkCaller(p plan) error {
	if w.User.IsAnonymous {
		return fault.Unauthenticated.New("sign in to call %s", p.action)
	}
	if w.Caller.TeamID != "" && !p.isForTeams {
		return fault.Forbidden.New("%s cannot be called under the X-Canopy-Team header", p.action)
	}
	return nil
}
