package perm

import (
	"slices"
	"strings"

	"canopy/internal/instant"
)

// A signer is named by its issuer, or by one of these.
const (
	SecretSigner = "secret"
	// UnnamedProvider is an identity provider that is known only by the address of its keys.
	UnnamedProvider = "provider"
	// AnySigner is on a SeenToken that outdates the tokens of every signer.
	AnySigner = ""
)

// MaxSignerBytes bounds the name of a signer.
const MaxSignerBytes = 1024

// Signer is who signed a token.
type Signer struct {
	Name string
	// IsDefault marks the first identity provider, or the secret where there is none.
	IsDefault bool
	// Prefix begins the ids of its users, and the claims of the rules that apply to its tokens.
	Prefix string
}

// ownRules returns the rules that apply to the signer's tokens, with the claims named as its tokens name them.
func (s Signer) ownRules(rules []AutoJoinRule) []AutoJoinRule {
	var own []AutoJoinRule
	for _, rule := range rules {
		if claim, isOwn := strings.CutPrefix(rule.Claim, s.Prefix); isOwn {
			own = append(own, AutoJoinRule{Claim: claim, Value: rule.Value})
		}
	}
	return own
}

// Made reports whether a membership with this recorded signer is the signer's own.
func (s Signer) Made(recorded string) bool {
	switch recorded {
	case "":
		return s.IsDefault
	case UnnamedProvider:
		return s.IsDefault && s.Name != SecretSigner
	}
	return recorded == s.Name
}

// SeenToken is what is remembered of the newest token among those with one signer and the same claims left out.
type SeenToken struct {
	Signer   string
	LeftOut  LeftOut
	IssuedAt instant.Time
}

// Token is a user's token, as the auto-join rules see it.
type Token struct {
	Signer   Signer
	Claims   map[string]any
	LeftOut  LeftOut
	IssuedAt instant.Time
	// Seen are the user's other tokens that may outdate this one: its signer's, and those of AnySigner.
	Seen []SeenToken
}

// Joins reports whether the token makes its user a member of a group with these rules.
func (t Token) Joins(rules []AutoJoinRule) bool {
	return slices.ContainsFunc(t.Signer.ownRules(rules), func(rule AutoJoinRule) bool {
		return rule.Matches(t.Claims) && !slices.ContainsFunc(t.Seen, func(seen SeenToken) bool {
			return t.IssuedAt.Before(seen.IssuedAt) && !seen.LeftOut.Covers(rule.Claim)
		})
	})
}

// Ends reports whether the token ends an automatic membership that this signer made, in a group with these rules.
// It must be the latest word on every rule's claim, and match none.
func (t Token) Ends(recordedSigner string, rules []AutoJoinRule) bool {
	if !t.Signer.Made(recordedSigner) {
		return false
	}
	rules = t.Signer.ownRules(rules)
	if len(rules) == 0 {
		return t.isLatestOn(AllClaims)
	}
	return !slices.ContainsFunc(rules, func(rule AutoJoinRule) bool {
		return rule.Matches(t.Claims) || !t.isLatestOn(rule.Claim)
	})
}

// isLatestOn reports whether the token speaks of a claim, and was issued after all the others that do.
func (t Token) isLatestOn(claim string) bool {
	return !t.LeftOut.Covers(claim) && !slices.ContainsFunc(t.Seen, func(seen SeenToken) bool {
		return !seen.IssuedAt.Before(t.IssuedAt) && !seen.LeftOut.Covers(claim)
	})
}
