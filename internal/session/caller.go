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
	// Name becomes the user's name if the user is new, or still has its id for a name.
	Name string
	// TeamID is the team with whose permissions the user asks to act.
	TeamID string
	Claims map[string]any
	// Signer says who signed the token.
	Signer perm.Signer
	// IsClaimless says that `canopy token` made the token with no claims, so it says nothing of the user's groups.
	IsClaimless bool
	// LooksClaimless says that the token has the form in which older versions of `canopy token` wrote a token with no
	// claims. Those versions did not mark such tokens.
	LooksClaimless bool
	// IssuedAt is when the token was issued. It is zero if the token does not say.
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
