package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// Sources returns, for each item in order, what gives rights on it other than grants: the scoped grants that may cover
// it, and the stewards of its workspace. It is not limited to the caller's groups.
func (s *Session) Sources(ctx context.Context, items []*perm.Item) ([]perm.Sources, error) {
	scoped, err := s.Store.ScopedGrantsAround(ctx, items)
	if err != nil {
		return nil, err
	}
	workspaces := collect.Distinct(collect.Map(items, func(i *perm.Item) perm.GroupKey { return i.Workspace }))
	stewards, err := s.Store.Stewards(ctx, workspaces, s.Now)
	return collect.Map(items, func(i *perm.Item) perm.Sources {
		return perm.Sources{Scoped: scoped, Stewards: stewards[i.Workspace]}
	}), err
}
