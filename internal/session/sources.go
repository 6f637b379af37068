package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// NonGrantSources returns, for each item in order, what gives rights on it other than grants: the scoped grants that may cover
// it, and the stewards of its workspace. It is not limited to the caller's groups.
func (s *Session) NonGrantSources(ctx context.Context, items []*perm.Item) ([]perm.ItemSharing, error) {
	scoped, err := s.Store.ScopedGrantsThatMayCover(ctx, items)
	if err != nil {
		return nil, err
	}
	workspaces := collect.Distinct(collect.Map(items, func(i *perm.Item) perm.GroupKey { return i.Workspace }))
	stewards, err := s.Store.Stewards(ctx, workspaces, s.Now)
	return collect.Map(items, func(i *perm.Item) perm.ItemSharing {
		return perm.ItemSharing{ScopedGrants: scoped, Stewards: stewards[i.Workspace]}
	}), err
}
