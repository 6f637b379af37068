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

// applyTo sets the rules that are given. A bound below the present number of members removes nobody.
func (in AdmissionInput) applyTo(group *store.Group) error {
	if err := perm.CheckBound("maxMembers", in.MaxMembers.Value()); err != nil {
		return err
	}
	optional.Assign(&group.IsMembershipLocked, in.IsMembershipLocked)
	optional.AssignOrClear(&group.MaxMembers, in.MaxMembers)
	return group.Check(group.Type)
}

// checkJoining refuses, with a CONFLICT, a user who is about to become a live member of a group that cannot take it.
// The group must have been read under its lock.
func (c *change) checkJoining(ctx context.Context, group, user *store.Group) error {
	limits, err := c.teamLimits(ctx, group)
	if err != nil {
		return err
	}
	users := 0
	if group.MaxMembers != 0 || limits.MaxSize != 0 {
		// Users who join take turns, so that each one's count includes the user before it.
		if err := c.lock(ctx, "seats of "+group.ID); err != nil {
			return err
		}
		if users, err = c.Store.CountUsers(ctx, group.Key, c.Now); err != nil {
			return err
		}
	}
	if err := limits.CheckJoining(group.ID, users); err != nil {
		return err
	}
	if err := group.CheckRoom(group.ID, users); err != nil || group.Type != perm.TypeTeam {
		return err
	}
	if wouldEnterAgain, err := c.Store.WouldEnterAgain(ctx, group.Key, user.Key, c.Now); err != nil || wouldEnterAgain {
		return orConflict(err, "%q cannot join team %q now: it is taking part in an item that this user has already entered",
			user.ID, group.ID)
	}
	return nil
}

// checkNewEnd refuses a user's membership that would start or be renewed where there is no room, or whose end would
// move in a frozen team.
func (c *change) checkNewEnd(ctx context.Context, group, member *store.Group, before, after *store.Membership) error {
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

// checkNotFrozen refuses a change to a live membership of a frozen team.
func (c *change) checkNotFrozen(ctx context.Context, group *store.Group) error {
	limits, err := c.teamLimits(ctx, group)
	if err != nil {
		return err
	}
	return limits.CheckChange(group.ID)
}

// teamLimits returns the limits that running participations put on a team. There are none for any other group, or for
// an admin. The change has no user while it applies auto-join rules, and the limits then apply.
func (c *change) teamLimits(ctx context.Context, group *store.Group) (perm.TeamLimits, error) {
	if group.Type != perm.TypeTeam || c.User != nil && c.User.IsAdmin() {
		return perm.TeamLimits{}, nil
	}
	limits, err := c.Store.TeamLimits(ctx, []GroupKey{group.Key}, c.Now)
	return limits[group.Key], err
}
