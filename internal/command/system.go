package command

import (
	"context"

	lru "github.com/hashicorp/golang-lru/v2"

	"canopy/internal/instant"
	"canopy/internal/limits"
	"canopy/internal/session"
	"canopy/internal/store"
)

// System makes the changes that no caller asks for by a mutation: signing users in, the upkeep, and an operator's acts.
type System struct {
	db     *store.DB
	limits *limits.Limits
	// examined only saves asking the database whether a token's claims have been examined.
	examined *lru.Cache[examinedToken, struct{}]
}

// NewSystem returns a System that writes to db.
func NewSystem(db *store.DB, bounds *limits.Limits) (*System, error) {
	examined, err := lru.New[examinedToken, struct{}](examinedTokensKept)
	return &System{db: db, limits: bounds, examined: examined}, err
}

// run runs a change that Canopy or an operator makes, in one transaction. Work may run more than once.
func (s *System) run(ctx context.Context, p plan, now instant.Time, work func(*change) error) error {
	locks := &locker{locksWorld: p.locksWorld, mayWait: true}
	return locks.transact(func() error {
		return s.db.InTx(ctx, s.transaction(ctx, &change{plan: p, locker: locks}, "", now, work))
	})
}

// runSignIn is like run, for a change that a user's token calls for. It waits neither for an import nor in the writers'
// queue.
func (s *System) runSignIn(ctx context.Context, action, userID string, now instant.Time, work func(*change) error) error {
	locks := &locker{wanted: store.Locks{Changed: []string{userID}}, ignoresWorld: true, mayWait: true}
	return locks.transact(func() error {
		c := &change{plan: plan{action: action}, locker: locks}
		return s.db.InSignInTx(ctx, userID, s.transaction(ctx, c, userID, now, work))
	})
}

// transaction returns the body of a transaction that locks, does the work, and records it if it changed anything.
func (s *System) transaction(
	ctx context.Context, c *change, actorID string, now instant.Time, work func(*change) error,
) func(*store.Queries) error {
	return func(q *store.Queries) error {
		c.Session = &session.Session{Store: q, Limits: s.limits, Caller: session.Caller{UserID: actorID}, Now: now}
		c.entries = nil
		if err := c.locker.begin(ctx, q, now); err != nil {
			return err
		}
		if err := work(c); err != nil || len(c.entries) == 0 {
			return err
		}
		return c.writeAudit(ctx)
	}
}
