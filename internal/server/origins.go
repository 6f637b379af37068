package server

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/rs/cors"
)

const preflightSeconds = 7200

// origins is the set of sites whose pages may call the API.
type origins map[string]bool

func parseOrigins(listed []string) (origins, error) {
	allowed := origins{}
	for _, given := range listed {
		origin := strings.ToLower(strings.TrimSuffix(strings.TrimSpace(given), "/"))
		if origin != "*" {
			address, err := url.Parse(origin)
			if err != nil || address.Host == "" || origin != address.Scheme+"://"+address.Host || strings.Contains(origin, "*") {
				return nil, fmt.Errorf("the allowed origin %q must be * or a scheme and a host, such as https://app.example.org", given)
			}
			// Browsers leave the default port out.
			if port := address.Port(); address.Scheme == "http" && port == "80" || address.Scheme == "https" && port == "443" {
				origin = strings.TrimSuffix(origin, ":"+port)
			}
		}
		allowed[origin] = true
	}
	return allowed, nil
}

func (o origins) lists(origin string) bool { return o["*"] || o[strings.ToLower(origin)] }

// admitsSocket applies to a WebSocket what browsers enforce for other requests:
// the page must be the server's own or a listed one. Other programs send no Origin.
func (o origins) admitsSocket(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" || o.lists(origin) {
		return true
	}
	address, err := url.Parse(origin)
	return err == nil && strings.EqualFold(address.Host, r.Host)
}

// withCORS allows any request header but no credentials: callers sign in with a header, never a cookie.
func (o origins) withCORS(next http.Handler) http.Handler {
	if len(o) == 0 {
		return next
	}
	return cors.New(cors.Options{
		AllowOriginFunc: o.lists,
		AllowedMethods:  []string{http.MethodGet, http.MethodPost},
		AllowedHeaders:  []string{"*"},
		ExposedHeaders:  []string{requestIDHeader, "Retry-After"},
		MaxAge:          preflightSeconds,
	}).Handler(next)
}
