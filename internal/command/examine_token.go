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

// To examine a token is to apply the auto-join rules to its claims. That is done once for each token and each version of
// the rules. A token's iat is its standard claim that says when it was issued.

const (
	// examinedTokensCacheSize is the size of a server's cache of examined tokens.
	examinedTokensCacheSize = 50_000
	// maxDigestsPerIssueTime is the most tokens that the database remembers among those of one user that share an iat,
	// or have none.
	maxDigestsPerIssueTime = 16
)

// examinedToken identifies one token of one user, examined under one version of the auto-join rules.
type examinedToken struct {
	user         GroupKey
	digest       [32]byte
	rulesVersion int64
}

// ApplyTokenClaims updates the user's name and automatic memberships from the claims in the user's token. It reports
// whether the session may now be out of date, and so must be loaded again.
func (s *System) ApplyTokenClaims(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	isRenamed, err := s.takeNameFromToken(ctx, signedIn)
	if err != nil {
		return false, err
	}
	isExamined, err := s.applyAutoJoinRules(ctx, signedIn)
	return isRenamed || isExamined, err
}

// applyAutoJoinRules examines the caller's token, unless this server has already done so under the present rules. It
// reports whether the session may now be out of date.
func (s *System) applyAutoJoinRules(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	examined := examinedToken{user: signedIn.User.Key, digest: signedIn.Caller.TokenDigest, rulesVersion: signedIn.AutoJoinVersion}
	// The version is zero if no auto-join rule has ever been set.
	if signedIn.User.IsAnonymous || examined.rulesVersion == 0 || s.examined.Contains(examined) {
		return false, nil
	}
	err = s.runSignIn(ctx, "autoJoin", signedIn.Caller.UserID, signedIn.Now, func(c *change) error {
		return c.examineToken(ctx, signedIn.CallerAsGroup(), signedIn.Caller, examined.rulesVersion)
	})
	if err == nil {
		s.examined.Add(examined, struct{}{})
	}
	return true, err
}

// examineToken makes and ends a user's automatic memberships as a token's claims call for, and remembers the token. It does
// nothing if any server has already examined this token, or a newer token of the same kind. Two tokens are of the same
// kind if they have the same signer, and declare that they have left out the same claims. (A provider may leave out a
// claim that is too long, such as a list of groups.)
func (c *change) examineToken(ctx context.Context, user *store.Group, caller session.Caller, rulesVersion int64) error {
	token, err := c.tokenOf(ctx, caller)
	if err != nil {
		return err
	}
	examinedBefore, err := c.Store.ExaminedTokens(ctx, user.Key, token.Signer.Name)
	if err != nil {
		return err
	}
	digest := caller.TokenDigest[:]
	isThisToken := func(other []byte) bool { return bytes.Equal(other, digest) }
	latest := store.ExaminedTokens{
		SeenToken: perm.SeenToken{Signer: token.Signer.Name, LeftOut: token.LeftOut, IssuedAt: token.IssuedAt},
		Version:   rulesVersion,
		Digests:   [][]byte{digest},
	}
	for _, old := range examinedBefore {
		isSameKind := old.Signer == latest.Signer && slices.Equal(old.LeftOut, latest.LeftOut)
		isUnderSameRules := old.Version >= rulesVersion
		switch {
		case isUnderSameRules && slices.ContainsFunc(old.Digests, isThisToken):
			return nil
		case isSameKind && token.IssuedAt.Before(old.IssuedAt):
			return nil
		case isSameKind && isUnderSameRules && token.IssuedAt == old.IssuedAt:
			latest.Digests = append(latest.Digests, old.Digests[:min(len(old.Digests), maxDigestsPerIssueTime-1)]...)
		}
		// SeenTokens lets the rules ignore a claim of this token if a newer token has said something about that claim.
		token.SeenTokens = append(token.SeenTokens, old.SeenToken)
	}

	hasEndedMembership, err := c.updateAutomaticMemberships(ctx, user, token)
	if err != nil {
		return err
	}
	if err := c.Store.SaveExaminedTokens(ctx, user.Key, latest); err != nil || !hasEndedMembership {
		return err
	}
	// An older token from another signer must not bring back a membership that has just ended.
	latest.Signer = perm.AnySigner
	return c.Store.SaveExaminedTokens(ctx, user.Key, latest)
}

// tokenOf returns the caller's token in the form that the auto-join rules work on.
func (c *change) tokenOf(ctx context.Context, caller session.Caller) (token perm.Token, err error) {
	token = perm.Token{Signer: caller.Signer, Claims: caller.Claims, LeftOut: perm.ClaimsLeftOutOf(caller.Claims)}
	token.IssuedAt = instant.Of(time.Unix(0, 0)) // A token with no iat is older than all others.
	if !caller.IssuedAt.IsZero() {
		// The iat is capped, because a token dated far ahead would make all tokens until that date count as older.
		token.IssuedAt = instant.Earliest(instant.Of(caller.IssuedAt), c.Now.Add(time.Hour))
	}
	// A token that `canopy token` made without claims says nothing about the user's groups. Older versions of that
	// command did not mark such tokens, so those are known by their form and their date.
	isClaimless := caller.IsClaimless
	if caller.LooksClaimless != nil && caller.LooksClaimless() {
		isClaimless, err = c.Store.PredatesTokenMarks(ctx, token.IssuedAt)
	}
	if isClaimless {
		token.LeftOut = perm.LeftOutClaims{perm.AllClaims}
	}
	return token, err
}

// updateAutomaticMemberships adds the user to each group whose rules the token meets, and ends each automatic
// membership that the token no longer supports. It reports whether it ended any membership.
func (c *change) updateAutomaticMemberships(ctx context.Context, user *store.Group, token perm.Token) (hasEndedMembership bool, err error) {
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
		case !old.IsLive(c.Now) && token.JoinsGroup(rules[group.Key]):
			err = c.joinAutomatically(ctx, group.ID, user, old, token.Signer.Name)
		case old != nil && old.IsAutomatic && token.EndsMembership(old.Signer, rules[group.Key]):
			hasEndedMembership = true
			err = c.writeMembership(ctx, &group, user, old, nil) // Writing nil deletes the membership.
		}
		if err != nil {
			return false, err
		}
	}
	return hasEndedMembership, nil
}

// joinAutomatically adds the user to a group, as an automatic member. If the group cannot take a member now, it returns
// nil, because the user's request must not fail. The user then stays out until another token is examined.
func (c *change) joinAutomatically(
	ctx context.Context, groupID string, user *store.Group, old *store.Membership, signer string,
) error {
	// The group is read again, under a shared lock.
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
