package guard

import (
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"canopy/internal/limits"
	"canopy/internal/session"
)

const (
	// adminCacheTime is how long the answer to "is this an admin?" is reused.
	adminCacheTime = time.Second
	// generation is the time between rotations of the buckets. It is longer than a bucket takes to fill, so
	// forgetting an idle bucket changes nothing.
	generation = 2 * time.Second
)

// Client is whom a limit counts against: a user, or else an address.
type Client struct {
	userID  string
	address netip.Addr
}

// ClientOf counts an IPv6 address with the rest of its /64, which one subscriber usually holds whole.
func ClientOf(caller session.Caller, address netip.Addr) Client {
	if !caller.IsAnonymous() {
		return Client{userID: caller.UserID}
	}
	if network, err := address.Prefix(64); err == nil {
		address = network.Addr()
	}
	return Client{address: address}
}

// Rate limits requests with a token bucket for each client, which holds one second's requests.
type Rate struct {
	perSecond int
	isAdmin   func(context.Context, session.Caller) (bool, error)

	mu sync.Mutex
	// At each rotation current becomes previous, so the buckets of clients that were idle since the last one go.
	current, previous map[Client]*bucket
	rotatedAt         time.Time
}

type bucket struct {
	requests *rate.Limiter
	// admittedAt is when the client was last found to have the right to act for users. It is nil if it was not.
	admittedAt atomic.Pointer[time.Time]

	mu      sync.Mutex
	isAdmin bool
	askedAt time.Time
}

// NewRate returns a rate limit from which admins are exempt. It calls isAdmin only for a user whose bucket is empty.
// If isAdmin is nil, nobody is exempt.
func NewRate(perSecond int, isAdmin func(context.Context, session.Caller) (bool, error)) *Rate {
	return &Rate{perSecond: perSecond, isAdmin: isAdmin}
}

// Take counts one request, or returns LIMIT_EXCEEDED.
func (r *Rate) Take(ctx context.Context, caller session.Caller, address netip.Addr, now time.Time) error {
	b := r.bucket(ClientOf(caller, address), now)
	if b.requests.AllowN(now, 1) || r.isExempt(ctx, caller, b, now) {
		return nil
	}
	return limits.RequestsPerSecond.Exceeded("too many requests", r.perSecond)
}

func (r *Rate) bucket(client Client, now time.Time) *bucket {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.Sub(r.rotatedAt) >= generation {
		r.previous = r.current
		r.current = map[Client]*bucket{}
		r.rotatedAt = now
	}
	b := r.current[client]
	if b == nil {
		if b = r.previous[client]; b == nil {
			b = &bucket{requests: rate.NewLimiter(rate.Limit(r.perSecond), r.perSecond)}
		}
		r.current[client] = b
	}
	return b
}

func (r *Rate) isExempt(ctx context.Context, caller session.Caller, b *bucket, now time.Time) bool {
	if caller.IsAnonymous() || r.isAdmin == nil {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if now.Sub(b.askedAt) >= adminCacheTime {
		// The answer serves the user's other requests too, so it must not end with this one.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), adminCacheTime)
		defer cancel()
		caller.TeamID = ""
		isAdmin, err := r.isAdmin(ctx, caller)
		b.isAdmin, b.askedAt = isAdmin && err == nil, now
	}
	return b.isAdmin
}
