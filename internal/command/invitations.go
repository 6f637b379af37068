package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// A proposal is an invitation, a request to join or a request to leave, that waits for an answer.

// AnswerInvitationInput is a user's answer to an invitation from a group.
type AnswerInvitationInput struct {
	GroupID string
	Accept  bool
}

// AnswerJoinRequestInput is a manager's answer to a user's request to join a group.
type AnswerJoinRequestInput struct {
	MemberInput
	Accept bool
}

// Invite invites any user to a group. The caller needs MEMBERSHIPS over the group.
func (w *Writer) Invite(ctx context.Context, in MemberInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "invite", exclusiveLocks: []string{in.MemberID}}, func(c *change) error {
		group, err := c.ManagedGroup(ctx, in.GroupID, rightToManageMembers)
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
		// Managers whose rights have an end may not let themselves in, as the membership would outlast those rights.
		if err := c.checkAdmittingSelf(ctx, group.Group, user.Group); err != nil {
			return err
		}
		return c.propose(ctx, group.Group, user.Group, store.Invitation, store.JoinRequest)
	})
}

// RequestToJoin asks to join a public group. Any user may call it.
func (w *Writer) RequestToJoin(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "requestToJoin", exclusiveLocks: []string{w.Caller.UserID}},
		func(c *change) error {
			group, err := c.VisibleGroup(ctx, in.GroupID)
			if err != nil {
				return err
			}
			if !group.IsPublic {
				return fault.Forbidden.New("group %q is not public, so it takes no requests", in.GroupID)
			}
			return c.propose(ctx, group.Group, c.CallerAsGroup(), store.JoinRequest, store.Invitation)
		})
}

// propose stores an invitation or a request to join. If the opposite kind is already waiting, both sides agree, so it
// deletes that proposal and makes the user a member instead.
func (c *change) propose(ctx context.Context, group, user *store.Group, kind, oppositeKind store.ProposalKind) error {
	if err := perm.CheckJoinable(&group.Group); err != nil {
		return err
	}
	if membership, err := c.Store.Membership(ctx, group.Key, user.Key); err != nil || membership.IsLive(c.Now) {
		return errOrConflict(err, "%q is already a member of group %q", user.ID, group.ID)
	}
	isAgreed, err := c.deleteProposal(ctx, group, user, oppositeKind)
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
	c.record(groupAndSubjectAuditEntry(group, user), before, proposal)
	return err
}

// WithdrawInvitation deletes an invitation. The caller needs MEMBERSHIPS over the group.
func (w *Writer) WithdrawInvitation(ctx context.Context, in MemberInput) (*GroupResult, error) {
	return w.answerProposal(ctx, plan{name: "withdrawInvitation"},
		proposalAnswer{MemberInput: in, kind: store.Invitation, neededRights: rightToManageMembers})
}

// AnswerInvitation accepts or declines the caller's own invitation.
func (w *Writer) AnswerInvitation(ctx context.Context, in AnswerInvitationInput, preview Preview) (*GroupResult, error) {
	own := MemberInput{GroupID: in.GroupID, MemberID: w.Caller.UserID}
	return w.answerProposal(ctx, plan{name: "answerInvitation", Preview: preview},
		proposalAnswer{MemberInput: own, kind: store.Invitation, isAccepted: in.Accept})
}

// WithdrawJoinRequest deletes the caller's own request to join a group.
func (w *Writer) WithdrawJoinRequest(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	own := MemberInput{GroupID: in.GroupID, MemberID: w.Caller.UserID}
	return w.answerProposal(ctx, plan{name: "withdrawJoinRequest"}, proposalAnswer{MemberInput: own, kind: store.JoinRequest})
}

// AnswerJoinRequest accepts or refuses a request to join. The caller needs MEMBERSHIPS over the group.
func (w *Writer) AnswerJoinRequest(ctx context.Context, in AnswerJoinRequestInput, preview Preview) (*GroupResult, error) {
	return w.answerProposal(ctx, plan{name: "answerJoinRequest", Preview: preview},
		proposalAnswer{MemberInput: in.MemberInput, kind: store.JoinRequest, neededRights: rightToManageMembers, isAccepted: in.Accept})
}

// proposalAnswer names an invitation or a request, and says whether to accept it. To decline or withdraw it, leave
// isAccepted false.
type proposalAnswer struct {
	MemberInput
	kind store.ProposalKind
	// neededRights are the rights that the caller needs over the group. They are zero if the caller is the user concerned.
	neededRights perm.Management
	isAccepted   bool
}

// answerProposal deletes a pending invitation or request. If the answer accepts it, the user then joins or leaves the
// group.
func (w *Writer) answerProposal(ctx context.Context, p plan, in proposalAnswer) (*GroupResult, error) {
	p.exclusiveLocks = []string{in.MemberID}
	return w.mutateGroup(ctx, in.GroupID, p, func(c *change) error {
		group, err := c.FindGroup(ctx, in.GroupID)
		if err == nil && in.neededRights != (perm.Management{}) {
			group, err = c.ManagedGroup(ctx, in.GroupID, in.neededRights)
		}
		if err != nil {
			return err
		}
		user, err := c.FindGroup(ctx, in.MemberID)
		proposal, existed := &store.Proposal{Kind: in.kind}, false
		if group != nil && user != nil {
			proposal.GroupKey, proposal.UserKey = group.Key, user.Key
			existed, err = c.Store.DeleteProposal(ctx, proposal)
		}
		if err != nil {
			return err
		}
		if !existed {
			return fault.NotFound.New("there is no pending %s for %q in group %q", in.kind, in.MemberID, in.GroupID)
		}
		c.record(groupAndSubjectAuditEntry(group.Group, user.Group), proposal, nil)
		switch {
		case !in.isAccepted:
			return nil
		case in.kind == store.LeaveRequest:
			return c.letLeave(ctx, group.Group, user.Group)
		case in.kind == store.JoinRequest:
			if err := c.checkAdmittingSelf(ctx, group.Group, user.Group); err != nil {
				return err
			}
		}
		return c.admit(ctx, group.Group, user.Group, instant.Never)
	})
}
