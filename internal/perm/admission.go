package perm

import (
	"math"

	"canopy/internal/fault"
)

// Admission is a group's rules on who joins and leaves it. The zero value has none.
type Admission struct {
	IsMembershipLocked bool
	// MaxMembers bounds the users that are live, direct members. It is zero for no bound.
	MaxMembers int
}

// Check refuses rules on a group that cannot have any.
func (a Admission) Check(groupType GroupType) error {
	if a != (Admission{}) && (groupType == TypeUser || groupType == TypeBase || groupType == TypeParticipants) {
		return fault.BadInput.New("a %s group has neither isMembershipLocked nor maxMembers", groupType)
	}
	return nil
}

// CheckBound refuses a bound on a number of users, if one is given, that would let nobody in.
func CheckBound(field string, bound *int) error {
	if bound != nil && (*bound < 1 || *bound > math.MaxInt32) {
		return fault.BadInput.New("%s must be from 1 to %d, or null for no limit, not %d", field, math.MaxInt32, *bound)
	}
	return nil
}

// MayLeave reports whether a user, with these rights over the group, may end its own live membership without asking.
// A lock never holds a user who chose to join before it was on, or any manager could trap its group's members.
func (a Admission) MayLeave(isFreeToLeave bool, overGroup Management) bool {
	return !a.IsMembershipLocked || isFreeToLeave || overGroup.CanManage >= ManageMemberships
}

// CheckRoom refuses one more user in a group that has this many.
func (a Admission) CheckRoom(groupID string, users int) error {
	if a.MaxMembers != 0 && users >= a.MaxMembers {
		return fault.Conflict.New("group %q is full: its maxMembers is %d", groupID, a.MaxMembers).With("reason", "GROUP_FULL")
	}
	return nil
}

// TeamLimits is what a team's running participations ask of it. It binds everyone but admins.
// Its refusals name no item, because the user who tries to join may not see it.
type TeamLimits struct {
	IsFrozen bool
	// MaxSize is zero for no bound.
	MaxSize int
}

// CheckChange refuses any change to the members of a frozen team.
func (l TeamLimits) CheckChange(teamID string) error {
	if l.IsFrozen {
		return fault.Conflict.New("team %q is frozen: nobody joins or leaves it until its participation ends", teamID).
			With("reason", "TEAM_FROZEN")
	}
	return nil
}

// CheckJoining refuses one more user in a team that has this many.
func (l TeamLimits) CheckJoining(teamID string, users int) error {
	if err := l.CheckChange(teamID); err != nil {
		return err
	}
	if l.MaxSize != 0 && users >= l.MaxSize {
		return fault.Conflict.New("team %q is full: it is taking part in an item whose maxTeamSize is %d", teamID, l.MaxSize).
			With("reason", "TEAM_FULL")
	}
	return nil
}
