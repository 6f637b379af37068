package session

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
)

// Sources returns all that gives any group anything on each item.
func (s *Session) Sources(ctx context.Context, items []*perm.Item) ([]perm.Sources, error) {
	generated, err := s.Store.GeneratedOn(ctx, collect.Map(items, func(i *perm.Item) perm.ItemKey { return i.Key })...)
	if err != nil {
		return nil, err
	}
	scoped, err := s.Store.ScopedGrantsAround(ctx, items)
	if err != nil {
		return nil, err
	}
	stewards, err := s.Store.Stewards(ctx, collect.Distinct(collect.Map(items, func(i *perm.Item) perm.GroupKey { return i.Workspace })), s.Now)
	byItem := map[perm.ItemKey]map[perm.GroupKey]perm.Generated{}
	for _, row := range generated {
		if byItem[row.Item] == nil {
			byItem[row.Item] = map[perm.GroupKey]perm.Generated{}
		}
		byItem[row.Item][row.Group] = row.Generated
	}
	return collect.Map(items, func(i *perm.Item) perm.Sources {
		return perm.Sources{Generated: byItem[i.Key], Scoped: scoped, Stewards: stewards[i.Workspace]}
	}), err
}
