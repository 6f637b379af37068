package perm

import "slices"

// Sources has the scoped grants and the stewards of one item: what gives rights on it, apart from grants.
type Sources struct {
	// Scoped holds at least the scoped grants that reach the item.
	Scoped []ScopedGrant
	// Stewards lists the groups whose manager rows make them stewards of the item's workspace.
	Stewards []GroupKey
}

// Groups lists, in order, the groups to which the sources may give something on the item.
func (s Sources) Groups(item *Item) []GroupKey {
	groups := slices.Concat([]GroupKey{AllUsers, Admins}, s.Stewards)
	for _, grant := range s.Scoped {
		if grant.reaches(item) {
			groups = append(groups, grant.Group)
		}
	}
	if item.Workspace != 0 {
		groups = append(groups, item.Workspace)
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// UserSet describes some users. A user is in it if one of its ancestors is among Groups, or if its ancestors' grants
// give it the right ByGrant on the item. ByGrant is nil if grants do not count.
type UserSet struct {
	Groups  []GroupKey
	ByGrant Right
}

// level returns one of the four levels, with its own type.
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
