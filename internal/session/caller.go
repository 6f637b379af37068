package session

import (
	"context"
	"time"

	"canopy/internal/perm"
)

// Caller is who a request says it is, once its token is verified. The zero value is anonymous.
type Caller struct {
	// UserID is the id of the user whose rights count. It is empty for the anonymous caller.
	UserID string
	// SenderID is the id of the token's user, if the X-Canopy-User header names another user to act for. UserID is then
	// that other user, and Claims is empty.
	SenderID string
	// Name is the display name in the token. It is stored if the user is new, or if the user's stored name is still its
	// id.
	Name string
	// TeamID is the team that the X-Canopy-Team header names, or empty. The user asks to act with that team's
	// permissions.
	TeamID string
	Claims map[string]any
	// Signer says who signed the token.
	Signer perm.Signer
	// IsClaimless is true if `canopy token` made the token and marked it as having no claims. Such a token says nothing
	// about which groups the user should be in.
	IsClaimless bool
	// LooksClaimless reports whether the token has the form that older versions of `canopy token` gave to a token with no
	// claims. Those versions wrote no mark, so the form is the only hint. Few requests need the answer, which takes time to
	// find. The function is nil for a provider's token.
	LooksClaimless func() bool
	// IssuedAt is when the token was issued. It is zero if the token does not say.
	IssuedAt time.Time
	// TokenDigest is a hash of the token. It lets the server remember which tokens' claims it has already checked
	// against the auto-join rules.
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
