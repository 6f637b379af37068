package command

import (
	"context"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// AdmissionInput has the changes to a group's rules on joining and leaving. A field that is left out keeps its value.
type AdmissionInput struct {
	IsMembershipLocked *bool
	MaxMembers         optional.Field[*int]
}

// applyTo sets the rules that the input gives. A maxMembers below the present number of members removes nobody.
func (in AdmissionInput) applyTo(group *store.Group) error {
	if err := perm.CheckUserLimit("maxMembers", in.MaxMembers.Value()); err != nil {
		return err
	}
	optional.Assign(&group.IsMembershipLocked, in.IsMembershipLocked)
	optional.AssignOrClear(&group.MaxMembers, in.MaxMembers)
	return group.Check(group.Type) // Some types of group cannot have these rules.
}

// checkJoining returns a CONFLICT error if a group cannot take the user as a new member now. The mutation must have taken
// its database lock on the group before reading it.
func (c *change) checkJoining(ctx context.Context, group, user *store.Group) error {
	limits, err := c.teamLimits(ctx, group)
	if err != nil {
		return err
	}
	userCount := 0
	if group.MaxMembers != 0 || limits.MaxSize != 0 {
		// This lock makes users join one at a time, so that each count includes the user who joined just before.
		if err := c.lock(ctx, "seats of "+group.ID); err != nil {
			return err
		}
		if userCount, err = c.Store.CountUsers(ctx, group.Key, c.Now); err != nil {
			return err
		}
	}
	// The first check applies the limits of a team's timed items, and the second the group's own MaxMembers.
	if err := limits.CheckJoining(group.ID, userCount); err != nil {
		return err
	}
	if err := group.CheckRoom(group.ID, userCount); err != nil || group.Type != perm.TypeTeam {
		return err
	}
	if wouldEnterAgain, err := c.Store.WouldEnterAgain(ctx, group.Key, user.Key, c.Now); err != nil || wouldEnterAgain {
		return errOrConflict(err, "%q cannot join team %q now: it is taking part in an item that this user has already entered",
			user.ID, group.ID)
	}
	return nil
}

// checkMembershipChange checks a change to a user's membership. It refuses to start or renew a membership in a group
// that cannot take the user, and to change the end of a membership in a frozen team. Before is nil for a new
// membership.
func (c *change) checkMembershipChange(ctx context.Context, group, member *store.Group, before, after *store.Membership) error {
	switch {
	case !after.IsOfUser:
		return nil
	case !before.IsLive(c.Now) && after.IsLive(c.Now):
		return c.checkJoining(ctx, group, member)
	case before.IsLive(c.Now) && before.ExpiresAt != after.ExpiresAt:
		return c.checkNotFrozen(ctx, group)
	}
	return nil
}

// checkNotFrozen refuses a change to the members of a frozen team. A team is frozen while it takes part in a timed item
// that has freezesTeams set.
func (c *change) checkNotFrozen(ctx context.Context, group *store.Group) error {
	limits, err := c.teamLimits(ctx, group)
	if err != nil {
		return err
	}
	return limits.CheckChange(group.ID)
}

// teamLimits returns the limits on a team's members that come from the timed items in which the team is taking part.
// There are no limits if the group is not a team, or if the caller is an admin. While auto-join rules are applied,
// c.User is nil and the limits do apply.
func (c *change) teamLimits(ctx context.Context, group *store.Group) (perm.TeamLimits, error) {
	if group.Type != perm.TypeTeam || c.User != nil && c.User.IsAdmin() {
		return perm.TeamLimits{}, nil
	}
	limits, err := c.Store.TeamLimits(ctx, []GroupKey{group.Key}, c.Now)
	return limits[group.Key], err
}
