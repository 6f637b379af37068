package perm

import "slices"

// Management is a manager's rights over a group. CanGrantGroupAccess lets the manager give grants in the group's name.
// CanWatchMembers lets it see the members' permissions, on the items where it has canWatch.
type Management struct {
	CanManage           ManageLevel `json:"canManage"`
	CanGrantGroupAccess bool        `json:"canGrantGroupAccess"`
	CanWatchMembers     bool        `json:"canWatchMembers"`
}

// FullManagement has every right over a group. Admins have it over all groups, and a group's creator starts with it.
var FullManagement = Management{CanManage: ManageMembershipsAndGroup, CanGrantGroupAccess: true, CanWatchMembers: true}

// Max returns the higher value of each field.
func (m Management) Max(other Management) Management {
	return Management{
		max(m.CanManage, other.CanManage),
		m.CanGrantGroupAccess || other.CanGrantGroupAccess,
		m.CanWatchMembers || other.CanWatchMembers,
	}
}

// Require returns a refusal that names the first needed right that m lacks over the group, or nil if it has them all.
func (m Management) Require(groupID string, needed Management) error {
	switch {
	case m.CanManage < needed.CanManage:
		return Lacks("canManage >= "+needed.CanManage.String(), "group", groupID)
	case needed.CanGrantGroupAccess && !m.CanGrantGroupAccess:
		return Lacks("canGrantGroupAccess", "group", groupID)
	case needed.CanWatchMembers && !m.CanWatchMembers:
		return Lacks("canWatchMembers", "group", groupID)
	}
	return nil
}

// RaisedAbove returns the fields of m that are higher than in old. The other fields of the result are zero.
func (m Management) RaisedAbove(old Management) (raised Management) {
	if m.CanManage > old.CanManage {
		raised.CanManage = m.CanManage
	}
	raised.CanGrantGroupAccess = m.CanGrantGroupAccess && !old.CanGrantGroupAccess
	raised.CanWatchMembers = m.CanWatchMembers && !old.CanWatchMembers
	return raised
}

// Group has the facts about a group that decide who sees it and who manages it.
type Group struct {
	Key      GroupKey
	Type     GroupType
	IsPublic bool
	// Parents lists, for a user, the groups of which it is a direct member by a membership that has not ended. It is
	// empty for every other type of group.
	Parents []GroupKey
}

// GroupAccess says which groups one caller sees and manages. The zero value is right for an anonymous caller.
//
// Its lists name no user but the caller, because there can be very many users. Whether the caller sees or manages another
// user is decided from that user's Group.Parents.
type GroupAccess struct {
	IsAdmin bool
	// OwnGroups lists the caller's ancestors and teams.
	OwnGroups []GroupKey
	// OtherVisibleGroups lists the other groups that the caller sees: the ancestors of its teams, the ancestors of the groups that it
	// manages, and the groups that have invited it.
	OtherVisibleGroups []GroupKey
	// Managed has the groups that the caller manages, directly or because they are inside such a group.
	Managed map[GroupKey]ManagedGroup
	// HasExpiringManagement says that at least one of the records that make the caller a manager has an end.
	HasExpiringManagement bool
}

// ManagedGroup has the caller's rights over one group that it manages. The group is never a user.
type ManagedGroup struct {
	Management
	// IsTeam says that the group is a team. Managing a team lets the caller see its members, but not manage them.
	IsTeam bool
}

// Management returns the caller's rights over a group, and whether it manages the group at all.
func (a *GroupAccess) Management(g *Group) (rights Management, isManager bool) {
	if a.IsAdmin {
		return FullManagement, true
	}
	if g.Type != TypeUser {
		managed, isManager := a.Managed[g.Key]
		return managed.Management, isManager
	}
	for _, parent := range append([]GroupKey{AllUsers}, g.Parents...) {
		if managed, ok := a.Managed[parent]; ok && !managed.IsTeam {
			rights, isManager = rights.Max(managed.Management), true
		}
	}
	return rights, isManager
}

// Manages reports whether the caller is a manager of the group, even one with no rights.
func (a *GroupAccess) Manages(g *Group) bool {
	_, isManager := a.Management(g)
	return isManager
}

// Sees reports whether the caller may see the group. If not, the group is hidden from the caller.
func (a *GroupAccess) Sees(g *Group) bool {
	manages := func(key GroupKey) bool { _, ok := a.Managed[key]; return ok }
	return a.IsAdmin || g.IsPublic || a.IsOwn(g.Key) || slices.Contains(a.OtherVisibleGroups, g.Key) || manages(g.Key) ||
		g.Type == TypeUser && (manages(AllUsers) || slices.ContainsFunc(g.Parents, manages))
}

// IsOwn reports whether the group is an ancestor of the caller, or one of its teams.
func (a *GroupAccess) IsOwn(group GroupKey) bool { return slices.Contains(a.OwnGroups, group) }

// GroupSet describes some groups without listing them all, so that a list can test for them in SQL.
type GroupSet struct {
	// IsAll says that the set has every group.
	IsAll bool
	// HasPublic says that the set has every public group.
	HasPublic bool
	Groups    []GroupKey
	// UsersOf lists groups whose users are in the set: those whose direct membership has not ended. If it lists AllUsers,
	// every user is in the set.
	UsersOf []GroupKey
}

// VisibleGroups returns the set of the groups that the caller sees. It agrees with Sees.
func (a *GroupAccess) VisibleGroups() GroupSet {
	managed := keysOf(a.Managed)
	return GroupSet{IsAll: a.IsAdmin, HasPublic: true, Groups: slices.Concat(a.OwnGroups, a.OtherVisibleGroups, managed), UsersOf: managed}
}

// GroupsManagedWith returns the set of the groups that the caller manages with at least these rights.
func (a *GroupAccess) GroupsManagedWith(needed Management) GroupSet {
	set := GroupSet{IsAll: a.IsAdmin}
	for key, managed := range a.Managed {
		if managed.Max(needed) != managed.Management {
			continue
		}
		set.Groups = append(set.Groups, key)
		if !managed.IsTeam {
			set.UsersOf = append(set.UsersOf, key)
		}
	}
	return set
}

// Inspection is a pair of rights that together let a caller see another group's permissions on an item: one on the item,
// and one over the group.
type Inspection struct {
	OnItem    Rights
	OverGroup Management
}

// Inspections lists the two ways to inspect another group: by being able to watch the group's work, or to grant to the
// group.
var Inspections = []Inspection{
	{Rights{CanWatch: WatchResult}, Management{CanWatchMembers: true}},
	{Rights{CanGrantView: GrantViewEnter}, Management{CanGrantGroupAccess: true}},
}

// Includes reports whether r has at least each of these rights.
func (r Rights) Includes(needed Rights) bool { return r.Max(needed) == r }

// WaysToInspect returns alternative sets of rights. The caller may inspect the group on any item on which it has one whole
// set. The result is empty if no rights on an item would be enough.
func (a *GroupAccess) WaysToInspect(g *Group) (anyOf []Rights) {
	if a.IsOwn(g.Key) {
		return []Rights{{}} // The caller needs no right to inspect its own groups.
	}
	overGroup, _ := a.Management(g)
	for _, inspection := range Inspections {
		if overGroup.Max(inspection.OverGroup) == overGroup {
			anyOf = append(anyOf, inspection.OnItem)
		}
	}
	return anyOf
}

// MayInspect reports whether a caller with these permissions on an item may see the group's permissions on that item.
func (a *GroupAccess) MayInspect(g *Group, onItem Permissions) bool {
	return onItem.IsVisible() && slices.ContainsFunc(a.WaysToInspect(g), onItem.Includes)
}

// InspectableUnder returns the groups whose users the caller may inspect on an item, given its own permissions there.
// MayInspect accepts a user exactly if one of these groups is among the user's ancestors.
func (a *GroupAccess) InspectableUnder(caller *Subject, onItem Permissions) (groups []GroupKey) {
	if caller.IsAnonymous {
		return nil
	}
	for _, inspection := range Inspections {
		if !onItem.Includes(inspection.OnItem) {
			continue
		}
		if a.IsAdmin {
			return []GroupKey{AllUsers}
		}
		groups = append(groups, a.GroupsManagedWith(inspection.OverGroup).UsersOf...)
	}
	slices.Sort(groups)
	return append(slices.Compact(groups), caller.Key)
}
