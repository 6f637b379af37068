package main

import (
	"context"
	"net/http"

	"github.com/spf13/pflag"

	"canopy/internal/console"
)

// consoleSettings holds the flags of the web console.
type consoleSettings struct {
	isServed bool
	client   console.Client
}

func (c *consoleSettings) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&c.isServed, "console", true, "serve the console at "+console.Path)
	flags.StringVar(&c.client.ID, "console-client-id", "",
		"id of the console's public client at --oidc-issuer; without it, people paste a token to sign in")
	flags.StringVar(&c.client.Scopes, "console-scopes", "openid profile",
		"scopes that the console asks for; some providers renew tokens only with offline_access")
	flags.StringVar(&c.client.Token, "console-token", "access",
		"which of the provider's tokens the console sends to the API: access or id")
	flags.Var((*listFlag)(&c.client.Parameters), "console-sign-in-parameters",
		"further parameters of the console's sign-in request, each as NAME=VALUE, such as audience=canopy for Auth0")
}

// handler returns the console's HTTP handler, or nil if the console is turned off. issuer is the identity provider at
// which people sign in.
func (c *consoleSettings) handler(ctx context.Context, issuer string, isDemo bool) (http.Handler, error) {
	if !c.isServed {
		return nil, nil
	}
	settings := console.Settings{IsDemo: isDemo}
	if c.client.ID != "" {
		client := c.client
		client.Issuer = issuer
		provider, err := console.Discover(ctx, client)
		if err != nil {
			return nil, err
		}
		settings.Provider = provider
	}
	return console.Handler(settings)
}
