package session

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// These lookups say when the caller's rights expire. A caller may not give a right that outlasts its own.
// Unless some of the rights do expire, the lookups load nothing but the caller's group access.

// TenuresOn returns, by item, when the viewer's rights on the item expire. The items must have been loaded with the
// viewer's rights on them. An item on which no right expires is left out of the map: the zero Tenure means that no right ends.
func (s *Session) TenuresOn(ctx context.Context, items ...*store.Item) (map[perm.ItemKey]perm.Tenure, error) {
	withExpiringGrants := collect.KeysWhere(items, func(i *store.Item) perm.ItemKey { return i.Key }, func(i *store.Item) bool {
		// FirstEnd is the earliest end among the grants that give the viewer rights on the item.
		return i.Held.FirstEnd != instant.Never && !s.Viewer.IsAdmin()
	})
	lineages, err := s.Lineages(ctx, s.Viewer, withExpiringGrants)
	if err != nil {
		return nil, err
	}
	tenures := make(map[perm.ItemKey]perm.Tenure, len(withExpiringGrants))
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

// ManagementExpiresAt returns the instant at which the caller stops having all the needed rights over a group, or
// instant.Never. The caller must have those rights now.
func (s *Session) ManagementExpiresAt(ctx context.Context, group *store.Group, needed perm.Management) (instant.Time, error) {
	managerRows, err := s.managerRowsOver(ctx, group.Key)
	return perm.GroupTenure(managerRows[group.Key]).EndOf(needed), err
}

// managerRowsOver returns, by group, the manager rows through which the caller manages the group. It returns nil if
// none of the caller's manager rows expires.
func (s *Session) managerRowsOver(ctx context.Context, groups ...perm.GroupKey) (map[perm.GroupKey][]perm.ManagerRow, error) {
	access, err := s.GroupAccess(ctx)
	if err != nil || !access.HasExpiringManagement {
		return nil, err
	}
	return s.Store.ManagerRowsOfUser(ctx, s.User, groups)
}

// UserWithLastingRights returns a copy of User that lacks the scoped grants that will expire, and that is a steward only of the
// workspaces where that role never expires.
func (s *Session) UserWithLastingRights(ctx context.Context) (*perm.Subject, error) {
	managerRows, err := s.managerRowsOver(ctx, s.User.StewardedWorkspaces...)
	permanentlyStewarded := slices.DeleteFunc(slices.Clone(s.User.StewardedWorkspaces), func(workspace perm.GroupKey) bool {
		return perm.GroupTenure(managerRows[workspace]).EndOf(perm.Management{CanManage: perm.StewardLevel}) != instant.Never
	})
	return s.User.WithOnlyLastingRights(permanentlyStewarded), err
}
