package command

import (
	"context"

	lru "github.com/hashicorp/golang-lru/v2"

	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/session"
	"canopy/internal/store"
)

// System makes the changes that do not come from a mutation: those of signing in, of the periodic upkeep, and of an
// operator's commands.
type System struct {
	db     *store.DB
	limits *limits.Limits
	// examined caches the tokens to which the auto-join rules have been applied. The database has the full record.
	examined *lru.Cache[examinedToken, struct{}]
}

// NewSystem returns a System that writes to db.
func NewSystem(db *store.DB, bounds *limits.Limits) (*System, error) {
	examined, err := lru.New[examinedToken, struct{}](examinedTokensCacheSize)
	return &System{db: db, limits: bounds, examined: examined}, err
}

// run runs a change that Canopy or an operator makes, in one transaction. Work may run more than once.
func (s *System) run(ctx context.Context, p plan, now instant.Time, work func(*change) error) error {
	locks := &locker{locksWorld: p.locksWorld, mayWait: true}
	const noActor = ""
	return locks.retryOnLockFailure(func() error {
		return s.db.InTx(ctx, s.transaction(ctx, &change{plan: p, locker: locks}, noActor, now, work))
	})
}

// runSignIn is like run, for a change that signing a user in calls for. It does not wait for an import, nor in the
// queue in which mutations wait for their turn.
func (s *System) runSignIn(ctx context.Context, mutationName, userID string, now instant.Time, work func(*change) error) error {
	// The user is locked exclusively. The world lock, which an import holds, is not taken.
	locks := &locker{wanted: store.Locks{Changed: []string{userID}}, ignoresWorld: true, mayWait: true}
	return locks.retryOnLockFailure(func() error {
		c := &change{plan: plan{name: mutationName}, locker: locks}
		return s.db.InSignInTx(ctx, userID, s.transaction(ctx, c, userID, now, work))
	})
}

// transaction returns the body of a transaction that takes the locks, does the work and stores any audit entries. The
// entries name actorID as the user who made the change.
func (s *System) transaction(
	ctx context.Context, c *change, actorID string, now instant.Time, work func(*change) error,
) func(*store.Queries) error {
	return func(q *store.Queries) error {
		c.Session = &session.Session{Store: q, Limits: s.limits, Caller: session.Caller{UserID: actorID}, Now: now}
		c.auditEntries = nil
		if err := c.locker.begin(ctx, q, now); err != nil {
			return err
		}
		if err := work(c); err != nil || len(c.auditEntries) == 0 {
			return err
		}
		return c.writeAudit(ctx)
	}
}
