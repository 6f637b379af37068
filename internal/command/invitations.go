package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// AnswerInvitationInput is a user's answer to a group.
type AnswerInvitationInput struct {
	GroupID string
	Accept  bool
}

// AnswerJoinRequestInput is a manager's answer to a user.
type AnswerJoinRequestInput struct {
	MemberInput
	Accept bool
}

// Invite invites any user to a group. The caller needs MEMBERSHIPS over the group.
func (w *Writer) Invite(ctx context.Context, in MemberInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{action: "invite", locks: []string{in.MemberID}}, func(c *change) error {
		group, err := c.ManagedGroup(ctx, in.GroupID, toManageMembers)
		if err != nil {
			return err
		}
		user, err := c.UserOrVisibleGroup(ctx, in.MemberID)
		if err != nil {
			return err
		}
		if err := perm.CheckIsUser("memberId", user.ID, user.Type); err != nil {
			return err
		}
		if err := c.checkAdmittingSelf(ctx, group.Group, user.Group); err != nil {
			return err
		}
		return c.propose(ctx, group.Group, user.Group, store.Invitation, store.Request)
	})
}

// RequestToJoin asks to join a public group. Any user may call it.
func (w *Writer) RequestToJoin(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{action: "requestToJoin", locks: []string{w.Caller.UserID}},
		func(c *change) error {
			group, err := c.VisibleGroup(ctx, in.GroupID)
			if err != nil {
				return err
			}
			if !group.IsPublic {
				return fault.Forbidden.New("group %q is not public, so it takes no requests", in.GroupID)
			}
			return c.propose(ctx, group.Group, c.Self(), store.Request, store.Invitation)
		})
}

// propose stores one side's proposal, or makes a member if the other side has made its own.
func (c *change) propose(ctx context.Context, group, user *store.Group, kind, counterpart store.ProposalKind) error {
	if err := perm.CheckJoinable(&group.Group); err != nil {
		return err
	}
	if membership, err := c.Store.Membership(ctx, group.Key, user.Key); err != nil || membership.IsLive(c.Now) {
		return orConflict(err, "%q is already a member of group %q", user.ID, group.ID)
	}
	isAgreed, err := c.takeProposal(ctx, group, user, counterpart)
	if err != nil {
		return err
	}
	if isAgreed {
		return c.admit(ctx, group, user, instant.Never)
	}
	return c.saveProposal(ctx, group, user, kind)
}

// saveProposal stores and records a proposal, which may exist already.
func (c *change) saveProposal(ctx context.Context, group, user *store.Group, kind store.ProposalKind) error {
	proposal := &store.Proposal{GroupKey: group.Key, UserKey: user.Key, Kind: kind}
	isNew, err := c.Store.SaveProposal(ctx, proposal)
	var before *store.Proposal
	if !isNew {
		before = proposal
	}
	c.record(aboutGroup(group, user), before, proposal)
	return err
}

// WithdrawInvitation deletes an invitation. The caller needs MEMBERSHIPS over the group.
func (w *Writer) WithdrawInvitation(ctx context.Context, in MemberInput) (*GroupResult, error) {
	return w.answerProposal(ctx, plan{action: "withdrawInvitation"}, answer{in, store.Invitation, toManageMembers, false})
}

// AnswerInvitation accepts or declines the caller's own invitation.
func (w *Writer) AnswerInvitation(ctx context.Context, in AnswerInvitationInput, preview Preview) (*GroupResult, error) {
	own := MemberInput{in.GroupID, w.Caller.UserID}
	return w.answerProposal(ctx, plan{action: "answerInvitation", Preview: preview},
		answer{own, store.Invitation, perm.Management{}, in.Accept})
}

// WithdrawJoinRequest deletes the caller's own request to join a group.
func (w *Writer) WithdrawJoinRequest(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	own := MemberInput{in.GroupID, w.Caller.UserID}
	return w.answerProposal(ctx, plan{action: "withdrawJoinRequest"}, answer{own, store.Request, perm.Management{}, false})
}

// AnswerJoinRequest accepts or refuses a request to join. The caller needs MEMBERSHIPS over the group.
func (w *Writer) AnswerJoinRequest(ctx context.Context, in AnswerJoinRequestInput, preview Preview) (*GroupResult, error) {
	return w.answerProposal(ctx, plan{action: "answerJoinRequest", Preview: preview},
		answer{in.MemberInput, store.Request, toManageMembers, in.Accept})
}

// answer accepts, declines or withdraws an invitation or a request. It needs no right when that is the caller's own.
type answer struct {
	MemberInput
	kind       store.ProposalKind
	needs      perm.Management
	isAccepted bool
}

// answerProposal ends a pending invitation or request, and does what was proposed if it is accepted.
func (w *Writer) answerProposal(ctx context.Context, p plan, in answer) (*GroupResult, error) {
	p.locks = []string{in.MemberID}
	return w.mutateGroup(ctx, in.GroupID, p, func(c *change) error {
		group, err := c.FindGroup(ctx, in.GroupID)
		if err == nil && in.needs != (perm.Management{}) {
			group, err = c.ManagedGroup(ctx, in.GroupID, in.needs)
		}
		if err != nil {
			return err
		}
		user, err := c.FindGroup(ctx, in.MemberID)
		proposal, existed := &store.Proposal{Kind: in.kind}, false
		if group != nil && user != nil {
			proposal.GroupKey, proposal.UserKey = group.Key, user.Key
			existed, err = c.Store.TakeProposal(ctx, proposal)
		}
		if err != nil {
			return err
		}
		if !existed {
			return fault.NotFound.New("there is no pending %s for %q in group %q", in.kind, in.MemberID, in.GroupID)
		}
		c.record(aboutGroup(group.Group, user.Group), proposal, nil)
		switch {
		case !in.isAccepted:
			return nil
		case in.kind == store.LeaveRequest:
			return c.letLeave(ctx, group.Group, user.Group)
		case in.kind == store.Request:
			if err := c.checkAdmittingSelf(ctx, group.Group, user.Group); err != nil {
				return err
			}
		}
		return c.admit(ctx, group.Group, user.Group, instant.Never)
	})
}
