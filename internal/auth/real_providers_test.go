package auth_test

import (
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

func callerOf(t *testing.T, verifier *auth.Verifier, token string) session.Caller {
	t.Helper()
	identity, err := verifier.Verify(t.Context(), token)
	require.NoError(t, err)
	return identity.Caller
}

func TestAKeyRotatesUnderTheSameIDOrNone(t *testing.T) {
	for _, id := range []string{"same", ""} {
		old, fresh := newKey(t, id), newKey(t, id)
		i := newIssuer(t, old)
		verifier := newVerifier(t, i.config())

		i.publish(fresh)
		assertAccepted(t, verifier, i.token(fresh, nil))
		for range 5 {
			assertRefused(t, verifier, i.token(old, nil), fault.Unauthenticated, "not signed")
		}
		assert.EqualValues(t, 2, i.fetches.Load(), "wrong signatures do not flood the provider")
	}
}

func TestAKeyIsUsedWhateverStandsBesideIt(t *testing.T) {
	key := newKey(t, "")
	i := newIssuer(t, key)
	keys := i.keys.Load().Keys
	keys[len(keys)-1].X5C = []string{"not a certificate"}
	var log strings.Builder
	config := i.config()
	config.Logger = slog.New(slog.NewTextHandler(&log, nil))

	key.id = "named only in the token"
	assertAccepted(t, newVerifier(t, config), i.token(key, nil))
	assert.Equal(t, 2, strings.Count(log.String(), "skipping a key"), "the unknown key and the symmetric one")
}

func TestOnlyTokensMadeForSigningInAreAccepted(t *testing.T) {
	verifier := newVerifier(t, auth.Config{Secret: secret, Clock: atNoon})
	withHeader := func(name string, value any) string {
		token := jwt.NewWithClaims(jwt.SigningMethodHS256, claimsWith(nil))
		token.Header[name] = value
		signed, err := token.SignedString(secret)
		require.NoError(t, err)
		return signed
	}
	for _, typ := range []any{"JWT", "at+jwt", "application/AT+JWT", "application/okta-internal-at+jwt", "JOSE", nil} {
		assertAccepted(t, verifier, withHeader("typ", typ))
	}
	for _, typ := range []string{"logout+jwt", "application/Logout+JWT; v=1", "secevent+jwt", "dpop+jwt"} {
		assertRefused(t, verifier, withHeader("typ", typ), fault.Unauthenticated, "neither an access token")
	}
	for _, claims := range []jwt.MapClaims{
		{"typ": "Refresh"},
		{"events": map[string]any{"http://schemas.openid.net/event/backchannel-logout": map[string]any{}}},
	} {
		assertRefused(t, verifier, sign(t, jwt.SigningMethodHS256, secret, claims), fault.Unauthenticated, "neither")
	}
	for _, crit := range []any{[]string{"b64"}, []string{}, "exp"} {
		assertRefused(t, verifier, withHeader("crit", crit), fault.Unauthenticated, "crit")
	}
}

func TestEachProvidersShapeHasASetting(t *testing.T) {
	key := newKey(t, "one")
	i := newIssuer(t, key)
	bare := strings.TrimPrefix(i.URL, "http://")
	twoApps := func(c *auth.Config) { c.Audience = "web, phone" }
	cognito := func(c *auth.Config) { c.AudienceClaim = "client_id" }
	idFrom := func(claim string) func(*auth.Config) { return func(c *auth.Config) { c.IDClaim = claim } }
	unchanged := func(*auth.Config) {}
	for name, c := range map[string]struct {
		change      func(*auth.Config)
		claims      jwt.MapClaims
		id, refusal string
	}{
		"the second audience":   {twoApps, jwt.MapClaims{"aud": "phone"}, "pupil", ""},
		"an audience's comma":   {twoApps, jwt.MapClaims{"aud": "web, phone"}, "pupil", ""},
		"a third audience":      {twoApps, jwt.MapClaims{"aud": "other"}, "", "another audience"},
		"client_id":             {cognito, jwt.MapClaims{"aud": nil, "client_id": "canopy"}, "pupil", ""},
		"aud without client_id": {cognito, nil, "pupil", ""},
		"another client_id":     {cognito, jwt.MapClaims{"aud": nil, "client_id": "other"}, "", "another audience"},
		"for another API":       {cognito, jwt.MapClaims{"aud": "api", "client_id": "canopy"}, "", "another audience"},
		"neither claim":         {cognito, jwt.MapClaims{"aud": nil}, "", "required claim"},
		"client_id by default":  {unchanged, jwt.MapClaims{"aud": nil, "client_id": "canopy"}, "", "required claim"},
		"oid":                   {idFrom("oid"), jwt.MapClaims{"oid": "o-1"}, "o-1", ""},
		"no oid":                {idFrom("oid"), nil, "", "oid claim"},
		"a numeric id":          {idFrom("number"), jwt.MapClaims{"number": int64(9007199254740993)}, "9007199254740993", ""},
		"a fractional id":       {idFrom("number"), jwt.MapClaims{"number": 1.5}, "", "number claim"},
		"a verified email":      {idFrom("email"), jwt.MapClaims{"email": "a@b", "email_verified": "true"}, "a@b", ""},
		"an unverified email":   {idFrom("email"), jwt.MapClaims{"email": "a@b"}, "", "email_verified"},
		"an alias":              {func(c *auth.Config) { c.IssuerAliases = []string{bare} }, jwt.MapClaims{"iss": bare}, "pupil", ""},
		"no alias by default":   {unchanged, jwt.MapClaims{"iss": bare}, "", "another issuer"},
	} {
		t.Run(name, func(t *testing.T) {
			config := i.config()
			c.change(&config)
			verifier, token := newVerifier(t, config), i.token(key, c.claims)
			if c.refusal != "" {
				assertRefused(t, verifier, token, fault.Unauthenticated, c.refusal)
				return
			}
			caller := callerOf(t, verifier, token)
			assert.Equal(t, c.id, caller.UserID)
			assert.Equal(t, perm.Signer{Name: i.URL, IsDefault: true}, caller.Signer)
		})
	}
}

func TestSignersCannotSpeakForEachOthersUsers(t *testing.T) {
	schoolKey, partnerKey := newKey(t, "one"), newKey(t, "one")
	school, partner := newIssuer(t, schoolKey), newIssuer(t, partnerKey)
	extra, err := auth.ParseProvider(partner.URL + " prefix=partner: audience=theirs")
	require.NoError(t, err)
	config := school.config()
	config.Secret, config.ExtraProviders = secret, []auth.Provider{extra}
	config.ReservedIDs = map[string]string{"back-end": "secret", "head": school.URL}
	verifier := newVerifier(t, config)
	bySchool := func(id string) string { return school.token(schoolKey, jwt.MapClaims{"sub": id}) }
	byPartner := func(id string) string { return partner.token(partnerKey, jwt.MapClaims{"sub": id, "aud": "theirs"}) }
	bySecret := func(id string) string {
		return sign(t, jwt.SigningMethodHS256, secret, jwt.MapClaims{"sub": id, "aud": "canopy", "iss": school.URL})
	}

	for token, id := range map[string]string{
		bySchool("ann"): "ann", byPartner("ann"): "partner:ann", bySecret("partner:ann"): "partner:ann",
		bySchool("head"): "head", bySecret("back-end"): "back-end", byPartner("back-end"): "partner:back-end",
	} {
		assert.Equal(t, id, callerOf(t, verifier, token).UserID)
	}
	for _, token := range []string{bySchool("back-end"), bySchool("partner:ann"), bySecret("head")} {
		assertRefused(t, verifier, token, fault.Unauthenticated, "reserved")
	}
	assertRefused(t, verifier, school.token(partnerKey, nil), fault.Unauthenticated, "not signed")
	assertRefused(t, verifier, partner.token(partnerKey, nil), fault.Unauthenticated, "another audience")
	assertRefused(t, verifier, byPartner(strings.Repeat("a", 255)), fault.Unauthenticated, "longer")
	assert.Equal(t, perm.Signer{Name: "secret"}, callerOf(t, verifier, bySecret("ann")).Signer)
	assert.Equal(t, perm.Signer{Name: partner.URL, Prefix: "partner:"}, callerOf(t, verifier, byPartner("ann")).Signer)
	assert.True(t, config.HasSeveralSigners("ann"))
	assert.False(t, config.HasSeveralSigners("back-end"))
	_, err = config.Sign(auth.Token{UserID: "head"})
	assert.ErrorContains(t, err, "reserved")
}

func TestAmbiguousProvidersAreRefused(t *testing.T) {
	for text, reason := range map[string]string{
		"issuer":                  "needs an option such as prefix",
		"issuer prefix":           "NAME=VALUE",
		"issuer prefix= alias=":   "NAME=VALUE",
		"issuer prefix=a color=b": "unknown option",
	} {
		_, err := auth.ParseProvider(text)
		assert.ErrorContains(t, err, reason)
	}
	with := func(extra ...auth.Provider) auth.Config {
		return auth.Config{Issuer: "first", Audience: "canopy", ExtraProviders: extra}
	}
	for reason, config := range map[string]auth.Config{
		"given twice":          with(auth.Provider{Issuer: "second", IssuerAliases: []string{"first"}}),
		"two people one id":    with(auth.Provider{Issuer: "a", Prefix: "p"}, auth.Provider{Issuer: "b", Prefix: "p2"}),
		"needs an OIDC issuer": {Secret: secret, IDClaim: "oid"},
		"not a signer":         {Secret: secret, ReservedIDs: map[string]string{"back-end": "secrets"}},
	} {
		_, err := auth.NewVerifier(t.Context(), config)
		assert.ErrorContains(t, err, reason)
	}
}

func TestNumbersInClaimsAreExact(t *testing.T) {
	verifier := newVerifier(t, auth.Config{Secret: secret, Clock: atNoon})
	issuedAt := func(number string) time.Time {
		return callerOf(t, verifier, signRaw(t, `{"sub":"a","exp":9999999999.5,"iat":`+number+`}`)).IssuedAt
	}
	assert.Equal(t, int64(1_800_000_000_250_000), issuedAt("1800000000.25").UnixMicro())
	assert.True(t, issuedAt("1e30").After(noon))
	for _, unusable := range []string{"-1e30", "1e999", `"today"`, "null"} {
		assert.Zero(t, issuedAt(unusable), unusable)
	}
	caller := callerOf(t, verifier, signRaw(t, `{"sub":"a","exp":9999999999,"team":9007199254740993}`))
	assert.Equal(t, json.Number("9007199254740993"), caller.Claims["team"])
}

func TestOnlyTheExactSpellingOfAnUnmarkedTokenLooksClaimless(t *testing.T) {
	verifier := newVerifier(t, auth.Config{Secret: secret, Clock: atNoon})
	looks := func(token string) bool { return callerOf(t, verifier, token).LooksClaimless() }
	assert.True(t, looks(sign(t, jwt.SigningMethodHS256, secret, jwt.MapClaims{"iat": noon.Unix(), "aud": "canopy"})))
	assert.False(t, looks(sign(t, jwt.SigningMethodHS256, secret, jwt.MapClaims{"iat": noon.Unix(), "name": "A"})))
	assert.False(t, looks(signRaw(t, `{"sub":"a","iat":1,"exp":9999999999}`)))
}
