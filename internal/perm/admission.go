package perm

import (
	"math"

	"canopy/internal/fault"
)

// Admission has a group's rules on who may join and leave it. The zero value has no restriction.
type Admission struct {
	// IsMembershipLocked says that members have to ask before they leave.
	IsMembershipLocked bool
	// MaxMembers is the most users that may be direct members, not counting ended memberships. Zero means no limit.
	MaxMembers int
}

// Check refuses any restriction on a type of group that cannot have one.
func (a Admission) Check(groupType GroupType) error {
	if a != (Admission{}) && (groupType == TypeUser || groupType == TypeBase || groupType == TypeParticipants) {
		return fault.BadInput.New("a %s group has neither isMembershipLocked nor maxMembers", groupType)
	}
	return nil
}

// CheckUserLimit refuses a limit on a number of users that is below 1 or does not fit a GraphQL Int. Nil means no limit.
func CheckUserLimit(field string, limit *int) error {
	if limit != nil && (*limit < 1 || *limit > math.MaxInt32) {
		return fault.BadInput.New("%s must be from 1 to %d, or null for no limit, not %d", field, math.MaxInt32, *limit)
	}
	return nil
}

// MayLeave reports whether a member with these rights over the group may leave it without asking.
//
// isFreeToLeave marks a user who chose to join before the membership was locked. Such a user may always leave, because
// any manager could otherwise trap a group's members.
func (a Admission) MayLeave(isFreeToLeave bool, overGroup Management) bool {
	return !a.IsMembershipLocked || isFreeToLeave || overGroup.CanManage >= ManageMemberships
}

// CheckRoom refuses another user if the group, which has this many users now, is full.
func (a Admission) CheckRoom(groupID string, users int) error {
	if a.MaxMembers != 0 && users >= a.MaxMembers {
		return fault.Conflict.New("group %q is full: its maxMembers is %d", groupID, a.MaxMembers).With("reason", "GROUP_FULL")
	}
	return nil
}

// TeamLimits are the restrictions on a team's members that come from the timed items in which the team is taking part.
// They apply to everyone but admins. The errors name no item, because the item may be hidden from the user who tries to
// join.
type TeamLimits struct {
	// IsFrozen says that nobody may join or leave the team.
	IsFrozen bool
	// MaxSize is the most members that the team may have. Zero means no limit.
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

// CheckJoining refuses another user if the team, which has this many users now, is frozen or full.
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
