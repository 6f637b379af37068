package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"canopy/internal/auth"
)

func tokenCommand(common *commonSettings) *cobra.Command {
	var (
		signIn signInSettings
		token  = auth.Token{Lifetime: 24 * time.Hour}
		claims string
	)
	cmd := &cobra.Command{
		Use:   "token USER",
		Short: "Print a token for a user, signed with the JWT secret",
		Args:  exactlyOneArgument("the user's id"),
		RunE: func(cmd *cobra.Command, args []string) error {
			token.UserID = args[0]
			var err error
			if token.Claims, err = parseClaims(claims); err != nil {
				return err
			}
			// A token with no further claims must not end the memberships that auto-join rules gave the user.
			token.IsClaimless = len(token.Claims) == 0
			config, err := signIn.authConfig(common)
			if err != nil {
				return err
			}
			signed, err := config.Sign(token)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), signed)
			return err
		},
	}
	signIn.addFlags(cmd.Flags())
	cmd.Flags().Var((*durationFlag)(&token.Lifetime), "token-lifetime", "how long the token lasts")
	cmd.Flags().StringVar(&claims, "token-claims", "", `further claims, as a JSON object such as {"name":"Teacher"}`)
	return cmd
}

// parseClaims reads a JSON object, or returns nil for "". It keeps numbers as they are written, so that a long id is
// not rounded.
func parseClaims(text string) (claims map[string]any, err error) {
	if text == "" {
		return nil, nil
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&claims); err != nil {
		return nil, fmt.Errorf("the claims are not a JSON object: %w", err)
	}
	if !json.Valid([]byte(text)) {
		return nil, errors.New("the claims are not a JSON object: there is text after it")
	}
	return claims, nil
}
