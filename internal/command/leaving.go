package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// AnswerLeaveRequestInput is a manager's answer to a member's request to leave a group.
type AnswerLeaveRequestInput struct {
	MemberInput
	Accept bool
}

// RequestToLeave asks a group's managers to let the caller leave. The caller must be a direct member whose membership
// is locked.
func (w *Writer) RequestToLeave(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	p := plan{name: "requestToLeave", exclusiveLocks: []string{w.Caller.UserID}}
	return w.mutateGroup(ctx, in.GroupID, p, func(c *change) error {
		group, err := c.VisibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		membership, err := c.Store.Membership(ctx, group.Key, c.User.Key)
		switch {
		case err != nil:
			return err
		case !membership.IsLive(c.Now):
			return fault.NotFound.New("you are not a direct member of group %q", in.GroupID)
		case group.MayLeave(membership.IsFreeToLeave, group.Rights):
			return fault.Conflict.New("no lock holds you in group %q, so there is nothing to ask; call removeMember",
				in.GroupID)
		}
		return c.saveProposal(ctx, group.Group, c.CallerAsGroup(), store.LeaveRequest)
	})
}

// WithdrawLeaveRequest deletes the caller's own request to leave a group.
func (w *Writer) WithdrawLeaveRequest(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	own := proposalAnswer{MemberInput: MemberInput{GroupID: in.GroupID, MemberID: w.Caller.UserID}, kind: store.LeaveRequest}
	return w.answerProposal(ctx, plan{name: "withdrawLeaveRequest"}, own)
}

// AnswerLeaveRequest accepts or refuses a member's request to leave. The caller needs MEMBERSHIPS over the group.
func (w *Writer) AnswerLeaveRequest(
	ctx context.Context, in AnswerLeaveRequestInput, preview Preview,
) (*GroupResult, error) {
	p := plan{name: "answerLeaveRequest", Preview: preview}
	return w.answerProposal(ctx, p,
		proposalAnswer{MemberInput: in.MemberInput, kind: store.LeaveRequest, neededRights: rightToManageMembers, isAccepted: in.Accept})
}

// letLeave ends the membership of a user whose request to leave has been accepted.
func (c *change) letLeave(ctx context.Context, group, user *store.Group) error {
	membership, err := c.Store.Membership(ctx, group.Key, user.Key)
	if err != nil {
		return err
	}
	if !membership.IsLive(c.Now) {
		return fault.NotFound.New("%q is no longer a member of group %q", user.ID, group.ID)
	}
	const isOwnWish = true
	return c.endMembership(ctx, group, user, membership, isOwnWish)
}

// requireMayLeave refuses to let the caller leave a group if the caller's membership is locked. The lock does not hold a
// member who chose to join before it was set (IsFreeToLeave), or whose rights as a manager (group.Rights) include MEMBERSHIPS.
func (c *change) requireMayLeave(group *session.Group, membership *store.Membership) error {
	if membership.IsLive(c.Now) && !group.MayLeave(membership.IsFreeToLeave, group.Rights) {
		return fault.Forbidden.New("the membership of group %q is locked; call requestToLeave, and a manager will answer",
			group.ID).With("reason", "MEMBERSHIP_LOCKED")
	}
	return nil
}

// endMembership removes a member from a group. If the member chose to leave, the membership's expiresAt is remembered, so
// that coming back with a join code does not extend the membership.
func (c *change) endMembership(
	ctx context.Context, group, member *store.Group, old *store.Membership, isOwnWish bool,
) error {
	if old.IsLive(c.Now) {
		// A team is frozen, and keeps its members, while it takes part in a timed item that has freezesTeams set.
		if err := c.checkNotFrozen(ctx, group); err != nil {
			return err
		}
	}
	if isOwnWish && old.ExpiresAt != instant.Never {
		if err := c.Store.SaveLeftMembership(ctx, old); err != nil {
			return err
		}
	}
	return c.writeMembership(ctx, group, member, old, nil)
}

// dropLeaveRequest deletes any request of a user to leave a group, unless the user is a member both before and after a
// change.
func (c *change) dropLeaveRequest(ctx context.Context, group, member *store.Group, before, after *store.Membership) error {
	if member.Type != perm.TypeUser || before.IsLive(c.Now) && after.IsLive(c.Now) {
		return nil
	}
	_, err := c.deleteProposal(ctx, group, member, store.LeaveRequest)
	return err
}
