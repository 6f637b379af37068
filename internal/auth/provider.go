package auth

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"canopy/internal/perm"
)

// Provider describes an identity provider.
type Provider struct {
	// Issuer is the `iss` claim of the provider's tokens. Its keys are found by OIDC discovery, unless JWKSURL is set.
	Issuer string
	// IssuerAliases are other spellings of Issuer that its tokens may have.
	IssuerAliases []string
	// JWKSURL is the address of its public keys.
	JWKSURL string
	// Audiences lists the audiences, one of which a token must name. The default is Config.Audience.
	Audiences []string
	// AudienceClaim names the claim that stands in for `aud` in a token that has none.
	AudienceClaim string
	// IDClaim names the claim that holds the user's id. The default is `sub`.
	IDClaim string
	// Prefix goes before the ids of the provider's users, and before the names of its claims in auto-join rules. It
	// keeps one provider's tokens from signing in another's users, or from joining the groups meant for them.
	Prefix string
}

// ParseProvider reads an issuer followed by its options, such as "https://login.example.org prefix=partner:".
func ParseProvider(text string) (Provider, error) {
	words := strings.Fields(text)
	if len(words) == 0 {
		return Provider{}, errors.New("an extra issuer is empty")
	}
	provider, hasPrefix := Provider{Issuer: words[0]}, false
	for _, option := range words[1:] {
		name, value, hasValue := strings.Cut(option, "=")
		if !hasValue || value == "" && name != "prefix" {
			return Provider{}, fmt.Errorf("the option %q of issuer %s is not NAME=VALUE", option, provider.Issuer)
		}
		switch name {
		case "prefix":
			provider.Prefix, hasPrefix = value, true
		case "audience":
			provider.Audiences = append(provider.Audiences, value)
		case "audience-claim":
			provider.AudienceClaim = value
		case "id-claim":
			provider.IDClaim = value
		case "alias":
			provider.IssuerAliases = append(provider.IssuerAliases, value)
		case "jwks-url":
			provider.JWKSURL = value
		default:
			return Provider{}, fmt.Errorf("issuer %s has the unknown option %q: "+
				"choose from prefix, audience, audience-claim, id-claim, alias and jwks-url", provider.Issuer, name)
		}
	}
	if !hasPrefix {
		return Provider{}, fmt.Errorf("issuer %s needs an option such as prefix=partner: to keep its users apart, "+
			"or prefix= if an id means the same person as at the first provider", provider.Issuer)
	}
	return provider, nil
}

// signerName returns the provider's name as a signer: its issuer, or perm.UnnamedProvider if it has none. A membership
// that an auto-join rule makes records this name.
func (p Provider) signerName() string { return cmp.Or(p.Issuer, perm.UnnamedProvider) }

// issuerNames returns every `iss` that stands for the provider: its issuer, and then the aliases. It is empty if the
// provider has no issuer.
func (p Provider) issuerNames() []string {
	if p.Issuer == "" {
		return nil
	}
	return append([]string{p.Issuer}, p.IssuerAliases...)
}

// checkProviders refuses a list in which one provider's tokens or users could be mistaken for another's.
func checkProviders(providers []Provider) error {
	for i, provider := range providers {
		// An issuer is stored as the name of a signer, and SecretSigner is the name that stands for the JWT secret.
		if provider.Issuer == perm.SecretSigner || len(provider.Issuer) > perm.MaxSignerBytes {
			return fmt.Errorf("an issuer cannot be %q, or longer than %d bytes", perm.SecretSigner, perm.MaxSignerBytes)
		}
		for _, earlier := range providers[:i] {
			isShared := func(issuer string) bool { return slices.Contains(earlier.issuerNames(), issuer) }
			if provider.signerName() == earlier.signerName() || slices.ContainsFunc(provider.issuerNames(), isShared) {
				return fmt.Errorf("the issuer %s, or an alias of it, is given twice", provider.Issuer)
			}
			if extendsPrefix(provider.Prefix, earlier.Prefix) || extendsPrefix(earlier.Prefix, provider.Prefix) {
				return fmt.Errorf("the prefixes %q and %q could give two people one id", earlier.Prefix, provider.Prefix)
			}
		}
	}
	return nil
}

// extendsPrefix reports whether longer is shorter with more added, as "partner:eu:" is "partner:" with more added. It
// is false if shorter is empty.
func extendsPrefix(longer, shorter string) bool {
	return shorter != "" && longer != shorter && strings.HasPrefix(longer, shorter)
}
