package session

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// These lookups say for how long the caller holds its rights. They cost no statement unless some of those rights end.

// TenuresOn returns for how long the viewer holds its rights on items that were loaded for it.
func (s *Session) TenuresOn(ctx context.Context, items ...*store.Item) (map[perm.ItemKey]perm.Tenure, error) {
	ending := collect.KeysWhere(items, func(i *store.Item) perm.ItemKey { return i.Key }, func(i *store.Item) bool {
		return i.Held.FirstEnd != instant.Never && !s.Viewer.IsAdmin()
	})
	lineages, err := s.Lineages(ctx, s.Viewer, ending)
	if err != nil {
		return nil, err
	}
	tenures := make(map[perm.ItemKey]perm.Tenure, len(ending))
	for item, lineage := range lineages.ByItem {
		tenures[item] = lineage.Tenure(item, s.Now)
	}
	return tenures, nil
}

// TenureOn is TenuresOn for one item.
func (s *Session) TenureOn(ctx context.Context, item *Item) (perm.Tenure, error) {
	tenures, err := s.TenuresOn(ctx, item.Item)
	return tenures[item.Key], err
}

// EndOfManaging returns when the caller loses the first of these rights over a group, all of which it holds now.
func (s *Session) EndOfManaging(ctx context.Context, group *store.Group, needed perm.Management) (instant.Time, error) {
	tenures, err := s.tenuresOver(ctx, group.Key)
	return perm.GroupTenure(tenures[group.Key]).EndOf(needed), err
}

func (s *Session) tenuresOver(ctx context.Context, groups ...perm.GroupKey) (map[perm.GroupKey][]perm.ManagerRow, error) {
	access, err := s.GroupAccess(ctx)
	if err != nil || !access.HasEndingRows {
		return nil, err
	}
	return s.Store.GroupTenures(ctx, s.User, groups)
}

// LastingUser returns the caller without its scoped grants and stewardships that end.
func (s *Session) LastingUser(ctx context.Context) (*perm.Subject, error) {
	tenures, err := s.tenuresOver(ctx, s.User.Stewarded...)
	stewarded := slices.DeleteFunc(slices.Clone(s.User.Stewarded), func(workspace perm.GroupKey) bool {
		return perm.GroupTenure(tenures[workspace]).EndOf(perm.Management{CanManage: perm.StewardLevel}) != instant.Never
	})
	return s.User.Lasting(stewarded), err
}
