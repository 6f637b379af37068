package session

import (
	"context"
	"time"

	"canopy/internal/perm"
)

// Caller is who a request says it is, once its token is verified. The zero value is anonymous.
type Caller struct {
	UserID string
	// SenderID is set if the token's user acts for another. UserID is then that other user, and there are no claims.
	SenderID string
	// Name names the user if it is new, or still named by its id.
	Name string
	// TeamID is the team with whose permissions the user asks to act.
	TeamID string
	Claims map[string]any
	// Signer signed the token.
	Signer perm.Signer
	// IsClaimless says that `canopy token` made the token with no claims, so it says nothing of the user's groups.
	IsClaimless bool
	// LooksClaimless says that the token is spelt as `canopy token` spelt such a token before it marked them.
	LooksClaimless bool
	// IssuedAt is zero if the token does not say.
	IssuedAt time.Time
	// TokenDigest tells tokens apart, so that each one's claims are examined once.
	TokenDigest [32]byte
}

// IsAnonymous reports whether the request came with no token.
func (c Caller) IsAnonymous() bool { return c.UserID == "" }

type callerKey struct{}

// WithCaller returns a context that carries the caller.
func WithCaller(ctx context.Context, caller Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// CallerFrom returns the context's caller, which is anonymous if there is none.
func CallerFrom(ctx context.Context) Caller {
	caller, _ := ctx.Value(callerKey{}).(Caller)
	return caller
}
