package auth

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// claimlessMark is the name of the claim that Sign adds for Token.IsClaimless.
const claimlessMark = "canopy_claimless"

// Token describes a token to sign.
type Token struct {
	UserID string
	// Name is optional.
	Name     string
	Lifetime time.Duration
	// Claims are added to the standard ones.
	Claims map[string]any
	// IsClaimless marks the token as saying nothing of the user's groups. Signing in with it then ends none of the
	// memberships that auto-join rules gave the user.
	IsClaimless bool
}

// Sign returns an HS256 token, issued now, that a Verifier with the same Config accepts.
func (c Config) Sign(token Token) (string, error) {
	c = c.withDefaults()
	if len(c.Secret) == 0 {
		return "", errors.New("signing a token needs a JWT secret")
	}
	if err := c.check(); err != nil {
		return "", err
	}
	if err := checkUserID(token.UserID, c.IDBytes); err != nil {
		return "", fmt.Errorf("the user id %w", err)
	}
	if !c.maySign(c.secretSigner(), token.UserID) {
		return "", fmt.Errorf("the id %q is reserved for %s", token.UserID, c.ReservedIDs[token.UserID])
	}

	now := c.Clock()
	claims := jwt.MapClaims{}
	maps.Copy(claims, token.Claims)
	claims["sub"], claims["iat"], claims["exp"] = token.UserID, now.Unix(), now.Add(token.Lifetime).Unix()
	if token.Name != "" {
		claims["name"] = token.Name
	}
	if token.IsClaimless {
		claims[claimlessMark] = true
	}
	if audiences := c.audiences(); len(audiences) > 0 {
		claims["aud"] = audiences[0]
	}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(c.Secret)
}

// looksClaimless recognises a token with no extra claims from an older version of `canopy token`, which did not add
// claimlessMark. It reports whether signedPart, the token's header and payload, is byte for byte what that version
// wrote.
func looksClaimless(signedPart string, claims jwt.MapClaims) bool {
	// That version wrote these claims in this order. Any other claim makes the payload differ.
	standard := struct {
		Audience  string `json:"aud,omitempty"`
		ExpiresAt any    `json:"exp"`
		IssuedAt  any    `json:"iat"`
		UserID    any    `json:"sub"`
	}{ExpiresAt: claims["exp"], IssuedAt: claims["iat"], UserID: claims["sub"]}
	standard.Audience, _ = claims["aud"].(string)
	payload, err := json.Marshal(standard)
	return err == nil && signedPart == oldHeader+"."+base64.RawURLEncoding.EncodeToString(payload)
}

// oldHeader is the header of every token from that version.
var oldHeader = base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`))
