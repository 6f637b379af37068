package auth

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/access"
	"canopy/internal/fault"
	"canopy/internal/perm"
)

const (
	maxTokenBytes = 32 << 10
	maxNameBytes  = 1 << 10
	// clockSkew is how far an issuer's clock may run ahead. It eases `nbf` only: `exp` is exact.
	clockSkew = 30 * time.Second
)

// Identity is what a verified token says. The zero value is anonymous, and never expires.
type Identity struct {
	Caller    access.Caller
	ExpiresAt time.Time
}

// CheckExpiry returns UNAUTHENTICATED from the instant at which the token expires.
func (i Identity) CheckExpiry(now time.Time) error {
	if i.Caller.IsAnonymous() || now.Before(i.ExpiresAt) {
		return nil
	}
	return refusal(jwt.ErrTokenExpired)
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	config   Config
	parser   *jwt.Parser
	provider *provider
}

// NewVerifier checks the configuration, and fetches the provider's keys if there is a provider.
func NewVerifier(ctx context.Context, config Config) (*Verifier, error) {
	config = config.withDefaults()
	if err := config.check(); err != nil {
		return nil, err
	}
	v := &Verifier{config: config}

	var algorithms []string
	if len(config.Secret) > 0 {
		algorithms = append(algorithms, secretAlgorithm)
	}
	if config.HasProvider() {
		algorithms = append(algorithms, config.Algorithms...)
		var err error
		if v.provider, err = newProvider(ctx, config); err != nil {
			return nil, err
		}
	}
	options := []jwt.ParserOption{
		jwt.WithValidMethods(algorithms),
		jwt.WithExpirationRequired(),
		jwt.WithTimeFunc(config.Clock),
		jwt.WithLeeway(clockSkew),
		// A token has one spelling, so that its digest identifies it.
		jwt.WithStrictDecoding(),
	}
	if config.Audience != "" {
		options = append(options, jwt.WithAudience(config.Audience))
	}
	v.parser = jwt.NewParser(options...)
	return v, nil
}

// Verify returns who the token names. Its error is UNAUTHENTICATED, or UNAVAILABLE if the
// token needs a key that cannot be fetched now. No error quotes the token.
func (v *Verifier) Verify(ctx context.Context, token string) (Identity, error) {
	if len(token) > maxTokenBytes {
		return Identity{}, fault.Unauthenticated.New("the token is longer than %d bytes", maxTokenBytes)
	}
	claims := jwt.MapClaims{}
	parsed, err := v.parser.ParseWithClaims(token, claims, func(t *jwt.Token) (any, error) {
		if t.Method.Alg() == secretAlgorithm {
			return v.config.Secret, nil
		}
		if issuer, _ := claims["iss"].(string); v.config.Issuer != "" && issuer != v.config.Issuer {
			return nil, fault.Unauthenticated.New("the token comes from another issuer")
		}
		keyID, _ := t.Header["kid"].(string)
		return v.provider.keysFor(ctx, keyID, t.Method.Alg())
	})
	if err != nil {
		return Identity{}, refusal(err)
	}

	subject, _ := claims["sub"].(string)
	if err := checkSubject(subject, v.config.IDBytes); err != nil {
		return Identity{}, fault.Unauthenticated.New("the token's sub claim %v", err)
	}
	// The signature is left out of the digest: an ECDSA signature has a second valid form.
	signed := token[:strings.LastIndexByte(token, '.')]
	identity := Identity{Caller: access.Caller{UserID: subject, Claims: claims, TokenDigest: sha256.Sum256([]byte(signed))}}
	identity.Caller.Signer = perm.Signer{Name: cmp.Or(v.config.Issuer, perm.UnnamedProvider), IsDefault: true}
	if parsed.Method.Alg() == secretAlgorithm {
		identity.Caller.Signer = perm.Signer{Name: perm.SecretSigner, IsDefault: !v.config.HasProvider()}
		identity.Caller.IsClaimless = claims[claimlessMark] == true
		identity.Caller.LooksClaimless = looksClaimless(signed, claims)
	}
	if name, _ := claims["name"].(string); isText(name) && len(name) <= maxNameBytes {
		identity.Caller.Name = strings.TrimSpace(name)
	}
	if issuedAt, _ := claims.GetIssuedAt(); issuedAt != nil {
		identity.Caller.IssuedAt = issuedAt.Time
	}
	if expiresAt, _ := claims.GetExpirationTime(); expiresAt != nil {
		identity.ExpiresAt = expiresAt.Time
	}
	if err := identity.CheckExpiry(v.config.Clock()); err != nil {
		return Identity{}, err
	}
	return identity, nil
}

func checkSubject(subject string, maxBytes int) error {
	switch {
	case subject == "":
		return errors.New("must be text that is not empty")
	case !isText(subject):
		return errors.New("holds NUL or invalid UTF-8")
	case len(subject) > maxBytes:
		return fmt.Errorf("is longer than %d bytes", maxBytes)
	}
	return nil
}

// isText refuses U+FFFD too, since JSON decoding turns every invalid byte and lone surrogate
// into it, and two users must never share an id.
func isText(s string) bool {
	return !strings.ContainsRune(s, 0) && !strings.ContainsRune(s, utf8.RuneError)
}

// refusal words a failure of the JWT library for the client.
func refusal(err error) error {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	reason := "is not a well-formed JWT"
	switch {
	case errors.Is(err, jwt.ErrTokenSignatureInvalid), errors.Is(err, jwt.ErrTokenUnverifiable):
		reason = "is not signed with an accepted key and algorithm"
	case errors.Is(err, jwt.ErrTokenExpired):
		reason = "has expired"
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		reason = "is not valid yet"
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		reason = "is meant for another audience"
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		reason = "lacks a required claim: exp, or aud where an audience is configured"
	}
	return fault.Unauthenticated.New("the token %s", reason)
}
