package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// Sources returns all that gives any group anything on each item, other than grants.
func (s *Session) Sources(ctx context.Context, items []*perm.Item) ([]perm.Sources, error) {
	scoped, err := s.Store.ScopedGrantsAround(ctx, items)
	if err != nil {
		return nil, err
	}
	stewards, err := s.Store.Stewards(ctx, collect.Distinct(collect.Map(items, func(i *perm.Item) perm.GroupKey { return i.Workspace })), s.Now)
	return collect.Map(items, func(i *perm.Item) perm.Sources {
		return perm.Sources{Scoped: scoped, Stewards: stewards[i.Workspace]}
	}), err
}
