package guard

import (
	"context"
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"canopy/internal/session"
)

var noon = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)

// admitted counts how many of ten requests at one instant get through.
func admitted(t *testing.T, r *RateLimiter, userID, address string, after time.Duration) (count int) {
	t.Helper()
	for range 10 {
		if r.Take(t.Context(), session.Caller{UserID: userID}, netip.MustParseAddr(address), noon.Add(after)) == nil {
			count++
		}
	}
	return count
}

func TestUsersCountByIDAndOthersByAddress(t *testing.T) {
	r := NewRateLimiter(4, nil)
	assert.Equal(t, 4, admitted(t, r, "pupil", "192.0.2.1", 0))
	assert.Equal(t, 0, admitted(t, r, "pupil", "192.0.2.2", 0))
	assert.Equal(t, 4, admitted(t, r, "teacher", "192.0.2.1", 0))
	assert.Equal(t, 4, admitted(t, r, "", "192.0.2.1", 0))
	assert.Equal(t, 4, admitted(t, r, "", "192.0.2.2", 0))
	assert.Equal(t, 4, admitted(t, r, "", "2001:db8::1", 0))
	assert.Equal(t, 0, admitted(t, r, "", "2001:db8::2", 0))
	assert.Equal(t, 4, admitted(t, r, "", "2001:db8:0:1::1", 0))
}

func TestBucketsRefillAndIdleOnesAreForgotten(t *testing.T) {
	r := NewRateLimiter(4, nil)
	admitted(t, r, "idle", "192.0.2.1", 0)
	admitted(t, r, "busy", "192.0.2.1", 0)
	for after := 500 * time.Millisecond; after <= 2*rotationInterval; after += 500 * time.Millisecond {
		assert.Equal(t, 2, admitted(t, r, "busy", "192.0.2.1", after), after)
	}
	assert.NotContains(t, r.current, Client{userID: "idle"})
	assert.NotContains(t, r.previous, Client{userID: "idle"})
}

func TestAdminsAreExemptAndAskedAboutOnceASecond(t *testing.T) {
	asked, isAdmin, failure := 0, true, error(nil)
	r := NewRateLimiter(4, func(context.Context, session.Caller) (bool, error) {
		asked++
		return isAdmin, failure
	})
	assert.Equal(t, 10, admitted(t, r, "admin", "192.0.2.1", 0))
	assert.Equal(t, 4, admitted(t, r, "", "192.0.2.1", 0))
	assert.Equal(t, 1, asked)

	failure = errors.New("the database is down")
	assert.Equal(t, 4, admitted(t, r, "admin", "192.0.2.1", time.Second))
	isAdmin, failure = false, nil
	assert.Equal(t, 4, admitted(t, r, "admin", "192.0.2.1", 2*time.Second))
}
