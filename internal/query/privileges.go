package query

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/perm"
)

// PrivilegeHolders has the groups that have been given a privilege.
type PrivilegeHolders struct {
	Privilege perm.Privilege
	Groups    []Group
}

// Privileges returns the privileges that the caller holds. Anyone may call it.
func (r *Reader) Privileges(ctx context.Context) ([]perm.Privilege, error) {
	holders, err := r.Store.PrivilegeHolders(ctx)
	return slices.DeleteFunc(slices.Clone(perm.Privileges), func(privilege perm.Privilege) bool {
		return !r.User.HasPrivilege(privilege, holders)
	}), err
}

// AllPrivilegeHolders returns the groups that have been given each privilege, in the order of perm.Privileges. It
// returns nil unless the caller is an admin.
func (r *Reader) AllPrivilegeHolders(ctx context.Context) (all []PrivilegeHolders, err error) {
	if !r.User.IsAdmin() {
		return nil, nil
	}
	holders, err := r.Store.PrivilegeHolders(ctx)
	if err != nil {
		return nil, err
	}
	groups, err := r.visibleGroups(ctx, slices.Concat(slices.Collect(maps.Values(holders))...))
	for _, privilege := range perm.Privileges {
		all = append(all, PrivilegeHolders{privilege, groupsInOrder(groups, holders[privilege])})
	}
	return all, err
}

// VisibleGroups returns the groups with these keys, in the order of the keys. Hidden and missing groups are left out.
func (r *Reader) VisibleGroups(ctx context.Context, keys []GroupKey) ([]Group, error) {
	groups, err := r.visibleGroups(ctx, keys)
	return groupsInOrder(groups, keys), err
}

// groupsInOrder returns the map's groups in the order of the keys. It skips a key that is not in the map.
func groupsInOrder(groups map[GroupKey]*Group, keys []GroupKey) (found []Group) {
	for _, key := range keys {
		if group := groups[key]; group != nil {
			found = append(found, *group)
		}
	}
	return found
}
