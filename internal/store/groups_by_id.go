package store

import (
	"context"

	"canopy/internal/instant"
)

// GroupsByID returns the groups with these ids, in no particular order. Missing groups are left out. Each user comes
// with the groups of which it is a direct member at the instant now.
func (q *Queries) GroupsByID(ctx context.Context, ids []string, now instant.Time) ([]Group, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return selectAll(ctx, q, readGroup(), `groups g WHERE id = ANY(@ids)`, args{"ids": ids, "now": now})
}
