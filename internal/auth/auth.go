// Package auth turns a JWT into a caller, and signs the tokens that Canopy gives out itself.
package auth

import (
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

// publicKeyAlgorithms are those that an identity provider may be allowed to use.
var publicKeyAlgorithms = []string{
	"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA",
}

// Config says whose tokens are accepted. It needs a secret, an identity provider, or both.
type Config struct {
	// Secret verifies HS256 tokens. Without it they are refused.
	Secret []byte
	// Issuer is the `iss` of the provider's tokens. Its keys are found by OIDC discovery, unless JWKSURL is set.
	Issuer string
	// JWKSURL is the address of the provider's public keys.
	JWKSURL string
	// Audience must be in every token's `aud`. It is required with a provider.
	Audience string
	// Algorithms are those that the provider may sign with. The default is RS256 and ES256.
	Algorithms []string
	// IDBytes bounds `sub`. Zero means the default limit.
	IDBytes int
	// Clock defaults to time.Now.
	Clock func() time.Time
	// Logger hears of failures to fetch keys. It defaults to slog.Default().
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

func (c Config) check() error {
	switch {
	case len(c.Secret) == 0 && !c.HasProvider():
		return errors.New("sign-in needs a JWT secret, an OIDC issuer or a JWKS address")
	case len(c.Secret) > 0 && len(c.Secret) < MinSecretBytes:
		return fmt.Errorf("the JWT secret has %d bytes, and needs at least %d", len(c.Secret), MinSecretBytes)
	case c.HasProvider() && c.Audience == "":
		return errors.New("an OIDC issuer or JWKS address needs an audience, or tokens meant for other services would be accepted")
	}
	for _, algorithm := range c.Algorithms {
		if !slices.Contains(publicKeyAlgorithms, algorithm) {
			return fmt.Errorf("%q is not an algorithm for a provider's tokens: choose from %s",
				algorithm, strings.Join(publicKeyAlgorithms, ", "))
		}
	}
	return nil
}
