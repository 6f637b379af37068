package perm

import "canopy/internal/fault"

// IsAutomatic reports whether Canopy alone decides who the group's members are.
func (g *Group) IsAutomatic() bool {
	return g.Key == Everyone || g.Key == AllUsers || g.Type == TypeParticipants
}

// CheckMembership refuses a member that this group cannot hold, whoever asks.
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

// CheckManager refuses a manager that this group cannot have, whoever asks.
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

// RequireNesting refuses a caller with these rights over a group that it wants to put into another. The managers of
// the new ancestors gain handedOn over that group, and nobody hands on a right that it lacks.
func RequireNesting(memberID string, overMember, handedOn Management) error {
	return overMember.Require(memberID, handedOn.Max(Management{CanManage: ManageMembershipsAndGroup}))
}

// RequireNamingManager refuses a BASE group as a manager, unless an admin names it. Anyone could otherwise put its own
// groups and items into everybody's lists.
func (s *Subject) RequireNamingManager(manager *Group) error {
	if manager.Type == TypeBase && !s.IsAdmin() {
		return fault.Forbidden.New("only an admin may name a BASE group as a manager")
	}
	return nil
}
