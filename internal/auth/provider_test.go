package auth_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/auth"
	"canopy/internal/fault"
)

// issuer is an OIDC provider on loopback, with a clock of its own.
type issuer struct {
	*httptest.Server
	t       *testing.T
	keys    atomic.Pointer[jwkset.JWKSMarshal]
	down    atomic.Bool
	fetches atomic.Int32
	elapsed atomic.Int64
}

type signingKey struct {
	id      string
	private crypto.Signer
	method  jwt.SigningMethod
}

func newKey(t *testing.T, id string) signingKey {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	return signingKey{id, private, jwt.SigningMethodES256}
}

func newIssuer(t *testing.T, keys ...signingKey) *issuer {
	t.Helper()
	i := &issuer{t: t}
	mux := http.NewServeMux()
	mux.HandleFunc("/.well-known/openid-configuration", func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, json.NewEncoder(w).Encode(map[string]string{"issuer": "http://" + r.Host, "jwks_uri": "http://" + r.Host + "/keys"}))
	})
	mux.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) {
		i.fetches.Add(1)
		if i.down.Load() {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		assert.NoError(t, json.NewEncoder(w).Encode(i.keys.Load()))
	})
	i.Server = httptest.NewServer(mux)
	t.Cleanup(i.Close)
	i.publish(keys...)
	return i
}

func (i *issuer) publish(keys ...signingKey) {
	set := jwkset.JWKSMarshal{Keys: []jwkset.JWKMarshal{{KTY: "unknown"}, {KTY: jwkset.KtyOct, K: "c2VjcmV0"}}}
	for _, key := range keys {
		public, err := jwkset.NewJWKFromKey(key.private.Public(), jwkset.JWKOptions{Metadata: jwkset.JWKMetadataOptions{KID: key.id}})
		require.NoError(i.t, err)
		set.Keys = append(set.Keys, public.Marshal())
	}
	i.keys.Store(&set)
}

func (i *issuer) config() auth.Config {
	clock := func() time.Time { return noon.Add(time.Duration(i.elapsed.Load())) }
	return auth.Config{Issuer: i.URL, Audience: "canopy", Clock: clock, Logger: slog.New(slog.DiscardHandler)}
}

func (i *issuer) wait(d time.Duration) { i.elapsed.Add(int64(d)) }

func (i *issuer) token(key signingKey, changes jwt.MapClaims) string {
	claims := claimsWith(jwt.MapClaims{"iss": i.URL, "aud": []string{"other", "canopy"}})
	for name, value := range changes {
		claims[name] = value
	}
	token := jwt.NewWithClaims(key.method, claimsWith(claims))
	if key.id != "" {
		token.Header["kid"] = key.id
	}
	signed, err := token.SignedString(key.private)
	require.NoError(i.t, err)
	return signed
}

func assertAccepted(t *testing.T, verifier *auth.Verifier, token string) {
	t.Helper()
	identity, err := verifier.Verify(t.Context(), token)
	assert.NoError(t, err)
	assert.Equal(t, "pupil", identity.Caller.UserID)
}

func TestAProvidersTokensNeedItsKeyIssuerAudienceAndAlgorithm(t *testing.T) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	key, second := signingKey{"rsa", private, jwt.SigningMethodRS256}, newKey(t, "ec")
	i := newIssuer(t, key, second)
	verifier := newVerifier(t, i.config())

	assertAccepted(t, verifier, i.token(key, nil))
	assertAccepted(t, verifier, i.token(second, nil))
	assertAccepted(t, verifier, i.token(signingKey{"", second.private, second.method}, nil))

	publicAsSecret, err := x509.MarshalPKIXPublicKey(private.Public())
	require.NoError(t, err)
	ours := jwt.MapClaims{"iss": i.URL, "aud": "canopy"}
	for name, c := range map[string]struct{ token, reason string }{
		"another audience":       {i.token(key, jwt.MapClaims{"aud": "other"}), "audience"},
		"no audience":            {i.token(key, jwt.MapClaims{"aud": nil}), "aud"},
		"another issuer":         {i.token(key, jwt.MapClaims{"iss": i.URL + "/other"}), "issuer"},
		"no issuer":              {i.token(key, jwt.MapClaims{"iss": nil}), "issuer"},
		"a stranger's key":       {i.token(newKey(t, "ec"), nil), "not signed"},
		"an unlisted algorithm":  {i.token(signingKey{"rsa", private, jwt.SigningMethodPS256}, nil), "not signed"},
		"public key as a secret": {sign(t, jwt.SigningMethodHS256, publicAsSecret, ours), "not signed"},
		"an empty secret":        {sign(t, jwt.SigningMethodHS256, []byte{}, ours), "not signed"},
	} {
		t.Run(name, func(t *testing.T) { assertRefused(t, verifier, c.token, fault.Unauthenticated, c.reason) })
	}
}

func TestAJWKSAddressAndASecretWorkTogether(t *testing.T) {
	key := newKey(t, "one")
	i := newIssuer(t, key)
	config := i.config()
	config.Issuer, config.JWKSURL, config.Secret = "", i.URL+"/keys", secret
	verifier := newVerifier(t, config)

	assertAccepted(t, verifier, i.token(key, jwt.MapClaims{"iss": nil}))
	own, err := config.Sign(auth.Token{UserID: "pupil", Lifetime: time.Minute})
	require.NoError(t, err)
	assertAccepted(t, verifier, own)
}

func TestKeysRotate(t *testing.T) {
	old, fresh := newKey(t, "old"), newKey(t, "fresh")
	i := newIssuer(t, old)
	verifier := newVerifier(t, i.config())

	i.publish(old, fresh)
	token := i.token(fresh, nil)
	var requests sync.WaitGroup
	for range 10 {
		requests.Go(func() { assertAccepted(t, verifier, token) })
	}
	requests.Wait()
	for _, id := range []string{"a", "b", "c"} {
		assertRefused(t, verifier, i.token(newKey(t, id), nil), fault.Unauthenticated, "unknown key")
	}
	assert.EqualValues(t, 2, i.fetches.Load(), "one fetch at the start, and one for all the unknown keys")

	i.publish(fresh)
	i.wait(5 * time.Minute)
	assertRefused(t, verifier, i.token(old, nil), fault.Unauthenticated, "unknown key")
	assertAccepted(t, verifier, token)
}

func TestKnownKeysWorkWhileTheProviderIsDown(t *testing.T) {
	known, fresh := newKey(t, "known"), newKey(t, "fresh")
	i := newIssuer(t, known)
	verifier := newVerifier(t, i.config())

	i.down.Store(true)
	i.wait(time.Hour)
	assertAccepted(t, verifier, i.token(known, nil))
	assertRefused(t, verifier, i.token(fresh, nil), fault.Unavailable, "cannot be fetched")

	i.publish(known, fresh)
	i.down.Store(false)
	i.wait(5 * time.Second)
	assertAccepted(t, verifier, i.token(fresh, nil))
}
