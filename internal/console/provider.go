package console

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"canopy/internal/auth"
)

// Client is the console's OAuth client, as the operator has registered it at the identity provider. It is a public
// client, with no secret.
type Client struct {
	// Issuer is the identity provider's issuer URL, and ID is the client's id there.
	Issuer, ID string
	// Scopes lists the OAuth scopes to ask for, with spaces or commas between them.
	Scopes string
	// Token is "access" or "id": which of the provider's tokens the console sends to the API.
	Token string
	// Parameters are added to the authorization request. Each is NAME=VALUE.
	Parameters []string
}

// Provider is what the page needs in order to sign people in at the identity provider, by OAuth's authorization code
// flow.
type Provider struct {
	ClientID string `json:"clientId"`
	// Scope lists the OAuth scopes, with spaces between them.
	Scope string `json:"scope"`
	// SendsIDToken makes the page send the ID token to the API, and not the access token.
	SendsIDToken bool `json:"sendsIdToken"`
	// Parameters are added to the authorization request.
	Parameters map[string]string `json:"parameters"`
	// Metadata has the endpoints from the provider's discovery document.
	Metadata auth.Endpoints `json:"metadata"`

	// tokenOrigin is the scheme and host of the token endpoint, for the page's Content-Security-Policy.
	tokenOrigin string
}

// Discover checks the client's settings, and asks its issuer for the addresses at which people sign in.
// The server does this in place of the page, because the page's security policy must name the token endpoint.
func Discover(ctx context.Context, client Client) (*Provider, error) {
	provider, err := client.toProvider()
	if err != nil {
		return nil, err
	}
	if provider.Metadata, err = auth.Discover(ctx, client.Issuer); err != nil {
		return nil, fmt.Errorf("find where the console signs people in: %w", err)
	}
	if _, err := originOf("authorization_endpoint", provider.Metadata.Authorization); err != nil {
		return nil, err
	}
	if provider.tokenOrigin, err = originOf("token_endpoint", provider.Metadata.Token); err != nil {
		return nil, err
	}
	return provider, nil
}

// toProvider checks the client's settings, and returns them as a Provider that has no endpoints yet.
func (c Client) toProvider() (*Provider, error) {
	scopes := strings.Fields(strings.ReplaceAll(c.Scopes, ",", " "))
	switch {
	case c.Issuer == "":
		return nil, errors.New("--console-client-id needs --oidc-issuer")
	case !slices.Contains(scopes, "openid"):
		return nil, errors.New("--console-scopes must include openid")
	case c.Token != "access" && c.Token != "id":
		return nil, fmt.Errorf("--console-token is access or id, not %q", c.Token)
	}
	parameters := map[string]string{}
	for _, text := range c.Parameters {
		name, value, hasValue := strings.Cut(text, "=")
		if name == "" || !hasValue {
			return nil, fmt.Errorf("%q in --console-sign-in-parameters is not NAME=VALUE", text)
		}
		parameters[name] = value
	}
	return &Provider{
		ClientID: c.ID, Scope: strings.Join(scopes, " "), SendsIDToken: c.Token == "id", Parameters: parameters,
	}, nil
}

// safeHost matches a host and port that hold no character, such as a space or a semicolon, with which they could add to
// a Content-Security-Policy.
var safeHost = regexp.MustCompile(`^[\w.:\[\]-]+$`)

// originOf returns the scheme and host of an endpoint's URL. The name of the endpoint is for the error.
func originOf(name, endpoint string) (string, error) {
	address, err := url.Parse(endpoint)
	if err != nil || address.Scheme != "https" && address.Scheme != "http" || !safeHost.MatchString(address.Host) {
		return "", fmt.Errorf("the identity provider's %s, %q, is not an HTTP address", name, endpoint)
	}
	return address.Scheme + "://" + address.Host, nil
}
