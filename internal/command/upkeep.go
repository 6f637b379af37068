package command

import (
	"context"
	"time"

	"canopy/internal/instant"
)

// Small batches keep other writers from waiting long.
const (
	sweptAtOnce     = 200
	forgottenAtOnce = 5_000
)

// Upkeep deletes the grants that depended on expired memberships, and the audit entries older than the retention, unless
// that is zero. No answer about a membership or a schedule waits for it. Any number of servers may run it at once.
func (s *System) Upkeep(ctx context.Context, now instant.Time, auditRetention time.Duration) error {
	q := s.db.Primary()
	for {
		due, err := q.Unswept(ctx, now, 1)
		if err != nil {
			return err
		}
		if len(due) == 0 {
			break
		}
		if err := s.run(ctx, "sweep", "", now, func(c *change) error { return c.sweep(ctx) }); err != nil {
			return err
		}
	}
	// Placing as we go keeps the work small for the next reader of the log.
	err := q.PlaceAuditEntries(ctx)
	for isMore := auditRetention > 0; isMore && err == nil; {
		isMore, err = q.ForgetAuditBefore(ctx, now.Add(-auditRetention), forgottenAtOnce)
	}
	return err
}

// sweep deletes the grants that depended on a few expired memberships, and marks those memberships as done.
func (c *change) sweep(ctx context.Context) error {
	expired, err := c.Store.Unswept(ctx, c.Now, sweptAtOnce)
	for i := 0; err == nil && i < len(expired); i++ {
		if err = c.deleteLapsedGrants(ctx, &expired[i]); err == nil {
			expired[i].IsSwept = true
			err = c.Store.SaveMembership(ctx, &expired[i])
		}
	}
	return err
}
