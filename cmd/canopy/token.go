package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"canopy/internal/auth"
	"canopy/internal/localpg"
)

// secretFile, in the data folder, holds the JWT secret when none is given.
const secretFile = "jwt-secret"

// signIn holds the settings that serve and token must agree on.
type signIn struct {
	secret string
	config auth.Config
}

func (s *signIn) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.secret, "jwt-secret", "",
		"HS256 secret of at least 32 bytes; without it or an identity provider, one is generated and kept in the data folder")
	flags.StringVar(&s.config.Issuer, "oidc-issuer", "", "issuer of an identity provider's tokens, whose keys are found by discovery")
	flags.StringVar(&s.config.JWKSURL, "jwks-url", "", "address of an identity provider's public keys")
	flags.StringVar(&s.config.Audience, "jwt-audience", "", "audience that every token must name; required with an identity provider")
	flags.Var((*list)(&s.config.Algorithms), "jwt-algorithms", "algorithms that the identity provider may sign with (default RS256,ES256)")
}

// resolve falls back on the data folder's secret only when there is no other way to sign in.
func (s *signIn) resolve(shared *common) (auth.Config, error) {
	config := s.config
	config.Secret, config.Logger = []byte(s.secret), shared.log
	if s.secret != "" || config.HasProvider() {
		return config, nil
	}
	dir, err := shared.folder()
	if err != nil {
		return config, err
	}
	secret, err := localpg.KeepSecret(filepath.Join(dir, secretFile))
	if err != nil {
		return config, fmt.Errorf("keep a JWT secret in the data folder: %w", err)
	}
	config.Secret = []byte(secret)
	return config, nil
}

func tokenCommand(shared *common) *cobra.Command {
	var (
		signIn signIn
		token  = auth.Token{Lifetime: 24 * time.Hour}
		claims string
	)
	cmd := &cobra.Command{
		Use:   "token USER",
		Short: "Print a token for a user, signed with the JWT secret",
		Args:  exactly("the user's id"),
		RunE: func(cmd *cobra.Command, args []string) error {
			token.UserID = args[0]
			if claims != "" {
				if err := json.Unmarshal([]byte(claims), &token.Claims); err != nil {
					return fmt.Errorf("the claims are not a JSON object: %w", err)
				}
			}
			token.IsClaimless = len(token.Claims) == 0
			config, err := signIn.resolve(shared)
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
	cmd.Flags().Var((*period)(&token.Lifetime), "token-lifetime", "how long the token lasts")
	cmd.Flags().StringVar(&claims, "token-claims", "", `further claims, as a JSON object such as {"name":"Teacher"}`)
	return cmd
}
