package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/fault"
)

const (
	// keyLifetime is how long a key that the provider has withdrawn may still be trusted.
	keyLifetime = 5 * time.Minute
	// fetchInterval keeps tokens with invented key ids from flooding the provider.
	fetchInterval    = 5 * time.Second
	fetchTimeout     = 5 * time.Second
	maxDocumentBytes = 1 << 20
)

// provider holds an identity provider's public keys, and follows their rotation.
type provider struct {
	config  Config
	keysURL string

	mu        sync.Mutex
	keys      []jwkset.JWK
	fetchedAt time.Time
	triedAt   time.Time
	failure   error         // of the last fetch
	fetching  chan struct{} // closed when the running fetch ends; nil if there is none
}

func newProvider(ctx context.Context, config Config) (*provider, error) {
	p := &provider{config: config, keysURL: config.JWKSURL, fetchedAt: config.Clock()}
	var err error
	if p.keysURL == "" {
		if p.keysURL, err = discover(ctx, config.Issuer); err != nil {
			return nil, fmt.Errorf("discovering the OIDC issuer: %w", err)
		}
	}
	if p.keys, err = fetchKeys(ctx, p.keysURL); err != nil {
		return nil, fmt.Errorf("fetching the provider's keys: %w", err)
	}
	if len(p.keys) == 0 {
		return nil, fmt.Errorf("%s holds no public signing key", p.keysURL)
	}
	return p, nil
}

// keysFor returns the keys that may have signed a token. It fetches them again if they are
// old or none fits. While the provider is down, the keys last seen stay in use.
func (p *provider) keysFor(ctx context.Context, keyID, algorithm string) (jwt.VerificationKeySet, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	found := p.matching(keyID, algorithm)
	if len(found.Keys) > 0 && p.config.Clock().Sub(p.fetchedAt) < keyLifetime {
		return found, nil
	}

	fetched := p.startFetch(ctx)
	if fetched != nil && (len(found.Keys) == 0 || p.failure == nil) {
		p.mu.Unlock()
		<-fetched
		p.mu.Lock()
		found = p.matching(keyID, algorithm)
	}
	switch {
	case len(found.Keys) > 0:
		return found, nil
	case p.failure != nil:
		return found, fault.Unavailable.New("the identity provider's keys cannot be fetched").Because(p.failure)
	default:
		return found, fault.Unauthenticated.New("the token is signed with an unknown key")
	}
}

func (p *provider) matching(keyID, algorithm string) jwt.VerificationKeySet {
	var set jwt.VerificationKeySet
	for _, key := range p.keys {
		about := key.Marshal()
		if (keyID == "" || about.KID == keyID) && (about.ALG == "" || about.ALG.String() == algorithm) {
			set.Keys = append(set.Keys, key.Key())
		}
	}
	return set
}

// startFetch returns the running fetch, and starts one unless the last was too recent. The caller holds mu.
func (p *provider) startFetch(ctx context.Context) <-chan struct{} {
	now := p.config.Clock()
	if p.fetching != nil || now.Sub(p.triedAt) < fetchInterval {
		return p.fetching
	}
	p.triedAt, p.fetching = now, make(chan struct{})
	go func() {
		// Other requests wait for this fetch too, so it outlives the one that began it.
		keys, err := fetchKeys(context.WithoutCancel(ctx), p.keysURL)
		if err != nil {
			p.config.Logger.Warn("cannot fetch the identity provider's keys", "error", err)
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.failure = err; err == nil {
			p.keys, p.fetchedAt = keys, now
		}
		close(p.fetching)
		p.fetching = nil
	}()
	return p.fetching
}

func discover(ctx context.Context, issuer string) (keysURL string, err error) {
	var document struct {
		Issuer  string `json:"issuer"`
		KeysURL string `json:"jwks_uri"`
	}
	address := strings.TrimSuffix(issuer, "/") + "/.well-known/openid-configuration"
	if err := getJSON(ctx, address, &document); err != nil {
		return "", err
	}
	switch {
	case document.Issuer != issuer:
		return "", fmt.Errorf("%s names the issuer %q, not %q", address, document.Issuer, issuer)
	case document.KeysURL == "":
		return "", fmt.Errorf("%s has no jwks_uri", address)
	}
	return document.KeysURL, nil
}

// fetchKeys passes over keys that it cannot use, so that one odd key does not lock everybody out.
func fetchKeys(ctx context.Context, address string) ([]jwkset.JWK, error) {
	var set jwkset.JWKSMarshal
	if err := getJSON(ctx, address, &set); err != nil {
		return nil, err
	}
	if set.Keys == nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set", address)
	}
	var keys []jwkset.JWK
	for _, listed := range set.Keys {
		if listed.KTY == jwkset.KtyOct || listed.USE == jwkset.UseEnc {
			continue
		}
		// Trust comes from the address, so certificates and thumbprints beside a key are not examined.
		key, err := jwkset.NewJWKFromMarshal(listed, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{SkipAll: true})
		if err == nil {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

func getJSON(ctx context.Context, address string, into any) error {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", address, response.Status)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxDocumentBytes)).Decode(into); err != nil {
		return fmt.Errorf("reading %s: %w", address, err)
	}
	return nil
}
