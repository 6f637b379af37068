package access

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

// Invitations lists the groups that invite the caller.
func (s *Session) Invitations(ctx context.Context, args PageArgs) (*GroupConnection, error) {
	user := []GroupKey{s.user.Key}
	return only(groupLists(ctx, s, user, "invitations", args, s.q.InvitingGroups(user, s.now)))
}

// Invited needs MEMBERSHIPS.
func (s *Session) Invited(ctx context.Context, groups []*Group, args PageArgs) ([]*GroupConnection, error) {
	return s.proposedUsers(ctx, groups, store.Invitation, args)
}

// JoinRequests needs MEMBERSHIPS.
func (s *Session) JoinRequests(ctx context.Context, groups []*Group, args PageArgs) ([]*GroupConnection, error) {
	return s.proposedUsers(ctx, groups, store.Request, args)
}

func (s *Session) proposedUsers(ctx context.Context, groups []*Group, kind store.ProposalKind, args PageArgs) ([]*GroupConnection, error) {
	managed := keysWhere(groups, groupKey, managedWith(perm.ManageMemberships))
	return groupLists(ctx, s, mapped(groups, groupKey), string(kind), args, s.q.ProposedUsers(managed, kind, s.now))
}

// Invite needs MEMBERSHIPS, and takes any user.
func (s *Session) Invite(ctx context.Context, in MemberInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "invite", locks: []string{in.MemberID}}, func(c *change) error {
		group, err := c.managedGroup(ctx, in.GroupID, overMemberships)
		if err != nil {
			return err
		}
		user, err := c.userOrVisibleGroup(ctx, in.MemberID)
		if err != nil {
			return err
		}
		if user.Type != perm.TypeUser {
			return fault.BadInput.New("only a user can be invited; use addMember for %q", in.MemberID)
		}
		return c.propose(ctx, group.Group, user.Group, store.Invitation, store.Request)
	})
}

// RequestToJoin is for any user, to a public group.
func (s *Session) RequestToJoin(ctx context.Context, in GroupIDInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "requestToJoin", locks: []string{s.caller.UserID}}, func(c *change) error {
		group, err := c.visibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if !group.IsPublic {
			return fault.Forbidden.New("group %q is not public, so it takes no requests", in.GroupID)
		}
		return c.propose(ctx, group.Group, c.self(), store.Request, store.Invitation)
	})
}

// propose stores one side's proposal, or makes a member if the other side has made its own.
func (c *change) propose(ctx context.Context, group, user *store.Group, kind, counterpart store.ProposalKind) error {
	if err := perm.CheckJoinable(&group.Group); err != nil {
		return err
	}
	if membership, err := c.q.Membership(ctx, group.Key, user.Key); err != nil || membership.IsLive(c.now) {
		return orConflict(err, "%q is already a member of group %q", user.ID, group.ID)
	}
	isAgreed, err := c.takeProposal(ctx, group, user, counterpart)
	if err != nil {
		return err
	}
	if isAgreed {
		return c.admit(ctx, group, user, instant.Never)
	}
	proposal := &store.Proposal{GroupKey: group.Key, UserKey: user.Key, Kind: kind}
	isNew, err := c.q.SaveProposal(ctx, proposal)
	c.record(aboutGroup(group, user), map[bool]*store.Proposal{false: proposal}[isNew], proposal)
	return err
}

// WithdrawInvitation needs MEMBERSHIPS.
func (s *Session) WithdrawInvitation(ctx context.Context, in MemberInput) (*GroupPayload, error) {
	return s.settle(ctx, plan{action: "withdrawInvitation"}, settlement{in, store.Invitation, overMemberships, false})
}

// AnswerInvitation is for the invited user.
func (s *Session) AnswerInvitation(ctx context.Context, in AnswerInvitationInput, preview Preview) (*GroupPayload, error) {
	own := MemberInput{in.GroupID, s.caller.UserID}
	return s.settle(ctx, plan{action: "answerInvitation", Preview: preview}, settlement{own, store.Invitation, perm.Management{}, in.Accept})
}

// WithdrawJoinRequest is for the user who asked.
func (s *Session) WithdrawJoinRequest(ctx context.Context, in GroupIDInput) (*GroupPayload, error) {
	own := MemberInput{in.GroupID, s.caller.UserID}
	return s.settle(ctx, plan{action: "withdrawJoinRequest"}, settlement{own, store.Request, perm.Management{}, false})
}

// AnswerJoinRequest needs MEMBERSHIPS.
func (s *Session) AnswerJoinRequest(ctx context.Context, in AnswerJoinRequestInput, preview Preview) (*GroupPayload, error) {
	return s.settle(ctx, plan{action: "answerJoinRequest", Preview: preview}, settlement{in.MemberInput, store.Request, overMemberships, in.Accept})
}

// settlement ends a proposal. It needs no management when the proposal is the caller's own.
type settlement struct {
	MemberInput
	kind       store.ProposalKind
	needs      perm.Management
	isAccepted bool
}

func (s *Session) settle(ctx context.Context, p plan, in settlement) (*GroupPayload, error) {
	p.locks = []string{in.MemberID}
	return s.changeGroup(ctx, in.GroupID, p, func(c *change) error {
		group, err := c.anyGroup(ctx, in.GroupID)
		if err == nil && in.needs != (perm.Management{}) {
			group, err = c.managedGroup(ctx, in.GroupID, in.needs)
		}
		if err != nil {
			return err
		}
		user, err := c.anyGroup(ctx, in.MemberID)
		proposal, existed := &store.Proposal{Kind: in.kind}, false
		if group != nil && user != nil {
			proposal.GroupKey, proposal.UserKey = group.Key, user.Key
			existed, err = c.q.TakeProposal(ctx, proposal)
		}
		if err != nil {
			return err
		}
		if !existed {
			return fault.NotFound.New("there is no pending %s for %q in group %q", in.kind, in.MemberID, in.GroupID)
		}
		c.record(aboutGroup(group.Group, user.Group), proposal, nil)
		if !in.isAccepted {
			return nil
		}
		return c.admit(ctx, group.Group, user.Group, instant.Never)
	})
}
