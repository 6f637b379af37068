package perm

import "canopy/internal/fault"

// IsAutomatic reports whether Canopy alone decides who the group's members are. A PARTICIPANTS group holds those who have
// entered a timed item.
func (g *Group) IsAutomatic() bool {
	return g.Key == Everyone || g.Key == AllUsers || g.Type == TypeParticipants
}

// CheckMembership refuses a membership that the types of the two groups rule out, whatever the caller's rights.
func CheckMembership(group, member *Group) error {
	switch {
	case group.IsAutomatic():
		return fault.BadInput.New("the members of everyone, all-users and PARTICIPANTS groups cannot be edited")
	case member.Type == TypeBase || member.Type == TypeParticipants:
		return fault.BadInput.New("a %s group cannot be a member", member.Type)
	case group.Type == TypeUser:
		return fault.BadInput.New("a USER has no members")
	case group.Type == TypeTeam && member.Type != TypeUser:
		return fault.BadInput.New("a TEAM holds only users")
	case group.Key == Admins && member.Type != TypeUser:
		return fault.BadInput.New("admins holds only users")
	}
	return nil
}

// CheckJoinable refuses a group that users cannot join.
func CheckJoinable(group *Group) error { return CheckMembership(group, &Group{Type: TypeUser}) }

// CheckManager refuses a manager that this group cannot have, whatever the caller's rights.
func CheckManager(group, manager *Group) error {
	switch {
	case group.Type == TypeUser:
		return fault.BadInput.New("a USER has no managers of its own")
	case group.Key == Admins:
		return fault.BadInput.New("admins has no managers")
	case group.Type == TypeParticipants || manager.Type == TypeParticipants:
		return fault.BadInput.New("a PARTICIPANTS group neither has managers nor is one")
	}
	return nil
}

// RequireNesting refuses to put a member group into another group, unless the caller's rights over the member are enough.
// The managers of the member's new ancestors gain rights over it, and nobody may give a right that they lack. So the
// caller needs all of gainedByManagers, as well as MEMBERSHIPS_AND_GROUP.
func RequireNesting(memberID string, overMember, gainedByManagers Management) error {
	return overMember.Require(memberID, gainedByManagers.Max(Management{CanManage: ManageMembershipsAndGroup}))
}

// RequireAdminToNameBaseGroup lets only an admin name a BASE group (everyone, all-users or admins) as a manager. Any user could
// otherwise make their own groups and items appear in everybody's lists.
func (s *Subject) RequireAdminToNameBaseGroup(manager *Group) error {
	if manager.Type == TypeBase && !s.IsAdmin() {
		return fault.Forbidden.New("only an admin may name a BASE group as a manager")
	}
	return nil
}
