package perm

import "slices"

// Management is a manager's rights over a group.
type Management struct {
	CanManage           ManageLevel `json:"canManage"`
	CanGrantGroupAccess bool        `json:"canGrantGroupAccess"`
	CanWatchMembers     bool        `json:"canWatchMembers"`
}

// FullManagement is what admins and a group's creator hold.
var FullManagement = Management{ManageMembershipsAndGroup, true, true}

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

// RaisedAbove keeps only the fields in which m is higher than old.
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
	// Parents lists the groups of which a user is a live, direct member. It is empty for other types.
	Parents []GroupKey
}

// GroupAccess says which groups one caller sees and manages. The zero value is the anonymous caller's.
// It lists no user but the caller, because users are many. Another user is judged by the groups that it is in.
type GroupAccess struct {
	IsAdmin bool
	// Own lists the caller's ancestors and teams.
	Own []GroupKey
	// Known lists the other groups that the caller sees: the ancestors of its teams and of the groups that it manages,
	// and the groups that have invited it.
	Known   []GroupKey
	Managed map[GroupKey]Managed
	// HasEndingRows says that the caller manages some group by a row that is going to end.
	HasEndingRows bool
}

// Managed is a group, other than a user, that the caller manages.
type Managed struct {
	Management
	IsTeam bool
}

// Management returns the caller's rights over a group, and whether it manages the group at all.
func (c *GroupAccess) Management(g *Group) (rights Management, isManager bool) {
	if c.IsAdmin {
		return FullManagement, true
	}
	if g.Type != TypeUser {
		managed, isManager := c.Managed[g.Key]
		return managed.Management, isManager
	}
	for _, parent := range append([]GroupKey{AllUsers}, g.Parents...) {
		if managed, ok := c.Managed[parent]; ok && !managed.IsTeam {
			rights, isManager = rights.Max(managed.Management), true
		}
	}
	return rights, isManager
}

// Manages reports whether the caller is a manager of the group, even one with no rights.
func (c *GroupAccess) Manages(g *Group) bool {
	_, isManager := c.Management(g)
	return isManager
}

// Sees reports whether the group exists for the caller.
func (c *GroupAccess) Sees(g *Group) bool {
	manages := func(key GroupKey) bool { _, ok := c.Managed[key]; return ok }
	return c.IsAdmin || g.IsPublic || c.IsOwn(g.Key) || slices.Contains(c.Known, g.Key) || manages(g.Key) ||
		g.Type == TypeUser && (manages(AllUsers) || slices.ContainsFunc(g.Parents, manages))
}

// IsOwn reports whether the group is an ancestor of the caller, or one of its teams.
func (c *GroupAccess) IsOwn(group GroupKey) bool { return slices.Contains(c.Own, group) }

// GroupSet describes some groups without listing them all, so that a list can test for them in SQL.
type GroupSet struct {
	IsAll     bool
	HasPublic bool
	Groups    []GroupKey
	// UsersOf adds the users that are live, direct members of these groups, which may include AllUsers.
	UsersOf []GroupKey
}

// Visible describes the groups that Sees accepts.
func (c *GroupAccess) Visible() GroupSet {
	managed := keysOf(c.Managed)
	return GroupSet{c.IsAdmin, true, slices.Concat(c.Own, c.Known, managed), managed}
}

// Managing describes the groups that the caller manages with at least these rights.
func (c *GroupAccess) Managing(needed Management) GroupSet {
	set := GroupSet{IsAll: c.IsAdmin}
	for key, managed := range c.Managed {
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

// Inspection is one way to be shown the permissions of a group that is not one's own.
type Inspection struct {
	OnItem    Rights
	OverGroup Management
}

// Inspections lists the two ways to inspect another group: as one who watches it, or as one who grants to it.
var Inspections = []Inspection{
	{Rights{CanWatch: WatchResult}, Management{CanWatchMembers: true}},
	{Rights{CanGrantView: GrantViewEnter}, Management{CanGrantGroupAccess: true}},
}

// Includes reports whether r has at least each of these rights.
func (r Rights) Includes(needed Rights) bool { return r.Max(needed) == r }

// ToInspect returns sets of rights. The caller may inspect the group on any item where it holds one of those sets.
// The result is empty if no right on any item would be enough.
func (c *GroupAccess) ToInspect(g *Group) (anyOf []Rights) {
	if c.IsOwn(g.Key) {
		return []Rights{{}}
	}
	held, _ := c.Management(g)
	for _, way := range Inspections {
		if held.Max(way.OverGroup) == held {
			anyOf = append(anyOf, way.OnItem)
		}
	}
	return anyOf
}

// MayInspect reports whether a caller with these permissions on an item is shown this group's permissions there.
func (c *GroupAccess) MayInspect(g *Group, onItem Permissions) bool {
	return onItem.IsVisible() && slices.ContainsFunc(c.ToInspect(g), onItem.Includes)
}

// InspectableUnder returns groups such that MayInspect accepts a user exactly if one of them is among its ancestors.
func (c *GroupAccess) InspectableUnder(caller *Subject, onItem Permissions) (groups []GroupKey) {
	if caller.IsAnonymous {
		return nil
	}
	for _, way := range Inspections {
		if !onItem.Includes(way.OnItem) {
			continue
		}
		if c.IsAdmin {
			return []GroupKey{AllUsers}
		}
		groups = append(groups, c.Managing(way.OverGroup).UsersOf...)
	}
	slices.Sort(groups)
	return append(slices.Compact(groups), caller.Key)
}
