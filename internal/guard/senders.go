package guard

import (
	"context"
	"net/netip"
	"time"

	"canopy/internal/session"
)

// senderCacheTime is how long a sender's requests count against the users that it names before it is checked again.
// It decides only whose limits apply: each request checks the right to act for itself.
const senderCacheTime = time.Second

// AdmitSender refuses a sender that mayAct refuses, and counts that request against the sender. It comes before Take,
// or anyone could use up another user's limits, or escape its own, by naming that user.
func (r *Rate) AdmitSender(
	ctx context.Context, senderID string, now time.Time, mayAct func(context.Context, string) error,
) error {
	b := r.bucket(Client{userID: senderID}, now)
	switch admittedAt := b.admittedAt.Load(); {
	case admittedAt == nil:
		if err := r.Take(ctx, session.Caller{UserID: senderID}, netip.Addr{}, now); err != nil {
			return err
		}
	case now.Sub(*admittedAt) < senderCacheTime:
		return nil
	}
	if err := mayAct(ctx, senderID); err != nil {
		b.admittedAt.Store(nil)
		return err
	}
	b.admittedAt.Store(&now)
	return nil
}
