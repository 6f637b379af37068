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

// run runs a change that Canopy or an operator makes. It is alone unless it names one user to lock.
func (s *System) run(ctx context.Context, action, userID string, now instant.Time, work func(*change) error) error {
	inTx := s.db.InSignInTx
	if userID == "" {
		inTx = s.db.InTxAs
	}
	return inTx(ctx, userID, func(q *store.Queries) error {
		c := &change{plan: plan{action: action}, holdsWorld: userID == ""}
		c.Session = &session.Session{Store: q, Limits: s.limits, Caller: session.Caller{UserID: userID}, Now: now}
		var err error
		if c.holdsWorld {
			err = q.LockWorld(ctx)
		} else if err = q.ShareWorld(ctx); err == nil {
			_, err = q.LockParts(ctx, []string{userID}, "", now)
		}
		if err != nil {
			return err
		}
		if err := work(c); err != nil || len(c.entries) == 0 {
			return err
		}
		return c.writeAudit(ctx)
	})
}
