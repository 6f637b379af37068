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

// The upkeep does little in each transaction, so that other writers do not wait long.
const (
	membershipsPerSweep   = 50
	auditEntriesPerDelete = 5_000
)

// Upkeep deletes the grants that depended on memberships that have expired. It also deletes the audit entries older
// than auditRetention, unless that is zero. Memberships end and schedules take effect on time whether or not it runs.
// Any number of servers may run it at once.
func (s *System) Upkeep(ctx context.Context, now instant.Time, auditRetention time.Duration) error {
	q := s.db.Primary()
	for {
		unswept, err := q.UnsweptMemberships(ctx, now, 1)
		if err != nil {
			return err
		}
		if len(unswept) == 0 {
			break
		}
		if err := s.run(ctx, plan{name: "sweep"}, now, func(c *change) error { return c.sweep(ctx) }); err != nil {
			return err
		}
	}
	// New audit entries must be given their places in the log before they can be read. Doing it now spares the next reader that work.
	err := q.NumberAuditEntries(ctx)
	for hasMore := auditRetention > 0; hasMore && err == nil; {
		hasMore, err = q.ForgetAuditBefore(ctx, now.Add(-auditRetention), auditEntriesPerDelete)
	}
	return err
}

// sweep deletes the grants that depended on a few expired memberships. It marks those memberships as swept, so that
// they are not looked at again.
func (c *change) sweep(ctx context.Context) error {
	unswept, err := c.Store.UnsweptMemberships(ctx, c.Now, membershipsPerSweep)
	if err != nil {
		return err
	}
	members := collect.Map(unswept, func(m store.Membership) GroupKey { return m.Member })
	ids, err := c.groupIDs(ctx, members)
	if err != nil {
		return err
	}
	memberIDs := slices.Collect(maps.Values(ids))
	// Lock the members exclusively (Changed), and their ancestors in shared mode (GroupIDs).
	if err := c.locker.add(ctx, store.Locks{Changed: memberIDs, GroupIDs: memberIDs}); err != nil {
		return err
	}
	// A membership may have been renewed before its member was locked.
	if unswept, err = c.Store.UnsweptMemberships(ctx, c.Now, membershipsPerSweep); err != nil {
		return err
	}
	for _, expired := range unswept {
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
