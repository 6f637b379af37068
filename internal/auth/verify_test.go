package auth_test

import (
	"encoding/base64"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/auth"
	"canopy/internal/fault"
)

var (
	secret = []byte(strings.Repeat("s", auth.MinSecretBytes))
	noon   = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)
)

func atNoon() time.Time { return noon }

// claimsWith returns valid claims with some changed. Nil removes a claim.
func claimsWith(changes jwt.MapClaims) jwt.MapClaims {
	claims := jwt.MapClaims{"sub": "pupil", "exp": noon.Add(24 * time.Hour).Unix()}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

func sign(t *testing.T, method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
	t.Helper()
	token, err := jwt.NewWithClaims(method, claimsWith(changes)).SignedString(key)
	require.NoError(t, err)
	return token
}

// signRaw signs a payload that a JSON encoder would not write.
func signRaw(t *testing.T, payload string) string {
	t.Helper()
	encode := base64.RawURLEncoding.EncodeToString
	signed := encode([]byte(`{"alg":"HS256"}`)) + "." + encode([]byte(payload))
	signature, err := jwt.SigningMethodHS256.Sign(signed, secret)
	require.NoError(t, err)
	return signed + "." + encode(signature)
}

func newVerifier(t *testing.T, config auth.Config) *auth.Verifier {
	t.Helper()
	verifier, err := auth.NewVerifier(t.Context(), config)
	require.NoError(t, err)
	return verifier
}

func assertRefused(t *testing.T, verifier *auth.Verifier, token string, code fault.Code, reason string) {
	t.Helper()
	_, err := verifier.Verify(t.Context(), token)
	require.Error(t, err)
	assert.Equal(t, code, fault.From(err).Code)
	assert.Contains(t, err.Error(), reason)
	assert.NotContains(t, err.Error(), token)
}

func TestASignedTokenNamesItsCallerUntilItExpires(t *testing.T) {
	now := noon
	config := auth.Config{Secret: secret, Audience: "canopy", Clock: func() time.Time { return now }}
	verifier := newVerifier(t, config)
	token, err := config.Sign(auth.Token{UserID: "pupil", Name: "A pupil", Lifetime: time.Hour, Claims: map[string]any{"role": "x", "sub": "admin"}})
	require.NoError(t, err)

	now = noon.Add(time.Hour - time.Nanosecond)
	identity, err := verifier.Verify(t.Context(), token)
	require.NoError(t, err)
	assert.Equal(t, "pupil", identity.Caller.UserID)
	assert.Equal(t, "A pupil", identity.Caller.Name)
	assert.Equal(t, "x", identity.Caller.Claims["role"])
	assert.True(t, noon.Equal(identity.Caller.IssuedAt))
	assert.True(t, noon.Add(time.Hour).Equal(identity.ExpiresAt))

	other, err := verifier.Verify(t.Context(), sign(t, jwt.SigningMethodHS256, secret, jwt.MapClaims{"aud": "canopy"}))
	require.NoError(t, err)
	assert.NotEqual(t, identity.Caller.TokenDigest, other.Caller.TokenDigest)
	assert.Zero(t, other.Caller.IssuedAt)

	now = noon.Add(time.Hour)
	assertRefused(t, verifier, token, fault.Unauthenticated, "has expired")
	assertRefused(t, verifier, sign(t, jwt.SigningMethodHS256, secret, nil), fault.Unauthenticated, "required claim")
}

func TestBadTokensAreUnauthenticated(t *testing.T) {
	verifier := newVerifier(t, auth.Config{Secret: secret, Clock: atNoon})
	with := func(changes jwt.MapClaims) string { return sign(t, jwt.SigningMethodHS256, secret, changes) }
	for name, c := range map[string]struct{ token, reason string }{
		"not a JWT":         {"a.b.c", "well-formed"},
		"too long":          {with(jwt.MapClaims{"x": strings.Repeat("x", 40_000)}), "longer"},
		"another secret":    {sign(t, jwt.SigningMethodHS256, []byte(strings.Repeat("x", 32)), nil), "not signed"},
		"another algorithm": {sign(t, jwt.SigningMethodHS512, secret, nil), "not signed"},
		"no algorithm":      {sign(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil), "not signed"},
		"no exp":            {with(jwt.MapClaims{"exp": nil}), "exp"},
		"exp as text":       {with(jwt.MapClaims{"exp": "tomorrow"}), "well-formed"},
		"long expired":      {with(jwt.MapClaims{"exp": 1}), "expired"},
		"not valid yet":     {with(jwt.MapClaims{"nbf": noon.Add(time.Minute).Unix()}), "not valid yet"},
		"no sub":            {with(jwt.MapClaims{"sub": nil}), "sub"},
		"empty sub":         {with(jwt.MapClaims{"sub": ""}), "sub"},
		"numeric sub":       {with(jwt.MapClaims{"sub": 7}), "sub"},
		"NUL in sub":        {with(jwt.MapClaims{"sub": "a\x00b"}), "NUL"},
		"long sub":          {with(jwt.MapClaims{"sub": strings.Repeat("a", 256)}), "255 bytes"},
		"bad byte in sub":   {signRaw(t, "{\"exp\":9999999999,\"sub\":\"a\xff\"}"), "UTF-8"},
		"surrogate in sub":  {signRaw(t, `{"exp":9999999999,"sub":"a\ud800"}`), "UTF-8"},
	} {
		t.Run(name, func(t *testing.T) { assertRefused(t, verifier, c.token, fault.Unauthenticated, c.reason) })
	}

	_, err := verifier.Verify(t.Context(), with(jwt.MapClaims{"sub": strings.Repeat("a", 255), "nbf": noon.Add(time.Second).Unix()}))
	assert.NoError(t, err, "the longest id, from an issuer whose clock is a little ahead")
}

func TestAnUnusableNameIsDropped(t *testing.T) {
	verifier := newVerifier(t, auth.Config{Secret: secret, Clock: atNoon})
	for _, name := range []any{7, []string{"a"}, "a\x00", "a\xff", "  ", strings.Repeat("a", 2000)} {
		identity, err := verifier.Verify(t.Context(), sign(t, jwt.SigningMethodHS256, secret, jwt.MapClaims{"name": name}))
		require.NoError(t, err)
		assert.Empty(t, identity.Caller.Name)
	}
}

func TestUnsafeSettingsAreRefused(t *testing.T) {
	issuer := newIssuer(t)
	for reason, config := range map[string]auth.Config{
		"needs a JWT secret": {},
		"at least 32":        {Secret: secret[1:]},
		"needs an audience":  {Issuer: issuer.URL},
		`"HS256" is not`:     {Issuer: issuer.URL, Audience: "canopy", Algorithms: []string{"HS256"}},
		`"none" is not`:      {Issuer: issuer.URL, Audience: "canopy", Algorithms: []string{"none"}},
		"names the issuer":   {Issuer: issuer.URL + "/", Audience: "canopy"},
		"404":                {JWKSURL: issuer.URL + "/absent", Audience: "canopy"},
		"not a JSON Web Key": {JWKSURL: issuer.URL + "/.well-known/openid-configuration", Audience: "canopy"},
		"no public signing":  {Issuer: issuer.URL, Audience: "canopy"},
	} {
		_, err := auth.NewVerifier(t.Context(), config)
		assert.ErrorContains(t, err, reason)
	}

	_, err := auth.Config{Issuer: issuer.URL, Audience: "canopy"}.Sign(auth.Token{UserID: "pupil"})
	require.ErrorContains(t, err, "needs a JWT secret")
	_, err = auth.Config{Secret: secret}.Sign(auth.Token{})
	require.ErrorContains(t, err, "user id")
}
