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

// Client is the console as the operator has registered it at the identity provider: a public client, with no secret.
type Client struct {
	Issuer, ID string
	// Scopes has spaces between them.
	Scopes string
	// Token is "access" or "id": which of the provider's tokens the console sends to the API.
	Token string
	// Parameters are added to the authorization request. Each is NAME=VALUE.
	Parameters []string
}

// Provider is what the page needs for the authorization code flow.
type Provider struct {
	ClientID     string            `json:"clientId"`
	Scope        string            `json:"scope"`
	SendsIDToken bool              `json:"sendsIdToken"`
	Parameters   map[string]string `json:"parameters"`
	Metadata     auth.Endpoints    `json:"metadata"`

	tokenOrigin string
}

// Discover checks the client's settings, and asks its issuer for the addresses at which people sign in.
// The server does this in place of the page, because the page's security policy must name the token endpoint.
func Discover(ctx context.Context, client Client) (*Provider, error) {
	provider, err := client.settings()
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

func (c Client) settings() (*Provider, error) {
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

// plainHost leaves out the characters with which a host could add to a security policy.
var plainHost = regexp.MustCompile(`^[\w.:\[\]-]+$`)

func originOf(name, endpoint string) (string, error) {
	address, err := url.Parse(endpoint)
	if err != nil || address.Scheme != "https" && address.Scheme != "http" || !plainHost.MatchString(address.Host) {
		return "", fmt.Errorf("the identity provider's %s, %q, is not an HTTP address", name, endpoint)
	}
	return address.Scheme + "://" + address.Host, nil
}
