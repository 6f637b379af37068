package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"canopy/internal/auth"
	"canopy/internal/localpg"
)

// secretFile, in the data folder, holds the JWT secret when none is given.
const secretFile = "jwt-secret"

// signInSettings holds the settings that the commands `canopy serve` and `canopy token` must agree on.
type signInSettings struct {
	secret       string
	extraIssuers listFlag
	reservedIDs  listFlag
	// config holds the flags that need no further parsing. authConfig adds the others.
	config auth.Config
}

func (s *signInSettings) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.secret, "jwt-secret", "",
		"HS256 secret of at least 32 bytes; without it or an identity provider, "+
			"one is generated and kept in the data folder")
	flags.StringVar(&s.config.Issuer, "oidc-issuer", "",
		"issuer of an identity provider's tokens, whose keys are found by discovery")
	flags.StringVar(&s.config.JWKSURL, "jwks-url", "", "address of an identity provider's public keys")
	flags.StringVar(&s.config.Audience, "jwt-audience", "",
		"audiences, of which every token must name one; required with an identity provider")
	flags.Var((*listFlag)(&s.config.Algorithms), "jwt-algorithms",
		"algorithms that an identity provider may sign with (default RS256,ES256)")
	flags.StringVar(&s.config.IDClaim, "oidc-id-claim", "",
		"claim that holds the user's id in the provider's tokens, such as oid for Entra (default sub)")
	flags.StringVar(&s.config.AudienceClaim, "oidc-audience-claim", "",
		"claim that stands in for aud in a provider's token that has none, such as client_id for Cognito")
	flags.Var((*listFlag)(&s.config.IssuerAliases), "oidc-issuer-aliases",
		"other spellings of the issuer in the provider's tokens, such as accounts.google.com")
	flags.Var(&s.extraIssuers, "oidc-extra-issuers",
		`further identity providers, each an issuer and its options, such as "https://login.example.org prefix=partner:"`)
	flags.Var(&s.reservedIDs, "reserved-ids",
		"users that only one signer may name, each as ID=secret or ID=ISSUER, such as back-end=secret")
}

// authConfig returns the settings for signing and verifying tokens. If the flags give neither a secret nor an identity
// provider, it uses the secret in the data folder, which it creates if there is none.
func (s *signInSettings) authConfig(common *commonSettings) (auth.Config, error) {
	config, err := s.parseLists()
	if err != nil {
		return config, err
	}
	config.Secret, config.Logger = []byte(s.secret), common.log
	if s.secret != "" || config.HasProvider() {
		return config, nil
	}
	dir, err := common.dataFolder()
	if err != nil {
		return config, err
	}
	secret, err := localpg.ReadOrCreateSecret(filepath.Join(dir, secretFile))
	if err != nil {
		return config, fmt.Errorf("keep a JWT secret in the data folder: %w", err)
	}
	config.Secret = []byte(secret)
	return config, nil
}

// parseLists returns the settings, with the extra issuers and the reserved ids read from their flags.
func (s *signInSettings) parseLists() (auth.Config, error) {
	config := s.config
	for _, text := range s.extraIssuers {
		provider, err := auth.ParseProvider(text)
		if err != nil {
			return config, err
		}
		config.ExtraProviders = append(config.ExtraProviders, provider)
	}
	config.ReservedIDs = map[string]string{}
	for _, text := range s.reservedIDs {
		// The text is split at its last equals sign, because an id may hold one itself.
		last := strings.LastIndexByte(text, '=')
		if last < 1 {
			return config, fmt.Errorf("the reserved id %q is not ID=SIGNER, such as back-end=secret", text)
		}
		id, signer := strings.TrimSpace(text[:last]), strings.TrimSpace(text[last+1:])
		if other, isReserved := config.ReservedIDs[id]; isReserved && other != signer {
			return config, fmt.Errorf("the id %q is reserved for both %s and %s", id, other, signer)
		}
		config.ReservedIDs[id] = signer
	}
	return config, nil
}
