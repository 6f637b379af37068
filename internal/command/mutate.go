// Package command runs mutations. Each one is a transaction that locks, checks the caller's rights with package perm,
// writes, propagates and records what it did in the audit log. Each method's comment says who may call it.
package command

import (
	"context"
	"errors"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
	"canopy/internal/world"
)

// The keys of stored items and groups.
type (
	ItemKey  = perm.ItemKey
	GroupKey = perm.GroupKey
)

// Writer runs one caller's mutations.
type Writer struct {
	*session.Session
	db *store.DB
}

// NewWriter returns a writer for the session's caller. Each mutation loads that caller again, once it holds its locks.
func NewWriter(s *session.Session, db *store.DB) *Writer { return &Writer{Session: s, db: db} }

// Preview says how a mutation that changes permissions should run.
type Preview struct {
	// IsDryRun rolls it back at the end.
	IsDryRun bool
	// WantsImpact has its Impact worked out.
	WantsImpact bool
}

// plan says how to run a mutation.
type plan struct {
	// action names it in the audit log.
	action string
	// changesGraph is for changes to the shape of the item or group graph. They run alone.
	changesGraph bool
	// locksWorld makes any other change run alone.
	locksWorld bool
	// locks names the groups whose rights it changes, and the rows that it reads in order to write them.
	locks []string
	// isForTeams lets it run under the team header.
	isForTeams bool
	Preview
}

// change is one run of a mutation, inside its transaction.
type change struct {
	*session.Session
	plan plan
	// holdsWorld says that the transaction has locked the world.
	holdsWorld bool
	entries    []store.AuditEntry
	// isUnrecorded keeps a refusal that must still commit out of the audit log.
	isUnrecorded bool
	// touched is nil unless this run is a rehearsal, made to find where to look for the impact.
	touched touched
}

var (
	errNeedsWorld = errors.New("the mutation must run again, alone")
	errDryRun     = errors.New("the dry run is over")
)

// mutate runs work in one transaction, as the caller stands once the locks are held. Work may run more than once.
func (w *Writer) mutate(ctx context.Context, p plan, work func(*change) error) (Outcome, error) {
	if err := w.checkCaller(p); err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	// A preview compares two states, so nothing else may change between them.
	locksWorld := p.changesGraph || p.locksWorld || p.WantsImpact || w.Caller.TeamID != "" || len(p.locks) > store.MaxLocks/2
	attempt := func(q *store.Queries) error {
		c, err := w.lock(ctx, q, p, locksWorld)
		if err != nil {
			return err
		}
		if p.WantsImpact {
			outcome.Impact, err = c.withImpact(ctx, work)
		} else {
			err = work(c)
		}
		if err != nil {
			return err
		}
		if !c.User.IsAdmin() {
			if err := world.ProtectFeeds(ctx, q, c.entries); err != nil {
				return err
			}
		}
		if p.IsDryRun {
			return errDryRun
		}
		return c.writeAudit(ctx)
	}
	err := w.db.InTxAs(ctx, w.Caller.UserID, attempt)
	if errors.Is(err, errNeedsWorld) {
		locksWorld = true
		err = w.db.InTxAs(ctx, w.Caller.UserID, attempt)
	}
	if err != nil && !errors.Is(err, errDryRun) {
		return Outcome{}, err
	}
	return outcome, nil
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

// lock takes the plan's locks, and then loads the caller, whose rights cannot change until the transaction ends.
func (w *Writer) lock(ctx context.Context, q *store.Queries, p plan, locksWorld bool) (*change, error) {
	var locked []GroupKey
	var err error
	if locksWorld {
		err = q.LockWorld(ctx)
	} else if err = q.ShareWorld(ctx); err == nil {
		locked, err = q.LockParts(ctx, p.locks, w.Caller.UserID, w.Now)
	}
	if err != nil {
		return nil, err
	}
	reloaded, err := w.Reload(ctx, q)
	if err != nil {
		return nil, err
	}
	isUnlocked := func(ancestor GroupKey) bool { return !slices.Contains(locked, ancestor) }
	if !locksWorld && slices.ContainsFunc(reloaded.User.Ancestors, isUnlocked) {
		return nil, errNeedsWorld
	}
	return &change{Session: reloaded, plan: p, holdsWorld: locksWorld}, nil
}

// noteGraphChange is for a mutation that finds out only once it runs that it changes the shape of a graph.
func (c *change) noteGraphChange() error {
	if !c.holdsWorld {
		return errNeedsWorld
	}
	c.plan.changesGraph = true
	return nil
}
