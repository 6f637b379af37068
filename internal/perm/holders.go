package perm

import "slices"

// ItemSharing has the scoped grants and the stewards of one item. They give rights on the item that do not come from grants.
type ItemSharing struct {
	// ScopedGrants has the scoped grants, to any group, that apply to the item. It may have others too.
	ScopedGrants []ScopedGrant
	// Stewards lists the groups whose manager rows make them stewards of the item's workspace.
	Stewards []GroupKey
}

// Groups lists, in order of key, every group that may have rights on the item without a grant: all-users, admins, the
// stewards, the receivers of scoped grants, and the item's workspace.
func (s ItemSharing) Groups(item *Item) []GroupKey {
	groups := slices.Concat([]GroupKey{AllUsers, Admins}, s.Stewards)
	for _, grant := range s.ScopedGrants {
		if grant.appliesTo(item) {
			groups = append(groups, grant.Group)
		}
	}
	if item.Workspace != 0 {
		groups = append(groups, item.Workspace)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// UserSet describes a set of users, for one item, without listing them. A user is in the set if one of its ancestors is
// among Groups, or if its ancestors' grants give it the right ByGrant on the item. ByGrant is nil if grants do not count.
type UserSet struct {
	Groups  []GroupKey
	ByGrant Right
}

// level returns the value of one of the four level fields. The result's dynamic type is that of the field, such as
// ViewLevel.
func (r Rights) level(field Field) Right {
	switch field {
	case CanView:
		return r.CanView
	case CanGrantView:
		return r.CanGrantView
	case CanWatch:
		return r.CanWatch
	case CanEdit:
		return r.CanEdit
	default:
		panic("perm: " + field + " is not a level")
	}
}
