package auth

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/MicahParks/jwkset"
)

const (
	fetchTimeout     = 5 * time.Second
	maxDocumentBytes = 1 << 20
)

// discoverKeysURL asks an issuer, by OIDC discovery, where its public keys are.
func discoverKeysURL(ctx context.Context, issuer string) (keysURL string, err error) {
	var document struct {
		Issuer  string `json:"issuer"`
		KeysURL string `json:"jwks_uri"`
	}
	address := strings.TrimSuffix(issuer, "/") + "/.well-known/openid-configuration"
	if err := getJSON(ctx, address, &document); err != nil {
		return "", err
	}
	switch {
	case document.Issuer != issuer:
		return "", fmt.Errorf("%s names the issuer %q, not %q", address, document.Issuer, issuer)
	case document.KeysURL == "":
		return "", fmt.Errorf("%s has no jwks_uri", address)
	}
	return document.KeysURL, nil
}

// fetchKeys returns the public signing keys at an address. It logs and skips a key that it cannot read,
// so that one odd key does not lock everybody out.
func fetchKeys(ctx context.Context, address string, log *slog.Logger) ([]jwkset.JWK, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := getJSON(ctx, address, &set); err != nil {
		return nil, err
	}
	if set.Keys == nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set", address)
	}
	var keys []jwkset.JWK
	for i, text := range set.Keys {
		key, err := parseKey(text)
		if err != nil {
			log.Warn("skipping a key of the identity provider", "url", address, "index", i, "error", err)
		} else if key.Marshal().USE != jwkset.UseEnc {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// parseKey reads a public key. Trust comes from its address, so certificates and thumbprints are not examined.
func parseKey(text json.RawMessage) (jwkset.JWK, error) {
	var listed struct {
		jwkset.JWKMarshal
		// This field takes the certificates away from jwkset, which would refuse the key if one did not parse.
		Certificates json.RawMessage `json:"x5c"`
	}
	if err := json.Unmarshal(text, &listed); err != nil {
		return jwkset.JWK{}, err
	}
	publicOnly := jwkset.JWKMarshalOptions{Private: false}
	return jwkset.NewJWKFromMarshal(listed.JWKMarshal, publicOnly, jwkset.JWKValidateOptions{SkipAll: true})
}

func getJSON(ctx context.Context, address string, into any) error {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", address, response.Status)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxDocumentBytes)).Decode(into); err != nil {
		return fmt.Errorf("reading %s: %w", address, err)
	}
	return nil
}
