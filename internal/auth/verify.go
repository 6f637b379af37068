package auth

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

const (
	maxTokenBytes = 32 << 10
	// clockSkew is how far an issuer's clock may run ahead. It applies only to `nbf` (not before): the expiry, `exp`,
	// is checked exactly.
	clockSkew = 30 * time.Second
)

// Identity is what a verified token says. The zero value is anonymous, and never expires.
type Identity struct {
	Caller    session.Caller
	ExpiresAt time.Time
}

// CheckExpiry returns UNAUTHENTICATED from the instant at which the token expires.
func (i Identity) CheckExpiry(now time.Time) error {
	if i.Caller.IsAnonymous() || now.Before(i.ExpiresAt) {
		return nil
	}
	return toClientError(jwt.ErrTokenExpired)
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	config Config
	parser *jwt.Parser
	// secret is the signer of HS256 tokens. It is nil if there is no JWT secret.
	secret *signer
	// providers has the identity providers, in the order of Config.providers.
	providers []*signer
}

// signer is the secret or an identity provider, with what is needed to check its tokens.
type signer struct {
	perm.Signer
	settings Provider
	// validator checks a token's times and audience.
	validator *jwt.Validator
	// keys is nil for the secret.
	keys *keyCache
}

// NewVerifier checks the configuration, and fetches each provider's keys.
func NewVerifier(ctx context.Context, config Config) (*Verifier, error) {
	config = config.withDefaults()
	if err := config.check(); err != nil {
		return nil, err
	}
	if err := config.checkReservedIDs(); err != nil {
		return nil, err
	}
	v := &Verifier{config: config}

	var algorithms []string
	if len(config.Secret) > 0 {
		algorithms = append(algorithms, secretAlgorithm)
		var noPublicKeys *keyCache
		v.secret = v.newSigner(config.secretSigner(), Provider{IDClaim: "sub", Audiences: config.audiences()}, noPublicKeys)
	}
	if config.HasProvider() {
		algorithms = append(algorithms, config.Algorithms...)
	}
	for _, provider := range config.providers() {
		keys, err := newKeyCache(ctx, provider, config)
		if err != nil {
			return nil, err
		}
		v.providers = append(v.providers, v.newSigner(config.providerSigner(provider), provider, keys))
	}
	v.parser = jwt.NewParser(
		jwt.WithValidMethods(algorithms),
		// Each signer has its own audiences, and so its own validator.
		jwt.WithoutClaimsValidation(),
		// A long number in a claim must not be rounded.
		jwt.WithJSONNumber(),
		// Strict base64 gives a token only one encoding, so that its digest identifies it.
		jwt.WithStrictDecoding(),
	)
	return v, nil
}

func (v *Verifier) newSigner(who perm.Signer, settings Provider, keys *keyCache) *signer {
	options := []jwt.ParserOption{jwt.WithExpirationRequired(), jwt.WithTimeFunc(v.config.Clock), jwt.WithLeeway(clockSkew)}
	if len(settings.Audiences) > 0 {
		options = append(options, jwt.WithAudience(settings.Audiences...))
	}
	return &signer{Signer: who, settings: settings, validator: jwt.NewValidator(options...), keys: keys}
}

// Verify returns who the token names. Its error is UNAUTHENTICATED, or UNAVAILABLE if the
// token needs a key that cannot be fetched now. No error quotes the token.
func (v *Verifier) Verify(ctx context.Context, text string) (Identity, error) {
	if len(text) > maxTokenBytes {
		return Identity{}, fault.Unauthenticated.New("the token is longer than %d bytes", maxTokenBytes)
	}
	token, err := v.checkSignature(ctx, text)
	if errors.Is(err, jwt.ErrTokenSignatureInvalid) && token.signer != nil && token.signer.keys != nil {
		// The provider may have replaced a key under the same key id, or a key that has no id.
		token.signer.keys.refresh(ctx)
		token, err = v.checkSignature(ctx, text)
	}
	if err != nil {
		return Identity{}, toClientError(err)
	}
	// A token that was signed for something else, such as logging out, must not sign anybody in.
	if err := checkPurpose(token.header, token.claims); err != nil {
		return Identity{}, err
	}
	if err := token.signer.checkTimesAndAudience(token.claims); err != nil {
		return Identity{}, toClientError(err)
	}
	return v.identify(token)
}

// parsedToken is a token taken apart, with the signer that it claims to come from.
type parsedToken struct {
	// signedPart is the header and the payload, as they were sent.
	signedPart string
	header     map[string]any
	claims     jwt.MapClaims
	signer     *signer
}

// checkSignature parses a token and verifies its signature. If the signature is wrong, the returned token still names
// the signer whose keys were tried.
func (v *Verifier) checkSignature(ctx context.Context, text string) (parsedToken, error) {
	token := parsedToken{claims: jwt.MapClaims{}}
	_, err := v.parser.ParseWithClaims(text, token.claims, func(unverified *jwt.Token) (any, error) {
		token.header, token.signedPart = unverified.Header, text[:strings.LastIndexByte(text, '.')]
		if unverified.Method.Alg() == secretAlgorithm {
			token.signer = v.secret
			return v.config.Secret, nil
		}
		issuer, _ := token.claims["iss"].(string)
		if token.signer = v.providerOf(issuer); token.signer == nil {
			return nil, fault.Unauthenticated.New("the token comes from another issuer")
		}
		return token.signer.keys.keysFor(ctx, unverified)
	})
	return token, err
}

// providerOf returns the provider with this issuer. Failing that, it returns the first provider if that was configured
// with no issuer, and otherwise nil.
func (v *Verifier) providerOf(issuer string) *signer {
	for _, provider := range v.providers {
		if slices.Contains(provider.settings.issuerNames(), issuer) {
			return provider
		}
	}
	if first := v.providers[0]; first.settings.Issuer == "" {
		return first
	}
	return nil
}

func (s *signer) checkTimesAndAudience(claims jwt.MapClaims) error {
	if standIn := s.settings.AudienceClaim; standIn != "" && claims["aud"] == nil {
		claims = maps.Clone(claims)
		claims["aud"] = claims[standIn]
	}
	return s.validator.Validate(claims)
}

// identify reads the caller from a token that has passed every other check.
func (v *Verifier) identify(token parsedToken) (Identity, error) {
	id, err := userIDIn(token.claims, token.signer.settings.IDClaim, token.signer.Prefix, v.config.IDBytes)
	if err != nil {
		return Identity{}, err
	}
	if !v.config.maySign(token.signer.Signer, id) {
		return Identity{}, fault.Unauthenticated.New("the token names a user that is reserved for another signer")
	}
	identity := Identity{Caller: session.Caller{
		UserID:   id,
		Name:     nameIn(token.claims),
		Claims:   token.claims,
		Signer:   token.signer.Signer,
		IssuedAt: issuedAtIn(token.claims),
		// The signature is left out of the digest, because an ECDSA signature has a second valid form.
		TokenDigest: sha256.Sum256([]byte(token.signedPart)),
	}}
	// A token that `canopy token` made with no extra claims says nothing about the user's groups. Such a token has a mark,
	// unless an older version made it: then only its form gives it away.
	if token.signer == v.secret {
		identity.Caller.IsClaimless = token.claims[claimlessMark] == true
		identity.Caller.LooksClaimless = func() bool { return looksClaimless(token.signedPart, token.claims) }
	}
	if expiresAt, _ := token.claims.GetExpirationTime(); expiresAt != nil {
		identity.ExpiresAt = expiresAt.Time
	}
	if err := identity.CheckExpiry(v.config.Clock()); err != nil {
		return Identity{}, err
	}
	return identity, nil
}

// toClientError turns an error of the JWT library into UNAUTHENTICATED, with a reason that a client can read. An error
// that already has a code is returned as it is.
func toClientError(err error) error {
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
