package perm_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/perm"
)

func decodeClaims(t *testing.T, text string) (claims map[string]any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&claims))
	return claims
}

func TestARuleMatchesClaimsAsProvidersShapeThem(t *testing.T) {
	for _, c := range []struct {
		claims, claim, value string
		matches              bool
	}{
		{`{"role":"tutor"}`, "role", "tutor", true},
		{`{"role":"Tutor"}`, "role", "tutor", false},
		{`{"role":null}`, "role", "", false},
		{`{"cognito:groups":["a","b"]}`, "cognito:groups", "b", true},
		{`{"realm_access":{"roles":["tutor"]}}`, "realm_access.roles", "tutor", true},
		{`{"access":{"app.example.org":{"roles":["tutor"]}}}`, "access.app.example.org.roles", "tutor", true},
		{`{"access":{"app":{},"app.example":{"roles":["tutor"]}}}`, "access.app.example.roles", "tutor", true},
		{`{"https://example.org/roles":["tutor"]}`, "https://example.org/roles", "tutor", true},
		{`{"https://example.org/app":{"roles":["tutor"]}}`, "https://example.org/app.roles", "tutor", true},
		{`{"a.b":"x","a":{"b":"y"}}`, "a.b", "y", false},
		{`{"orgs":[{"id":"a"},{"id":"b"}]}`, "orgs.id", "b", true},
		{`{"orgs":[{"roles":["a"]},7,{"roles":[["b"]]}]}`, "orgs.roles", "b", true},
		{`{"orgs":[{"id":"a"}]}`, "orgs", "a", false},
		{`{"urn:zitadel:roles":{"tutor":{"1":"school"}}}`, "urn:zitadel:roles", "tutor", true},
		{`{"roles":{"tutor":false}}`, "roles", "tutor", false},
		{`{"roles":{"tutor":null}}`, "roles", "tutor", false},
		{`{"roles":{"tutor":[]}}`, "roles", "tutor", true},
		{`{"email_verified":true}`, "email_verified", "true", true},
		{`{"year":7.0}`, "year", "7", true},
		{`{"teams":[9007199254740993]}`, "teams", "9007199254740993", true},
		{`{"teams":[9007199254740993]}`, "teams", "9007199254740992", false},
		{`{"scope":"openid tutor"}`, "scope", "tutor", true},
		{`{"scp":"openid tutor"}`, "scp", "openid tutor", true},
		{`{"scope":"openid tutors"}`, "scope", "tutor", false},
		{`{"groups":"former staff"}`, "groups", "staff", false},
	} {
		rule := perm.AutoJoinRule{Claim: c.claim, Value: c.value}
		assert.Equal(t, c.matches, rule.Matches(decodeClaims(t, c.claims)), "%v in %s", rule, c.claims)
	}
}

func TestATokenDeclaresClaimsLeftOut(t *testing.T) {
	for claims, expected := range map[string]perm.LeftOutClaims{
		`{"hasgroups":false,"_claim_names":"groups"}`:                  nil,
		`{"hasgroups":"true"}`:                                         {"groups"},
		`{"hasgroups":true,"_claim_names":{"roles":"a","groups":"a"}}`: {"groups", "roles"},
		`{"_claim_names":{"a\u0000":"a"}}`:                             {perm.AllClaims},
		`{"_claim_names":{"` + strings.Repeat("a", 5000) + `":"a"}}`:   {perm.AllClaims},
	} {
		assert.Equal(t, expected, perm.ClaimsLeftOutOf(decodeClaims(t, claims)), claims)
	}
	assert.True(t, perm.LeftOutClaims{"groups"}.Covers("groups.id"))
	assert.False(t, perm.LeftOutClaims{"groups"}.Covers("groupset"))
}

func TestAMembershipWithNoNamedSignerIsTheProviders(t *testing.T) {
	first, second := perm.Signer{Name: "https://a.example", IsDefault: true}, perm.Signer{Name: "https://b.example"}
	onlySecret := perm.Signer{Name: perm.SecretSigner, IsDefault: true}
	for _, recorded := range []string{"", perm.UnnamedProvider, first.Name} {
		assert.True(t, first.MadeMembership(recorded), recorded)
		assert.False(t, second.MadeMembership(recorded), recorded)
		assert.Equal(t, recorded == "", onlySecret.MadeMembership(recorded), recorded)
	}
}

func TestAPrefixedSignerMatchesOnlyRulesWithItsPrefix(t *testing.T) {
	token := perm.Token{Signer: perm.Signer{Name: "partner", Prefix: "partner:"}, Claims: map[string]any{"groups": "staff"}}
	ours := []perm.AutoJoinRule{{Claim: "groups", Value: "staff"}}
	theirs := []perm.AutoJoinRule{{Claim: "partner:groups", Value: "staff"}}
	assert.False(t, token.JoinsGroup(ours))
	assert.True(t, token.JoinsGroup(theirs))
	assert.False(t, token.EndsMembership("partner", theirs))

	token.Claims = nil
	assert.True(t, token.EndsMembership("partner", theirs))
	token.LeftOut = perm.LeftOutClaims{"groups"}
	assert.False(t, token.EndsMembership("partner", theirs))
}
