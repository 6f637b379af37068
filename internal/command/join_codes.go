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
			// The group admins can be joined, but cannot have a code.
			if err := perm.CheckJoinCodeHolder(group.Facts()); err != nil {
				return nil, err
			}
			code := &store.JoinCode{GroupKey: group.Key}
			optional.Assign(&code.ExpiresAt, in.ExpiresAt)
			// The code may not outlast the caller's right to manage the members. The text is for the error message.
			if err := c.requireManagingUntil(ctx, group.Group, rightToManageMembers, code.ExpiresAt, "let a code work"); err != nil {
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

// mutateJoinCode runs write on a group whose members the caller manages, and records the change. Write returns the new
// code, or nil if it deleted the code. The group is locked, so that nobody joins by a code once its removal has been
// acknowledged.
func (w *Writer) mutateJoinCode(
	ctx context.Context, mutationName, groupID string, write func(*change, *session.Group) (*store.JoinCode, error),
) (*GroupResult, error) {
	return w.mutateGroup(ctx, groupID, plan{name: mutationName, exclusiveLocks: []string{groupID}}, func(c *change) error {
		group, err := c.ManagedGroup(ctx, groupID, rightToManageMembers)
		if err != nil {
			return err
		}
		old, err := c.Store.JoinCodes(ctx, []GroupKey{group.Key})
		if err != nil {
			return err
		}
		code, err := write(c, group)
		c.record(groupAuditEntry(group.Group), old[group.Key], code)
		return err
	})
}

// JoinByCode adds the caller to the group that has this code. Any user may call it.
func (w *Writer) JoinByCode(ctx context.Context, in JoinByCodeInput) (*GroupResult, error) {
	var group *store.Group
	outcome, err := w.mutate(ctx, plan{name: "joinByCode", exclusiveLocks: []string{w.Caller.UserID}}, func(c *change) error {
		periodStart := c.Now.Add(-perm.WrongCodePeriod)
		wrongCodes, err := c.Store.WrongCodesAfter(ctx, c.User.Key, periodStart)
		if err != nil {
			return err
		}
		if wrongCodes >= perm.MaxWrongCodes {
			return fault.LimitExceeded.New("%d wrong codes in a minute are the most; wait, and try again",
				perm.MaxWrongCodes).With("limit", "wrong-join-codes")
		}
		if group, err = c.groupByCode(ctx, perm.NormalizeJoinCode(in.Code)); err != nil {
			return err
		}
		if group == nil {
			// The count of wrong codes must be committed, so the error is returned only after the transaction. A mutation
			// that records nothing normally still gets an audit entry, but a wrong code gets none.
			c.skipsEmptyAuditEntry = true
			// NoteWrongCode also forgets the user's wrong codes up to periodStart.
			return c.Store.NoteWrongCode(ctx, c.User.Key, c.Now, periodStart)
		}
		ownEnd, err := c.endOfOwnMembership(ctx, group.Key)
		if err != nil || !c.Now.Before(ownEnd) {
			return errOrConflict(err, "your membership of that group has expired, and a code does not renew it")
		}
		// A manager can read the code, so a manager who joins by it stays a member only as long as their rights last.
		latestEnd, err := c.latestEndForJoinCode(ctx, group)
		if err != nil {
			return err
		}
		return c.admit(ctx, group, c.CallerAsGroup(), instant.Earliest(ownEnd, latestEnd))
	})
	if err != nil {
		return nil, err
	}
	if group == nil {
		return nil, fault.NotFound.New("that code is unknown, or has expired")
	}
	return &GroupResult{outcome, group.ID}, nil
}

// endOfOwnMembership returns the end of the caller's membership of a group. If the caller has left the group, it
// returns the end that the membership had then. It returns Never if there is no such end.
func (c *change) endOfOwnMembership(ctx context.Context, group GroupKey) (instant.Time, error) {
	membership, err := c.Store.Membership(ctx, group, c.User.Key)
	if err != nil {
		return instant.Never, err
	}
	if membership != nil {
		return membership.ExpiresAt, nil
	}
	return c.Store.EndOfLeftMembership(ctx, group, c.User.Key)
}

// groupByCode returns the group that has this join code, and takes a shared lock on the group. It returns nil if no
// group has the code.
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
