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
	// rotationInterval is how often the buckets of idle clients are dropped. It is longer than a bucket takes to
	// refill, so dropping an idle bucket changes nothing.
	rotationInterval = 2 * time.Second
)

// Client is whom a limit counts against: a user, or the IP address of an anonymous caller.
type Client struct {
	userID  string
	address netip.Addr
}

// ClientOf returns the Client for a request. All the IPv6 addresses of one /64 network are one client, because an
// internet provider usually gives a customer that whole network.
func ClientOf(caller session.Caller, address netip.Addr) Client {
	if !caller.IsAnonymous() {
		return Client{userID: caller.UserID}
	}
	if network, err := address.Prefix(64); err == nil {
		address = network.Addr()
	}
	return Client{address: address}
}

// RateLimiter limits the requests a second of each client. It keeps a token bucket for each, which allows a burst of one
// second's requests.
type RateLimiter struct {
	perSecond int
	isAdmin   func(context.Context, session.Caller) (bool, error)

	mu sync.Mutex
	// current has the buckets that were used since rotatedAt, and previous has those of the interval before. At each
	// rotation current becomes previous, which drops the buckets that were idle for a whole interval.
	current, previous map[Client]*bucket
	rotatedAt         time.Time
}

// bucket is one client's token bucket, with two cached facts about that client.
type bucket struct {
	requests *rate.Limiter
	// mayActCheckedAt is when the client was last found to have the right to act for users. It is nil if that was never
	// checked, or if the last check failed.
	mayActCheckedAt atomic.Pointer[time.Time]

	mu sync.Mutex
	// isAdmin is the answer that was fetched at adminCheckedAt. mu guards both.
	isAdmin        bool
	adminCheckedAt time.Time
}

// NewRateLimiter returns a rate limit from which admins are exempt. It calls isAdmin only for a user whose bucket is empty.
// If isAdmin is nil, nobody is exempt.
func NewRateLimiter(perSecond int, isAdmin func(context.Context, session.Caller) (bool, error)) *RateLimiter {
	return &RateLimiter{perSecond: perSecond, isAdmin: isAdmin}
}

// Take counts one request, or returns LIMIT_EXCEEDED.
func (r *RateLimiter) Take(ctx context.Context, caller session.Caller, address netip.Addr, now time.Time) error {
	b := r.bucket(ClientOf(caller, address), now)
	if b.requests.AllowN(now, 1) || r.isExempt(ctx, caller, b, now) {
		return nil
	}
	return limits.RequestsPerSecond.Exceeded("too many requests", r.perSecond)
}

// bucket returns the client's bucket, which is a new, full one if the client has none. It rotates the buckets when that
// is due.
func (r *RateLimiter) bucket(client Client, now time.Time) *bucket {
	r.mu.Lock()
	defer r.mu.Unlock()
	if now.Sub(r.rotatedAt) >= rotationInterval {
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

// isExempt reports whether the caller is an admin. A lookup that fails counts as no.
func (r *RateLimiter) isExempt(ctx context.Context, caller session.Caller, b *bucket, now time.Time) bool {
	if caller.IsAnonymous() || r.isAdmin == nil {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if now.Sub(b.adminCheckedAt) >= adminCacheTime {
		// The answer serves the user's other requests too, so the lookup must not be cancelled with this request.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), adminCacheTime)
		defer cancel()
		caller.TeamID = ""
		isAdmin, err := r.isAdmin(ctx, caller)
		b.isAdmin, b.adminCheckedAt = isAdmin && err == nil, now
	}
	return b.isAdmin
}
