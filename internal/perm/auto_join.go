package perm

import (
	"slices"
	"strings"

	"canopy/internal/instant"
)

// A signer's name is the issuer of its tokens, or else one of these.
const (
	// SecretSigner is whoever holds Canopy's JWT secret.
	SecretSigner = "secret"
	// UnnamedProvider is an identity provider that is known only by the address of its keys.
	UnnamedProvider = "provider"
	// AnySigner, as the signer of a SeenToken, makes that token overrule the older tokens of every signer.
	AnySigner = ""
)

// MaxSignerBytes bounds the name of a signer.
const MaxSignerBytes = 1024

// Signer is who signed a token.
type Signer struct {
	Name string
	// IsDefault marks the first identity provider, or the JWT secret if no provider is configured.
	IsDefault bool
	// Prefix starts the ids of the signer's users. An auto-join rule applies to the signer's tokens if the name of the
	// rule's claim starts with this prefix.
	Prefix string
}

// ownRules returns the rules that apply to the signer's tokens, with the signer's prefix removed from their claims.
func (s Signer) ownRules(rules []AutoJoinRule) []AutoJoinRule {
	var own []AutoJoinRule
	for _, rule := range rules {
		if claim, isOwn := strings.CutPrefix(rule.Claim, s.Prefix); isOwn {
			own = append(own, AutoJoinRule{Claim: claim, Value: rule.Value})
		}
	}
	return own
}

// MadeMembership reports whether this signer made a membership through an auto-join rule. recorded is the signer's name
// that is stored with the membership. A membership with no such name belongs to the default signer.
func (s Signer) MadeMembership(recorded string) bool {
	switch recorded {
	case "":
		return s.IsDefault
	case UnnamedProvider:
		return s.IsDefault && s.Name != SecretSigner
	}
	return recorded == s.Name
}

// SeenToken is what Canopy remembers of a user's newest token, so that older tokens cannot undo its effect. A user has
// one for each combination of Signer and LeftOut.
type SeenToken struct {
	Signer string
	// LeftOut lists the claims that the token declares it has left out. The token says nothing about those claims.
	LeftOut  LeftOutClaims
	IssuedAt instant.Time
}

// Token is a user's token, as the auto-join rules see it.
type Token struct {
	Signer   Signer
	Claims   map[string]any
	LeftOut  LeftOutClaims
	IssuedAt instant.Time
	// SeenTokens has the user's remembered tokens that overrule this token if they are newer: those of the same signer, and
	// those of AnySigner.
	SeenTokens []SeenToken
}

// JoinsGroup reports whether the token makes its user a member of a group with these rules. It must match a rule, and no newer
// token may have said anything about that rule's claim.
func (t Token) JoinsGroup(rules []AutoJoinRule) bool {
	return slices.ContainsFunc(t.Signer.ownRules(rules), func(rule AutoJoinRule) bool {
		return rule.Matches(t.Claims) && !slices.ContainsFunc(t.SeenTokens, func(seen SeenToken) bool {
			return t.IssuedAt.Before(seen.IssuedAt) && !seen.LeftOut.Covers(rule.Claim)
		})
	})
}

// EndsMembership reports whether the token ends an automatic membership of a group with these rules. recordedSigner is the name
// stored with the membership. The token must come from that signer, match no rule, and be the newest token to say
// anything about each rule's claim.
func (t Token) EndsMembership(recordedSigner string, rules []AutoJoinRule) bool {
	if !t.Signer.MadeMembership(recordedSigner) {
		return false
	}
	rules = t.Signer.ownRules(rules)
	if len(rules) == 0 {
		// AllClaims is "*". With no rule to name a claim, only a token that leaves out every claim counts as saying nothing.
		return t.isNewestAbout(AllClaims)
	}
	return !slices.ContainsFunc(rules, func(rule AutoJoinRule) bool {
		return rule.Matches(t.Claims) || !t.isNewestAbout(rule.Claim)
	})
}

// isNewestAbout reports whether the token does not leave the claim out, and was issued after every remembered token that
// does not leave it out either.
func (t Token) isNewestAbout(claim string) bool {
	return !t.LeftOut.Covers(claim) && !slices.ContainsFunc(t.SeenTokens, func(seen SeenToken) bool {
		return !seen.IssuedAt.Before(t.IssuedAt) && !seen.LeftOut.Covers(claim)
	})
}
