// Package auth turns a JWT into a caller, and signs the tokens that Canopy gives out itself.
package auth

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"canopy/internal/limits"
)

// MinSecretBytes is the shortest HS256 secret that is accepted: the size of the hash.
const MinSecretBytes = 32

const secretAlgorithm = "HS256"

// publicKeyAlgorithms are the algorithms that an identity provider may be allowed to use.
var publicKeyAlgorithms = []string{
	"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA",
}

// Config says whose tokens are accepted. It needs a secret, an identity provider, or both.
type Config struct {
	// Secret verifies HS256 tokens. Without it they are refused.
	Secret []byte
	// Audience is a list of audiences with commas between them. A token's `aud` must name one of them. It is required
	// with an identity provider.
	Audience string

	// These five fields describe the first identity provider. They mean the same as the fields of Provider.
	Issuer, JWKSURL        string
	IssuerAliases          []string
	IDClaim, AudienceClaim string

	// ExtraProviders are further identity providers, whose tokens are accepted too.
	ExtraProviders []Provider
	// Algorithms are what providers may sign with. The default is RS256 and ES256.
	Algorithms []string
	// ReservedIDs maps a user's id to the only signer whose tokens may name that user: a provider's issuer, or
	// "secret".
	ReservedIDs map[string]string

	// IDBytes bounds a user's id. Zero means the default limit.
	IDBytes int
	// Clock defaults to time.Now.
	Clock func() time.Time
	// Logger is told of keys that cannot be fetched or used. It defaults to slog.Default().
	Logger *slog.Logger
}

// HasProvider reports whether tokens of an identity provider are accepted.
func (c Config) HasProvider() bool { return c.Issuer != "" || c.JWKSURL != "" }

func (c Config) withDefaults() Config {
	if len(c.Algorithms) == 0 {
		c.Algorithms = []string{"RS256", "ES256"}
	}
	if c.IDBytes == 0 {
		c.IDBytes = limits.Default().IDBytes
	}
	if c.Clock == nil {
		c.Clock = time.Now
	}
	if c.Logger == nil {
		c.Logger = slog.Default()
	}
	return c
}

// audiences returns each entry of Audience, and then its whole text, because one audience may itself hold a comma. So
// "a,b" gives "a", "b" and "a,b".
func (c Config) audiences() []string {
	var audiences []string
	for entry := range strings.SplitSeq(c.Audience, ",") {
		if entry = strings.TrimSpace(entry); entry != "" {
			audiences = append(audiences, entry)
		}
	}
	if c.Audience != "" && !slices.Contains(audiences, c.Audience) {
		audiences = append(audiences, c.Audience)
	}
	return audiences
}

// providers returns the first provider and then the extra ones, with their defaults filled in.
func (c Config) providers() []Provider {
	if !c.HasProvider() {
		return nil
	}
	providers := []Provider{{
		Issuer: c.Issuer, JWKSURL: c.JWKSURL, IssuerAliases: c.IssuerAliases,
		IDClaim: c.IDClaim, AudienceClaim: c.AudienceClaim,
	}}
	providers = append(providers, c.ExtraProviders...)
	for i := range providers {
		providers[i].IDClaim = cmp.Or(providers[i].IDClaim, "sub")
		if len(providers[i].Audiences) == 0 {
			providers[i].Audiences = c.audiences()
		}
	}
	return providers
}

// check returns an error if the settings are incomplete, unsafe or contradictory.
func (c Config) check() error {
	describesProvider := len(c.ExtraProviders) > 0 || c.IDClaim != "" || c.AudienceClaim != ""
	switch {
	case len(c.Secret) == 0 && !c.HasProvider():
		return errors.New("sign-in needs a JWT secret, an OIDC issuer or a JWKS address")
	case len(c.Secret) > 0 && len(c.Secret) < MinSecretBytes:
		return fmt.Errorf("the JWT secret has %d bytes, and needs at least %d", len(c.Secret), MinSecretBytes)
	case c.HasProvider() && c.Audience == "":
		return errors.New("an OIDC issuer or JWKS address needs an audience, " +
			"or tokens meant for other services would be accepted")
	case describesProvider && !c.HasProvider():
		return errors.New("an id claim, an audience claim or an extra issuer needs an OIDC issuer or a JWKS address")
	case len(c.IssuerAliases) > 0 && c.Issuer == "":
		return errors.New("an issuer's alias needs an OIDC issuer")
	}
	for _, algorithm := range c.Algorithms {
		if !slices.Contains(publicKeyAlgorithms, algorithm) {
			return fmt.Errorf("%q is not an algorithm for a provider's tokens: choose from %s",
				algorithm, strings.Join(publicKeyAlgorithms, ", "))
		}
	}
	return checkProviders(c.providers())
}
