package command

import (
	"context"
	"maps"
	"slices"
	"time"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/store"
)

// Small batches keep other writers from waiting long.
const (
	sweptAtOnce     = 50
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
		if err := s.run(ctx, plan{action: "sweep"}, now, func(c *change) error { return c.sweep(ctx) }); err != nil {
			return err
		}
	}
	// Numbering the new audit entries now keeps the work small for the next reader of the log.
	err := q.PlaceAuditEntries(ctx)
	for isMore := auditRetention > 0; isMore && err == nil; {
		isMore, err = q.ForgetAuditBefore(ctx, now.Add(-auditRetention), forgottenAtOnce)
	}
	return err
}

// sweep deletes the grants that depended on a few expired memberships, and marks those memberships as done.
func (c *change) sweep(ctx context.Context) error {
	due, err := c.Store.Unswept(ctx, c.Now, sweptAtOnce)
	if err != nil {
		return err
	}
	members := collect.Map(due, func(m store.Membership) GroupKey { return m.Member })
	ids, _, err := c.Store.Names(ctx, members, nil)
	if err != nil {
		return err
	}
	memberIDs := slices.Collect(maps.Values(ids))
	if err := c.locker.add(ctx, store.Locks{Changed: memberIDs, GroupIDs: memberIDs}); err != nil {
		return err
	}
	// A membership may have been renewed before its member was locked.
	if due, err = c.Store.Unswept(ctx, c.Now, sweptAtOnce); err != nil {
		return err
	}
	for _, expired := range due {
		if !slices.Contains(members, expired.Member) {
			continue
		}
		if err := c.deleteLapsedGrants(ctx, &expired); err != nil {
			return err
		}
		expired.IsSwept = true
		if err := c.Store.Deferred().SaveMembership(ctx, &expired); err != nil {
			return err
		}
	}
	return nil
}
