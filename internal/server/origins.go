package server

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/rs/cors"
)

// preflightSeconds is how long a browser may keep the answer to a CORS preflight.
const preflightSeconds = 7200

// origins is the set of sites whose pages may call the API. An origin here is a browser's (a scheme, a host and a port), and
// not a grant's.
type origins map[string]bool

func parseOrigins(listed []string) (origins, error) {
	allowed := origins{}
	for _, given := range listed {
		origin, ok := normalizeOrigin(given)
		if !ok {
			return nil, fmt.Errorf(
				"the allowed origin %q must be * or a scheme and a host, such as https://app.example.org", given)
		}
		allowed[origin] = true
	}
	return allowed, nil
}

// normalizeOrigin returns an origin as browsers send it: in lower case, with no final slash and no default port. ok is
// false unless the text is "*", or a scheme and a host with no wildcard.
func normalizeOrigin(given string) (origin string, ok bool) {
	origin = strings.ToLower(strings.TrimSuffix(strings.TrimSpace(given), "/"))
	if origin == "*" {
		return origin, true
	}
	address, err := url.Parse(origin)
	if err != nil || address.Host == "" || origin != address.Scheme+"://"+address.Host {
		return "", false
	}
	switch address.Scheme {
	case "http":
		origin = strings.TrimSuffix(origin, ":80")
	case "https":
		origin = strings.TrimSuffix(origin, ":443")
	}
	return origin, !strings.Contains(origin, "*")
}

func (o origins) allows(origin string) bool { return o["*"] || o[strings.ToLower(origin)] }

// allowsSocket reports whether a request may open a WebSocket. Browsers do not apply CORS to WebSockets, so the server
// checks that the page's origin is its own or an allowed one. Programs other than browsers send no Origin, and are
// allowed.
func (o origins) allowsSocket(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" || o.allows(origin) {
		return true
	}
	address, err := url.Parse(origin)
	return err == nil && strings.EqualFold(address.Host, r.Host)
}

// withCORS adds CORS headers for the allowed origins. It allows any request header but no credentials: callers sign in
// with a header, never a cookie.
func (o origins) withCORS(next http.Handler) http.Handler {
	if len(o) == 0 {
		return next
	}
	return cors.New(cors.Options{
		AllowOriginFunc: o.allows,
		AllowedMethods:  []string{http.MethodGet, http.MethodPost},
		AllowedHeaders:  []string{"*"},
		ExposedHeaders:  []string{requestIDHeader, "Retry-After"},
		MaxAge:          preflightSeconds,
	}).Handler(next)
}
