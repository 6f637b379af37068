package command

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

const (
	examinedTokensKept = 50_000
	// digestsKept bounds the tokens remembered for one user that have the same iat, or none.
	digestsKept = 16
)

type examinedToken struct {
	user    GroupKey
	digest  [32]byte
	version int64
}

// ExamineClaims brings the user's name and automatic memberships in line with its token.
// It reports whether the session may be out of date as a result.
func (s *System) ExamineClaims(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	isRenamed, err := s.takeName(ctx, signedIn)
	if err != nil {
		return false, err
	}
	isExamined, err := s.applyRules(ctx, signedIn)
	return isRenamed || isExamined, err
}

// applyRules applies the auto-join rules to a token, once for each version of the rules.
func (s *System) applyRules(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	examined := examinedToken{signedIn.User.Key, signedIn.Caller.TokenDigest, signedIn.AutoJoinVersion}
	if signedIn.User.IsAnonymous || examined.version == 0 || s.examined.Contains(examined) {
		return false, nil
	}
	err = s.runSignIn(ctx, "autoJoin", signedIn.Caller.UserID, signedIn.Now, func(c *change) error {
		return c.examine(ctx, signedIn.Self(), signedIn.Caller, examined.version)
	})
	if err == nil {
		s.examined.Add(examined, struct{}{})
	}
	return true, err
}

// examine brings a user's automatic memberships in line with a token's claims, and remembers the token. It does nothing
// if some server has already examined this token, or a newer one of the same kind.
func (c *change) examine(ctx context.Context, user *store.Group, caller session.Caller, version int64) error {
	token, err := c.tokenOf(ctx, caller)
	if err != nil {
		return err
	}
	known, err := c.Store.ExaminedTokens(ctx, user.Key, token.Signer.Name)
	if err != nil {
		return err
	}
	digest := caller.TokenDigest[:]
	isThisToken := func(other []byte) bool { return bytes.Equal(other, digest) }
	latest := store.ExaminedTokens{
		SeenToken: perm.SeenToken{Signer: token.Signer.Name, LeftOut: token.LeftOut, IssuedAt: token.IssuedAt},
		Version:   version,
		Digests:   [][]byte{digest},
	}
	for _, old := range known {
		isSameKind := old.Signer == latest.Signer && slices.Equal(old.LeftOut, latest.LeftOut)
		isUnderSameRules := old.Version >= version
		switch {
		case isUnderSameRules && slices.ContainsFunc(old.Digests, isThisToken):
			return nil
		case isSameKind && token.IssuedAt.Before(old.IssuedAt):
			return nil
		case isSameKind && isUnderSameRules && token.IssuedAt == old.IssuedAt:
			latest.Digests = append(latest.Digests, old.Digests[:min(len(old.Digests), digestsKept-1)]...)
		}
		token.Seen = append(token.Seen, old.SeenToken)
	}

	hasEnded, err := c.followClaims(ctx, user, token)
	if err != nil {
		return err
	}
	if err := c.Store.SaveExaminedTokens(ctx, user.Key, latest); err != nil || !hasEnded {
		return err
	}
	// What has ended must not come back through an older token of another signer either.
	latest.Signer = perm.AnySigner
	return c.Store.SaveExaminedTokens(ctx, user.Key, latest)
}

func (c *change) tokenOf(ctx context.Context, caller session.Caller) (token perm.Token, err error) {
	token = perm.Token{Signer: caller.Signer, Claims: caller.Claims, LeftOut: perm.LeftOutOf(caller.Claims)}
	token.IssuedAt = instant.Of(time.Unix(0, 0)) // A token with no iat is older than all others.
	if !caller.IssuedAt.IsZero() {
		// A future iat would otherwise shut out every token until then.
		token.IssuedAt = instant.Earliest(instant.Of(caller.IssuedAt), c.Now.Add(time.Hour))
	}
	isClaimless := caller.IsClaimless
	if caller.LooksClaimless {
		isClaimless, err = c.Store.PredatesTokenMarks(ctx, token.IssuedAt)
	}
	if isClaimless {
		token.LeftOut = perm.LeftOut{perm.AllClaims}
	}
	return token, err
}

// followClaims makes the memberships that the token calls for, and ends the automatic ones that it withdraws. It
// reports whether it ended any.
func (c *change) followClaims(ctx context.Context, user *store.Group, token perm.Token) (hasEnded bool, err error) {
	rules, err := c.Store.AutoJoinRules(ctx)
	if err != nil {
		return false, err
	}
	memberships, err := c.Store.MembershipsOf(ctx, user.Key)
	if err != nil {
		return false, err
	}
	existing := map[GroupKey]*store.Membership{}
	for i := range memberships {
		existing[memberships[i].Group] = &memberships[i]
	}
	keys := slices.Concat(slices.Sorted(maps.Keys(rules)), slices.Sorted(maps.Keys(existing)))
	groups, err := c.Store.GroupsByKey(ctx, collect.Distinct(keys), c.Now)
	if err != nil {
		return false, err
	}
	for _, group := range groups {
		switch old := existing[group.Key]; {
		case !old.IsLive(c.Now) && token.Joins(rules[group.Key]):
			err = c.joinAutomatically(ctx, group.ID, user, old, token.Signer.Name)
		case old != nil && old.IsAutomatic && token.Ends(old.Signer, rules[group.Key]):
			hasEnded = true
			err = c.writeMembership(ctx, &group, user, old, nil)
		}
		if err != nil {
			return false, err
		}
	}
	return hasEnded, nil
}

// joinAutomatically adds the user to a group. If the group cannot take a member now, the user's request must not fail,
// so it returns nil and the user stays out until its next token is examined.
func (c *change) joinAutomatically(
	ctx context.Context, groupID string, user *store.Group, old *store.Membership, signer string,
) error {
	if err := c.locker.add(ctx, store.Locks{GroupIDs: []string{groupID}}); err != nil {
		return err
	}
	group, err := c.Store.GroupByID(ctx, groupID, c.Now)
	if err != nil || group == nil {
		return err
	}
	err = c.checkJoining(ctx, group, user)
	if refusal, isRefusal := errors.AsType[*fault.Error](err); isRefusal && refusal.Code == fault.Conflict {
		return nil
	}
	if err != nil {
		return err
	}
	membership := store.NewMembership(&group.Group, &user.Group)
	membership.IsAutomatic, membership.Signer = true, signer
	return c.writeMembership(ctx, group, user, old, membership)
}
