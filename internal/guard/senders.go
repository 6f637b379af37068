package guard

import (
	"context"
	"net/netip"
	"time"

	"canopy/internal/session"
)

// senderCacheTime is how long the answer "this sender may act for users" is reused. The cached answer decides only
// whose limits a request counts against: when the request runs, the right to act is checked afresh.
const senderCacheTime = time.Second

// CheckSender returns mayAct's error if the sender may not act for other users. Until a sender has passed that check,
// its requests count against its own rate limit.
//
// Call it before Take, which counts the request against the user who is acted for. Otherwise anyone could use up
// another user's limits, or escape its own, by naming that user.
func (r *RateLimiter) CheckSender(
	ctx context.Context, senderID string, now time.Time, mayAct func(context.Context, string) error,
) error {
	b := r.bucket(Client{userID: senderID}, now)
	switch checkedAt := b.mayActCheckedAt.Load(); {
	case checkedAt == nil:
		var noAddress netip.Addr // Only anonymous callers are counted by address.
		if err := r.Take(ctx, session.Caller{UserID: senderID}, noAddress, now); err != nil {
			return err
		}
	case now.Sub(*checkedAt) < senderCacheTime:
		return nil
	}
	if err := mayAct(ctx, senderID); err != nil {
		b.mayActCheckedAt.Store(nil)
		return err
	}
	b.mayActCheckedAt.Store(&now)
	return nil
}
