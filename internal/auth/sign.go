package auth

import (
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Token describes a token to sign.
type Token struct {
	UserID string
	// Name is optional.
	Name     string
	Lifetime time.Duration
	// Claims are added to the standard ones.
	Claims map[string]any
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
	if err := checkSubject(token.UserID, c.IDBytes); err != nil {
		return "", fmt.Errorf("the user id %w", err)
	}

	now := c.Clock()
	claims := jwt.MapClaims{}
	maps.Copy(claims, token.Claims)
	claims["sub"], claims["iat"], claims["exp"] = token.UserID, now.Unix(), now.Add(token.Lifetime).Unix()
	if token.Name != "" {
		claims["name"] = token.Name
	}
	if c.Audience != "" {
		claims["aud"] = c.Audience
	}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(c.Secret)
}
