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
	fetchTimeout = 5 * time.Second
	// maxDocumentBytes bounds a discovery document or a set of keys.
	maxDocumentBytes = 1 << 20
)

// Endpoints holds an issuer's name and URLs, from its OIDC discovery document. A URL that the document lacks is empty.
type Endpoints struct {
	Issuer        string `json:"issuer"`
	Keys          string `json:"jwks_uri,omitempty"`
	Authorization string `json:"authorization_endpoint"`
	Token         string `json:"token_endpoint"`
	EndSession    string `json:"end_session_endpoint,omitempty"`
}

// Discover asks an issuer for its endpoints, by OIDC discovery.
func Discover(ctx context.Context, issuer string) (Endpoints, error) {
	var endpoints Endpoints
	if err := getJSON(ctx, discoveryURL(issuer), &endpoints); err != nil {
		return Endpoints{}, err
	}
	if endpoints.Issuer != issuer {
		return Endpoints{}, fmt.Errorf("%s names the issuer %q, not %q", discoveryURL(issuer), endpoints.Issuer, issuer)
	}
	return endpoints, nil
}

func discoveryURL(issuer string) string {
	return strings.TrimSuffix(issuer, "/") + "/.well-known/openid-configuration"
}

// discoverKeysURL asks an issuer where its public keys are.
func discoverKeysURL(ctx context.Context, issuer string) (string, error) {
	endpoints, err := Discover(ctx, issuer)
	if err == nil && endpoints.Keys == "" {
		return "", fmt.Errorf("%s has no jwks_uri", discoveryURL(issuer))
	}
	return endpoints.Keys, err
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

// parseKey reads one public key of a JSON Web Key Set. The key is trusted because of the URL that it came from, so its
// certificates and thumbprints are not examined.
func parseKey(text json.RawMessage) (jwkset.JWK, error) {
	var listed struct {
		jwkset.JWKMarshal
		// This field hides the embedded field for x5c, so jwkset never sees the certificates. It would refuse the key
		// if one of them did not parse.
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
