package command

import (
	"context"
	"crypto/rand"
	"math/big"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// GroupIDInput names a group.
type GroupIDInput struct{ GroupID string }

// CreateJoinCodeInput names a group, and when its code stops working.
type CreateJoinCodeInput struct {
	GroupID   string
	ExpiresAt *instant.Time
}

// JoinByCodeInput has a code as the user typed it.
type JoinByCodeInput struct{ Code string }

// CreateJoinCode gives a group a new join code. The caller needs MEMBERSHIPS over the group.
func (w *Writer) CreateJoinCode(ctx context.Context, in CreateJoinCodeInput) (*GroupResult, error) {
	return w.mutateJoinCode(ctx, "createJoinCode", in.GroupID,
		func(c *change, group *session.Group) (*store.JoinCode, error) {
			if err := perm.CheckJoinable(group.Facts()); err != nil {
				return nil, err
			}
			if err := perm.CheckJoinCodeHolder(&group.Group.Group); err != nil {
				return nil, err
			}
			code := &store.JoinCode{GroupKey: group.Key}
			optional.Assign(&code.ExpiresAt, in.ExpiresAt)
			if err := c.requireManagingUntil(ctx, group.Group, toManageMembers, code.ExpiresAt, "let a code work"); err != nil {
				return nil, err
			}
			for range perm.JoinCodeLength {
				n, err := rand.Int(rand.Reader, big.NewInt(int64(len(perm.JoinCodeAlphabet))))
				if err != nil {
					return nil, err
				}
				code.Code += string(perm.JoinCodeAlphabet[n.Int64()])
			}
			return code, c.Store.SaveJoinCode(ctx, code)
		})
}

// RemoveJoinCode deletes a group's join code. The caller needs MEMBERSHIPS over the group.
func (w *Writer) RemoveJoinCode(ctx context.Context, in GroupIDInput) (*GroupResult, error) {
	return w.mutateJoinCode(ctx, "removeJoinCode", in.GroupID,
		func(c *change, group *session.Group) (*store.JoinCode, error) {
			return nil, c.Store.DeleteJoinCode(ctx, group.Key)
		})
}

// mutateJoinCode locks the group, so that nobody joins by a code after its removal was acknowledged.
func (w *Writer) mutateJoinCode(
	ctx context.Context, action, groupID string, write func(*change, *session.Group) (*store.JoinCode, error),
) (*GroupResult, error) {
	return w.mutateGroup(ctx, groupID, plan{action: action, locks: []string{groupID}}, func(c *change) error {
		group, err := c.ManagedGroup(ctx, groupID, toManageMembers)
		if err != nil {
			return err
		}
		old, err := c.Store.JoinCodes(ctx, []GroupKey{group.Key})
		if err != nil {
			return err
		}
		code, err := write(c, group)
		c.record(aboutGroup(group.Group, nil), old[group.Key], code)
		return err
	})
}

// JoinByCode adds the caller to the group that has this code. Any user may call it.
func (w *Writer) JoinByCode(ctx context.Context, in JoinByCodeInput) (*GroupResult, error) {
	var group *store.Group
	outcome, err := w.mutate(ctx, plan{action: "joinByCode", locks: []string{w.Caller.UserID}}, func(c *change) error {
		periodStart := c.Now.Add(-perm.WrongCodePeriod)
		wrong, err := c.Store.WrongCodesAfter(ctx, c.User.Key, periodStart)
		if err != nil {
			return err
		}
		if wrong >= perm.MaxWrongCodes {
			return fault.LimitExceeded.New("%d wrong codes in a minute are the most; wait, and try again",
				perm.MaxWrongCodes).With("limit", "wrong-join-codes")
		}
		if group, err = c.groupByCode(ctx, perm.NormalJoinCode(in.Code)); err != nil {
			return err
		}
		if group == nil {
			c.isUnrecorded = true // the count must be committed, although the call is refused
			return c.Store.NoteWrongCode(ctx, c.User.Key, c.Now, periodStart)
		}
		end, err := c.endOfOwnMembership(ctx, group.Key)
		if err != nil || !c.Now.Before(end) {
			return orConflict(err, "your membership of that group has expired, and a code does not renew it")
		}
		limit, err := c.endForOwnCode(ctx, group)
		if err != nil {
			return err
		}
		return c.admit(ctx, group, c.Self(), instant.Earliest(end, limit))
	})
	if err != nil {
		return nil, err
	}
	if group == nil {
		return nil, fault.NotFound.New("that code is unknown, or has expired")
	}
	return &GroupResult{outcome, group.ID}, nil
}

// endOfOwnMembership returns the end of the caller's membership or, if the caller has left, the end that it had then.
func (c *change) endOfOwnMembership(ctx context.Context, group GroupKey) (instant.Time, error) {
	membership, err := c.Store.Membership(ctx, group, c.User.Key)
	if err != nil {
		return instant.Never, err
	}
	if membership != nil {
		return membership.ExpiresAt, nil
	}
	return c.Store.EndWhenLeft(ctx, group, c.User.Key)
}

// groupByCode returns the group that has this code, locked for reading, or nil.
func (c *change) groupByCode(ctx context.Context, code string) (*store.Group, error) {
	group, err := c.Store.GroupByCode(ctx, code, c.Now)
	if err != nil || group == nil {
		return nil, err
	}
	if err := c.locker.add(ctx, store.Locks{GroupIDs: []string{group.ID}}); err != nil {
		return nil, err
	}
	// The code may have been removed before the group was locked.
	return c.Store.GroupByCode(ctx, code, c.Now)
}
