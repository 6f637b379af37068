package store

import (
	"context"

	"canopy/internal/instant"
)

// GroupsByID returns those of these groups that exist, in no particular order.
func (q *Queries) GroupsByID(ctx context.Context, ids []string, now instant.Time) ([]Group, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return selectAll(ctx, q, readGroup(), `groups g WHERE id = ANY(@ids)`, args{"ids": ids, "now": now})
}
