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
	// NewUserName is the name to give the member, if the member is a user who has to be created.
	NewUserName *string
}

// AddMember puts a user or a group into a group, or changes the end of a membership. The caller needs MEMBERSHIPS over
// the group. To add a user who is not a member now, the caller also needs the privilege ENROL. To add a group, the
// caller needs the rights over that group that checkNesting describes.
func (w *Writer) AddMember(ctx context.Context, in AddMemberInput, preview Preview) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "addMember", exclusiveLocks: []string{in.MemberID}, Preview: preview},
		func(c *change) error {
			group, err := c.ManagedGroup(ctx, in.GroupID, rightToManageMembers)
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
				// An automatic membership is one that an auto-join rule made. When an admin adds that member, it becomes an
				// ordinary one, which no longer depends on a claim.
				membership.ExpiresAt, membership.IsAutomatic = old.ExpiresAt, old.IsAutomatic && !c.User.IsAdmin()
			}
			if membership.IsAutomatic {
				membership.Signer = old.Signer
			}
			optional.AssignOrClear(&membership.ExpiresAt, in.ExpiresAt)
			// A locked membership binds every member whom a manager added. A user who had joined freely stays free to
			// leave, unless an admin adds that user again.
			membership.IsFreeToLeave = old.IsLive(c.Now) && old.IsFreeToLeave && !c.User.IsAdmin()
			if old == nil || old.ExpiresAt.Before(membership.ExpiresAt) {
				// A manager whose rights end may not be a member beyond that end, nor put a group into another.
				if err := c.checkLongerMembership(ctx, group.Group, member.Group, membership.ExpiresAt); err != nil {
					return err
				}
			}
			if err := c.checkMembershipChange(ctx, group.Group, member.Group, old, membership); err != nil {
				return err
			}
			return c.writeMembership(ctx, group.Group, member.Group, old, membership)
		})
}

// checkNesting checks that the caller may put one group, the member, into another, and that this makes no cycle. The
// caller needs MEMBERSHIPS_AND_GROUP over the member, and every right that the managers of its new ancestors would gain
// over it. It also marks the mutation as one that may affect anyone.
func (c *change) checkNesting(ctx context.Context, group, member *session.Group) error {
	if err := member.Require(rightToManageGroup); err != nil {
		return err
	}
	c.plan.mayAffectAnyone = true
	gainedByManagers, err := c.Store.ManagementGainedOverMember(ctx, group.Key, member.Key, c.Now)
	if err != nil {
		return err
	}
	if err := perm.RequireNesting(member.ID, member.Rights, gainedByManagers); err != nil {
		return err
	}
	if isCycle, err := c.Store.IsGroupAtOrAbove(ctx, member.Key, group.Key); err != nil || isCycle {
		return errOrConflict(err, "putting %q into %q would make a cycle", member.ID, group.ID)
	}
	return nil
}

// RemoveMember takes a member out of a group. The caller must have MEMBERSHIPS over the group, be the member, or have
// MEMBERSHIPS_AND_GROUP over a member that is not a USER.
func (w *Writer) RemoveMember(ctx context.Context, in MemberInput, preview Preview) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.GroupID, plan{name: "removeMember", exclusiveLocks: []string{in.MemberID}, Preview: preview},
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
			// isLeaving says that the caller is the member, or manages a member that is a group, and so needs no right over
			// the group that is left.
			isLeaving := member != nil &&
				(member.Key == c.User.Key || member.Type != perm.TypeUser && member.Require(rightToManageGroup) == nil)
			if !group.IsVisible() && (!isLeaving || old == nil) {
				return session.NotFound("group", in.GroupID)
			}
			if err := group.Require(rightToManageMembers); err != nil && !isLeaving {
				return err
			}
			// Canopy alone decides who is in an automatic group, such as all-users. CheckJoinable returns the error that says so.
			if group.IsAutomatic() {
				return perm.CheckJoinable(group.Facts())
			}
			if old == nil {
				return fault.NotFound.New("%q is not a member of group %q", in.MemberID, in.GroupID)
			}
			c.plan.mayAffectAnyone = !old.IsOfUser
			isOwnWish := member.Key == c.User.Key
			if isOwnWish {
				if err := c.requireMayLeave(group, old); err != nil {
					return err
				}
			}
			return c.endMembership(ctx, group.Group, member.Group, old, isOwnWish)
		})
}

// writeMembership stores and records a change to a membership, with its side effects on grants, invitations and
// requests. Before is nil for a new membership, and after is nil to delete the membership.
func (c *change) writeMembership(ctx context.Context, group, member *store.Group, before, after *store.Membership) error {
	if before.IsLive(c.Now) && !before.IsOfUser && !after.IsLive(c.Now) {
		// A group is leaving another. The database locks cover the managers who lose their rights over it, and other such removals.
		if err := c.lockUnnesting(ctx, group.Key); err != nil {
			return err
		}
	}
	c.record(groupAndSubjectAuditEntry(group, member), before, after)
	// A user's request to leave is deleted, unless the user is a member both before and after.
	if err := c.dropLeaveRequest(ctx, group, member, before, after); err != nil {
		return err
	}
	// For the mutation's impact, note that the member may gain or lose rights on any item on which the group has some.
	loadGroup := func() (*perm.Subject, error) { return c.Subject(ctx, group.Key, c.Now) }
	if err := c.noteAffectedOnItemsOf(ctx, member.Key, loadGroup); err != nil {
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
		// If the user once left this group, the end of that earlier membership need no longer be remembered.
		if err := c.Store.DeleteLeftMembership(ctx, group.Key, member.Key); err != nil {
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
		// The new member counts as having entered each timed item that the team has entered.
		if err := c.Store.MarkEnteredWithTeam(ctx, group.Key, member.Key); err != nil {
			return err
		}
	}
	// An invitation that stayed would let the user back in after a removal.
	return c.deleteJoinProposals(ctx, group, member)
}

// deleteLapsedGrants deletes the grants that depended on a membership that has been deleted or has expired. These are
// the GROUP_MEMBERSHIP grants whose source is no longer an ancestor of their receiver.
func (c *change) deleteLapsedGrants(ctx context.Context, ended *store.Membership) error {
	// A swept membership's grants are deleted already, and a team is not an ancestor of its members.
	if ended.IsSwept || ended.IsInTeam {
		return nil
	}
	lastLiveAt := instant.Earliest(c.Now, ended.ExpiresAt.Add(-time.Microsecond))
	lapsed, err := c.Store.LapsedGrants(ctx, ended, lastLiveAt, c.Now)
	if err != nil {
		return err
	}
	return c.deleteGrants(ctx, lapsed...)
}

// admit makes a user a member of a group until an instant, which may be Never. A user who is a member already keeps the
// present membership. Either way, the user's invitation and request to join are deleted.
func (c *change) admit(ctx context.Context, group, user *store.Group, until instant.Time) error {
	old, err := c.Store.Membership(ctx, group.Key, user.Key)
	if err != nil {
		return err
	}
	if old.IsLive(c.Now) {
		return c.deleteJoinProposals(ctx, group, user)
	}
	if err := c.checkJoining(ctx, group, user); err != nil {
		return err
	}
	membership := store.NewMembership(&group.Group, &user.Group)
	membership.ExpiresAt, membership.IsFreeToLeave = until, !group.IsMembershipLocked
	return c.writeMembership(ctx, group, user, old, membership)
}
