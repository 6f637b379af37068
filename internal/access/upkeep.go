package access

import (
	"context"
	"time"
)

const (
	upkeepPeriod = 20 * time.Second
	// Small batches keep writers from waiting long.
	sweptAtOnce     = 200
	forgottenAtOnce = 5_000
)

// Upkeep deletes the grants that rested on expired memberships, and the audit entries that are past their retention.
// No answer about a membership or a schedule waits for it. Any number of servers may run it at once.
func (s *Service) Upkeep(ctx context.Context) error {
	now, q := s.now(), s.db.Primary()
	for {
		due, err := q.Unswept(ctx, now, 1)
		if err != nil {
			return err
		}
		if len(due) == 0 {
			break
		}
		if err := s.operate(ctx, "sweep", "", now, func(c *change) error { return c.sweep(ctx) }); err != nil {
			return err
		}
	}
	// Placing as we go keeps the work small for the next reader of the log.
	err := q.PlaceAuditEntries(ctx)
	for isMore := s.options.AuditRetention > 0; isMore && err == nil; {
		isMore, err = q.ForgetAuditBefore(ctx, now.Add(-s.options.AuditRetention), forgottenAtOnce)
	}
	return err
}

func (c *change) sweep(ctx context.Context) error {
	expired, err := c.q.Unswept(ctx, c.now, sweptAtOnce)
	for i := 0; err == nil && i < len(expired); i++ {
		if err = c.deleteLapsedGrants(ctx, &expired[i]); err == nil {
			expired[i].IsSwept = true
			err = c.q.SaveMembership(ctx, &expired[i])
		}
	}
	return err
}
