package access

import (
	"context"
	"crypto/rand"
	"math/big"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// JoinCode lets any user who has it join a group.
type JoinCode = store.JoinCode

// GroupIDInput names a group.
type GroupIDInput struct{ GroupID string }

// CreateJoinCodeInput names a group, and when its code stops working.
type CreateJoinCodeInput struct {
	GroupID   string
	ExpiresAt *instant.Time
}

// JoinByCodeInput has a code as the user typed it.
type JoinByCodeInput struct{ Code string }

// JoinCodes needs MEMBERSHIPS.
func (s *Session) JoinCodes(ctx context.Context, groups []*Group, _ None) ([]*JoinCode, error) {
	codes, err := s.q.JoinCodes(ctx, keysWhere(groups, groupKey, managedWith(perm.ManageMemberships)))
	return mapped(groups, func(g *Group) *JoinCode { return codes[g.row.Key] }), err
}

// CreateJoinCode needs MEMBERSHIPS.
func (s *Session) CreateJoinCode(ctx context.Context, in CreateJoinCodeInput) (*GroupPayload, error) {
	return s.changeJoinCode(ctx, "createJoinCode", in.GroupID, func(c *change, group *party) (*JoinCode, error) {
		if err := perm.CheckJoinable(group.facts()); err != nil {
			return nil, err
		}
		if group.Key == perm.Admins {
			return nil, fault.BadInput.New("admins has no join code")
		}
		code := &JoinCode{GroupKey: group.Key}
		assign(&code.ExpiresAt, in.ExpiresAt)
		for range perm.JoinCodeLength {
			n, err := rand.Int(rand.Reader, big.NewInt(int64(len(perm.JoinCodeAlphabet))))
			if err != nil {
				return nil, err
			}
			code.Code += string(perm.JoinCodeAlphabet[n.Int64()])
		}
		return code, c.q.SaveJoinCode(ctx, code)
	})
}

// RemoveJoinCode needs MEMBERSHIPS.
func (s *Session) RemoveJoinCode(ctx context.Context, in GroupIDInput) (*GroupPayload, error) {
	return s.changeJoinCode(ctx, "removeJoinCode", in.GroupID, func(c *change, group *party) (*JoinCode, error) {
		return nil, c.q.DeleteJoinCode(ctx, group.Key)
	})
}

// changeJoinCode runs alone, so that nobody joins by a code after its removal was acknowledged.
func (s *Session) changeJoinCode(ctx context.Context, action, groupID string, write func(*change, *party) (*JoinCode, error)) (*GroupPayload, error) {
	return s.changeGroup(ctx, groupID, plan{action: action, isAlone: true}, func(c *change) error {
		group, err := c.managedGroup(ctx, groupID, overMemberships)
		if err != nil {
			return err
		}
		old, err := c.q.JoinCodes(ctx, []GroupKey{group.Key})
		if err != nil {
			return err
		}
		code, err := write(c, group)
		c.record(aboutGroup(group.Group, nil), old[group.Key], code)
		return err
	})
}

// JoinByCode is for any user.
func (s *Session) JoinByCode(ctx context.Context, in JoinByCodeInput) (*GroupPayload, error) {
	var group *store.Group
	outcome, err := s.mutate(ctx, plan{action: "joinByCode", locks: []string{s.caller.UserID}}, func(c *change) error {
		periodStart := c.now.Add(-perm.WrongCodePeriod)
		wrong, err := c.q.WrongCodesAfter(ctx, c.user.Key, periodStart)
		if err != nil {
			return err
		}
		if wrong >= perm.MaxWrongCodes {
			return fault.LimitExceeded.New("%d wrong codes in a minute are the most; wait, and try again", perm.MaxWrongCodes).With("limit", "wrong-join-codes")
		}
		if group, err = c.q.GroupByCode(ctx, perm.NormalJoinCode(in.Code), c.now); err != nil {
			return err
		}
		if group == nil {
			c.isUnrecorded = true // the count must be committed, although the call is refused
			return c.q.NoteWrongCode(ctx, c.user.Key, c.now, periodStart)
		}
		end, err := c.endOfOwnMembership(ctx, group.Key)
		if err != nil || !c.now.Before(end) {
			return orConflict(err, "your membership of that group has expired, and a code does not renew it")
		}
		return c.admit(ctx, group, c.self(), end)
	})
	if err != nil {
		return nil, err
	}
	if group == nil {
		return nil, fault.NotFound.New("that code is unknown, or has expired")
	}
	return &GroupPayload{outcome, group.ID}, nil
}

// endOfOwnMembership returns the end of the caller's membership or, if the caller has left, the end that it had then.
func (c *change) endOfOwnMembership(ctx context.Context, group GroupKey) (instant.Time, error) {
	membership, err := c.q.Membership(ctx, group, c.user.Key)
	if err != nil {
		return instant.Never, err
	}
	if membership != nil {
		return membership.ExpiresAt, nil
	}
	return c.q.EndWhenLeft(ctx, group, c.user.Key)
}
