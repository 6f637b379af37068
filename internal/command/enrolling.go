package command

import (
	"context"
	"slices"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// requireEnrolling checks the right to put a user into a group without asking that user.
func (c *change) requireEnrolling(ctx context.Context) error {
	return c.RequirePrivilege(ctx, perm.PrivilegeEnrol,
		"add a user who is not a member; invite them, or give them a join code")
}

// memberToAdd returns the user or the visible group that in.MemberID names. If nothing has that id, and the caller may
// enrol users, it first creates a user with that id.
func (c *change) memberToAdd(ctx context.Context, in AddMemberInput) (*session.Group, error) {
	found, err := c.FindGroup(ctx, in.MemberID)
	if err != nil || found.IsVisible() {
		return found, err
	}
	if found == nil {
		if err := c.createEnrolledUser(ctx, in); err != nil {
			return nil, err
		}
	}
	return c.UserOrVisibleGroup(ctx, in.MemberID)
}

// createEnrolledUser creates the user that the input names, or does nothing if the caller lacks the privilege ENROL. An
// admin who is in none of the groups listed for ENROL must also give newUserName, so that a mistyped id stays an error.
func (c *change) createEnrolledUser(ctx context.Context, in AddMemberInput) error {
	holders, err := c.Store.PrivilegeHolders(ctx)
	if err != nil {
		return err
	}
	// IsUnder reports whether a group is among the user's ancestors.
	isListedForEnrol := slices.ContainsFunc(holders[perm.PrivilegeEnrol], c.User.IsUnder)
	if !isListedForEnrol && (!c.User.IsAdmin() || in.NewUserName == nil) {
		return nil
	}
	// CheckName refuses an id that is empty or too long, and CheckTitle a user's name that is too long.
	if err := c.CheckName("memberId", in.MemberID); err != nil {
		return err
	}
	if err := c.CheckTitle("newUserName", noStoredTitle, in.NewUserName); err != nil {
		return err
	}
	_, err = c.ensureUser(ctx, in.MemberID, optional.OrZero(in.NewUserName))
	return err
}
