package auth

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"canopy/internal/fault"
)

const (
	// keyLifetime is how long fetched keys are used before they are fetched again. A key that the provider has
	// withdrawn may still be trusted for that long.
	keyLifetime = 5 * time.Minute
	// fetchInterval is the shortest time between two fetches. It keeps forged tokens from flooding the provider with
	// requests for its keys.
	fetchInterval = 5 * time.Second
)

// keyCache holds an identity provider's public keys, and fetches them again when the provider changes them. The client
// in jwkset cannot do this, because it fetches again only for a key id that it does not know.
type keyCache struct {
	url   string
	clock func() time.Time
	log   *slog.Logger

	mu   sync.Mutex
	keys []jwkset.JWK
	// fetchedAt is when the last successful fetch began.
	fetchedAt time.Time
	// triedAt is when the last fetch began, whether or not it succeeded. The fetch in newKeyCache does not count.
	triedAt time.Time
	// lastError is nil if the last fetch succeeded.
	lastError error
	// fetchDone is closed when the running fetch ends. It is nil if none is running.
	fetchDone chan struct{}
}

// newKeyCache fetches the provider's keys for the first time. It fails if they cannot be fetched, or if there are none.
func newKeyCache(ctx context.Context, provider Provider, config Config) (*keyCache, error) {
	c := &keyCache{url: provider.JWKSURL, clock: config.Clock, log: config.Logger, fetchedAt: config.Clock()}
	var err error
	if c.url == "" {
		if c.url, err = discoverKeysURL(ctx, provider.Issuer); err != nil {
			return nil, fmt.Errorf("discovering the OIDC issuer: %w", err)
		}
	}
	if c.keys, err = fetchKeys(ctx, c.url, c.log); err != nil {
		return nil, fmt.Errorf("fetching the provider's keys: %w", err)
	}
	if len(c.keys) == 0 {
		return nil, fmt.Errorf("%s holds no public signing key", c.url)
	}
	return c, nil
}

// keysFor returns the keys that may have signed a token. It fetches the keys again if they are
// old or none fits. While the provider is down, the keys last seen stay in use.
func (c *keyCache) keysFor(ctx context.Context, token *jwt.Token) (jwt.VerificationKeySet, error) {
	found, isFresh, lastError := c.find(token)
	switch {
	case len(found.Keys) > 0 && isFresh:
		return found, nil
	case len(found.Keys) > 0 && lastError != nil:
		// The provider was down when last asked, so this request does not wait for it.
		c.startFetch(ctx)
		return found, nil
	}

	c.refresh(ctx)
	found, _, lastError = c.find(token)
	switch {
	case len(found.Keys) > 0:
		return found, nil
	case lastError != nil:
		return found, fault.Unavailable.New("the identity provider's keys cannot be fetched").Because(lastError)
	default:
		return found, fault.Unauthenticated.New("the token is signed with an unknown key")
	}
}

// find returns the cached keys that match the key id and algorithm in a token's header, whether the cache is younger
// than keyLifetime, and the last fetch's error. If the token or a key has no key id, the ids count as matching.
func (c *keyCache) find(token *jwt.Token) (found jwt.VerificationKeySet, isFresh bool, lastError error) {
	keyID, _ := token.Header["kid"].(string)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, key := range c.keys {
		listed := key.Marshal()
		fitsID := keyID == "" || listed.KID == "" || listed.KID == keyID
		fitsAlgorithm := listed.ALG == "" || listed.ALG.String() == token.Method.Alg()
		if fitsID && fitsAlgorithm {
			found.Keys = append(found.Keys, key.Key())
		}
	}
	return found, c.clock().Sub(c.fetchedAt) < keyLifetime, c.lastError
}

// refresh fetches the keys and waits for them, unless the last fetch was too recent.
func (c *keyCache) refresh(ctx context.Context) {
	if done := c.startFetch(ctx); done != nil {
		<-done
	}
}

// startFetch starts a fetch unless one is running, and returns a channel that is closed when that fetch ends. It
// returns nil if none is running and the last one was too recent.
func (c *keyCache) startFetch(ctx context.Context) <-chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := c.clock(); c.fetchDone == nil && now.Sub(c.triedAt) >= fetchInterval {
		c.triedAt, c.fetchDone = now, make(chan struct{})
		// Other requests wait for this fetch too, so it is not cancelled with the request that began it.
		go c.fetch(context.WithoutCancel(ctx))
	}
	return c.fetchDone
}

func (c *keyCache) fetch(ctx context.Context) {
	keys, err := fetchKeys(ctx, c.url, c.log)
	if err != nil {
		c.log.Warn("cannot fetch the identity provider's keys", "error", err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastError = err
	if err == nil {
		c.keys, c.fetchedAt = keys, c.triedAt
	}
	close(c.fetchDone)
	c.fetchDone = nil
}
