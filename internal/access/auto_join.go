package access

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"time"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

const (
	examinedTokensKept = 50_000
	// digestsKept bounds the tokens remembered for one user that have the same iat, or none.
	digestsKept = 16
)

type examinedToken struct {
	user    Key
	digest  [32]byte
	version int64
}

// SetAutoJoinRulesInput names a group, and all its rules.
type SetAutoJoinRulesInput struct {
	GroupID string
	Rules   []perm.AutoJoinRule
}

// AutoJoinRules is for admins.
func (s *Session) AutoJoinRules(ctx context.Context, groups []*Group, _ None) (_ [][]perm.AutoJoinRule, err error) {
	var rules map[Key][]perm.AutoJoinRule
	if s.user.IsAdmin() {
		rules, err = s.q.AutoJoinRules(ctx)
	}
	return mapped(groups, func(g *Group) []perm.AutoJoinRule { return rules[g.row.Key] }), err
}

// SetAutoJoinRules is for admins.
func (s *Session) SetAutoJoinRules(ctx context.Context, in SetAutoJoinRulesInput) (*GroupPayload, error) {
	return s.changeGroup(ctx, in.GroupID, plan{action: "setAutoJoinRules", isAlone: true}, func(c *change) error {
		group, err := c.visibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if err := c.requireAdmin("set auto-join rules"); err != nil {
			return err
		}
		if err := perm.CheckJoinable(group.facts()); err != nil {
			return err
		}
		var rules []perm.AutoJoinRule
		for _, rule := range in.Rules {
			if err := c.checkName("claim", rule.Claim); err != nil {
				return err
			}
			if !slices.Contains(rules, rule) {
				rules = append(rules, rule)
			}
		}
		old, err := c.q.AutoJoinRules(ctx)
		if err != nil {
			return err
		}
		c.record(store.AuditEntry{GroupID: group.ID}, old[group.Key], rules)
		return c.q.ReplaceAutoJoinRules(ctx, group.Key, rules)
	})
}

// examineClaims applies the auto-join rules to a token, once for each version of the rules.
// It reports whether the session may be out of date as a result.
func (s *Service) examineClaims(ctx context.Context, session *Session) (isStale bool, err error) {
	token := examinedToken{session.user.Key, session.caller.TokenDigest, session.autoJoinVersion}
	if session.user.IsAnonymous || token.version == 0 || s.examined.Contains(token) {
		return false, nil
	}
	issuedAt := instant.Of(time.Unix(0, 0)) // a token with no iat is older than all others
	if !session.caller.IssuedAt.IsZero() {
		// A future iat would otherwise shut out every token until then.
		issuedAt = instant.Earliest(instant.Of(session.caller.IssuedAt), session.now.Add(time.Hour))
	}
	err = s.operate(ctx, "autoJoin", session.caller.UserID, session.now, func(c *change) error {
		known, err := c.q.ExaminedTokens(ctx, token.user)
		if err != nil {
			return err
		}
		next := store.ExaminedTokens{IssuedAt: issuedAt, Version: token.version, Digests: [][]byte{token.digest[:]}}
		if known != nil && known.IssuedAt == issuedAt && known.Version >= token.version {
			if slices.ContainsFunc(known.Digests, func(digest []byte) bool { return bytes.Equal(digest, token.digest[:]) }) {
				return nil
			}
			next.Digests = append(next.Digests, known.Digests[:min(len(known.Digests), digestsKept-1)]...)
		}
		if known != nil && issuedAt.Before(known.IssuedAt) {
			return nil
		}
		if err := c.followClaims(ctx, session.self(), session.caller.Claims, known == nil || known.IssuedAt.Before(issuedAt)); err != nil {
			return err
		}
		return c.q.SaveExaminedTokens(ctx, token.user, next)
	})
	if err == nil {
		s.examined.Add(token, struct{}{})
	}
	return true, err
}

// followClaims makes the memberships that the claims call for and, if mayEnd, ends the automatic ones that they do not.
func (c *change) followClaims(ctx context.Context, user *store.Group, claims map[string]any, mayEnd bool) error {
	rules, err := c.q.AutoJoinRules(ctx)
	if err != nil {
		return err
	}
	memberships, err := c.q.MembershipsOf(ctx, user.Key)
	if err != nil {
		return err
	}
	existing := map[Key]*store.Membership{}
	for i := range memberships {
		existing[memberships[i].Group] = &memberships[i]
	}
	groups, err := c.q.GroupsByKey(ctx, distinct(slices.Concat(slices.Sorted(maps.Keys(rules)), slices.Sorted(maps.Keys(existing)))), c.now)
	for i := 0; err == nil && i < len(groups); i++ {
		group, old := &groups[i], existing[groups[i].Key]
		isClaimed := slices.ContainsFunc(rules[group.Key], func(rule perm.AutoJoinRule) bool { return rule.Matches(claims) })
		if isClaimed && !old.IsLive(c.now) {
			membership := store.NewMembership(&group.Group, &user.Group)
			membership.IsAutomatic = true
			err = c.writeMembership(ctx, group, user, old, membership)
		} else if !isClaimed && mayEnd && old != nil && old.IsAutomatic {
			err = c.writeMembership(ctx, group, user, old, nil)
		}
	}
	return err
}
