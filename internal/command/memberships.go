package command

import (
	"context"
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// MemberInput names a membership.
type MemberInput struct{ GroupID, MemberID string }

// AddMemberInput names a membership, and when it ends.
type AddMemberInput struct {
	MemberInput
	ExpiresAt optional.Field[*instant.Time]
	// NewUserName names the member if it is a user that does not exist yet.
	NewUserName *string
}

// AddMember needs MEMBERSHIPS on the group, and on the member what perm.RequireNesting asks.
// A USER needs the privilege ENROL instead, or to be a live member already.
func (w *Writer) AddMember(ctx context.Context, in AddMemberInput, preview Preview) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{action: "addMember", locks: []string{in.MemberID}, Preview: preview},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, toManageMembers)
			if err != nil {
				return err
			}
			member, err := c.memberToAdd(ctx, in)
			if err != nil {
				return err
			}
			if err := perm.CheckMembership(group.Facts(), member.Facts()); err != nil {
				return err
			}
			old, err := c.Store.Membership(ctx, group.Key, member.Key)
			if err != nil {
				return err
			}
			if member.Type != perm.TypeUser {
				err = c.checkNesting(ctx, group, member)
			} else if !old.IsLive(c.Now) {
				err = c.requireEnrolling(ctx)
			}
			if err != nil {
				return err
			}
			membership := store.NewMembership(group.Facts(), member.Facts())
			if old != nil {
				// An admin's word makes a membership outlast the claim that made it.
				membership.ExpiresAt, membership.IsAutomatic = old.ExpiresAt, old.IsAutomatic && !c.User.IsAdmin()
			}
			if membership.IsAutomatic {
				membership.Signer = old.Signer
			}
			optional.AssignOrClear(&membership.ExpiresAt, in.ExpiresAt)
			// The lock holds whoever was put in, and an admin's word also makes it hold a user who had joined freely.
			membership.IsFreeToLeave = old.IsLive(c.Now) && old.IsFreeToLeave && !c.User.IsAdmin()
			if old == nil || old.ExpiresAt.Before(membership.ExpiresAt) {
				if err := c.checkLongerMembership(ctx, group.Group, member.Group, membership.ExpiresAt); err != nil {
					return err
				}
			}
			if err := c.checkNewEnd(ctx, group.Group, member.Group, old, membership); err != nil {
				return err
			}
			return c.writeMembership(ctx, group.Group, member.Group, old, membership)
		})
}

func (c *change) checkNesting(ctx context.Context, group, member *session.Group) error {
	if err := member.Require(toManageGroup); err != nil {
		return err
	}
	c.plan.changesGraph = true
	handedOn, err := c.Store.ManagementHandedOn(ctx, group.Key, member.Key, c.Now)
	if err != nil {
		return err
	}
	if err := perm.RequireNesting(member.ID, member.Rights, handedOn); err != nil {
		return err
	}
	if isCycle, err := c.Store.Contains(ctx, member.Key, group.Key); err != nil || isCycle {
		return orConflict(err, "putting %q into %q would make a cycle", member.ID, group.ID)
	}
	return nil
}

// RemoveMember takes a member out of a group. The caller must have MEMBERSHIPS over the group, be the member, or have
// MEMBERSHIPS_AND_GROUP over a member that is not a USER.
func (w *Writer) RemoveMember(ctx context.Context, in MemberInput, preview Preview) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{action: "removeMember", locks: []string{in.MemberID}, Preview: preview},
		func(c *change) error {
			group, err := c.FindGroup(ctx, in.GroupID)
			if err != nil {
				return err
			}
			member, err := c.FindGroup(ctx, in.MemberID)
			var old *store.Membership
			if group != nil && member != nil {
				old, err = c.Store.Membership(ctx, group.Key, member.Key)
			}
			if err != nil {
				return err
			}
			isLeaving := member != nil && (member.Key == c.User.Key || member.Type != perm.TypeUser && member.Require(toManageGroup) == nil)
			if !group.IsVisible() && (!isLeaving || old == nil) {
				return session.NotFound("group", in.GroupID)
			}
			if err := group.Require(toManageMembers); err != nil && !isLeaving {
				return err
			}
			if group.IsAutomatic() {
				return perm.CheckJoinable(group.Facts())
			}
			if old == nil {
				return fault.NotFound.New("%q is not a member of group %q", in.MemberID, in.GroupID)
			}
			c.plan.changesGraph = !old.IsOfUser
			isOwnWish := member.Key == c.User.Key
			if isOwnWish {
				if err := c.requireMayLeave(group, old); err != nil {
					return err
				}
			}
			return c.endMembership(ctx, group.Group, member.Group, old, isOwnWish)
		})
}

// writeMembership stores and records a membership. Before or after is nil where it does not exist.
func (c *change) writeMembership(ctx context.Context, group, member *store.Group, before, after *store.Membership) error {
	if before.IsLive(c.Now) && !before.IsOfUser && !after.IsLive(c.Now) {
		if err := c.lockUnnesting(ctx, group.Key); err != nil {
			return err
		}
	}
	c.record(aboutGroup(group, member), before, after)
	if err := c.dropLeaveRequest(ctx, group, member, before, after); err != nil {
		return err
	}
	if err := c.touchAllOf(ctx, member.Key, func() (*perm.Subject, error) { return c.Subject(ctx, group.Key, c.Now) }); err != nil {
		return err
	}
	if after == nil {
		if err := c.Store.DeleteMembership(ctx, before); err != nil {
			return err
		}
		return c.deleteLapsedGrants(ctx, before)
	}
	if err := c.Store.SaveMembership(ctx, after); err != nil {
		return err
	}
	if before == nil && after.IsOfUser {
		if err := c.Store.ForgetEnd(ctx, group.Key, member.Key); err != nil {
			return err
		}
	}
	if before.IsLive(c.Now) && !after.IsLive(c.Now) {
		return c.deleteLapsedGrants(ctx, before)
	}
	if !after.IsOfUser || !after.IsLive(c.Now) {
		return nil
	}
	if after.IsInTeam {
		if err := c.Store.ShareEntries(ctx, group.Key, member.Key); err != nil {
			return err
		}
	}
	// An invitation that stayed would let the user back in after a removal.
	return c.dropProposals(ctx, group, member)
}

// deleteLapsedGrants deletes the grants that rested on a membership that has been deleted or has expired.
func (c *change) deleteLapsedGrants(ctx context.Context, ended *store.Membership) error {
	if ended.IsSwept || ended.IsInTeam {
		return nil
	}
	lastCounted := instant.Earliest(c.Now, ended.ExpiresAt.Add(-time.Microsecond))
	lapsed, err := c.Store.LapsedGrants(ctx, ended, lastCounted, c.Now)
	if err != nil {
		return err
	}
	return c.deleteGrants(ctx, lapsed...)
}

// admit makes a user a member until an instant, which may be never, unless it is a live one already, and settles what
// was proposed.
func (c *change) admit(ctx context.Context, group, user *store.Group, until instant.Time) error {
	old, err := c.Store.Membership(ctx, group.Key, user.Key)
	if err != nil {
		return err
	}
	if old.IsLive(c.Now) {
		return c.dropProposals(ctx, group, user)
	}
	if err := c.checkJoining(ctx, group, user); err != nil {
		return err
	}
	membership := store.NewMembership(&group.Group, &user.Group)
	membership.ExpiresAt, membership.IsFreeToLeave = until, !group.IsMembershipLocked
	return c.writeMembership(ctx, group, user, old, membership)
}
