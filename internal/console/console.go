// Package console serves the web console, which web/build.sh builds into the binary, and its sign-in settings.
package console

import (
	"embed"
	"encoding/json"
	"io/fs"
	"net/http"
	"strings"
)

// Path is where the console is served.
const Path = "/console/"

var (
	//go:embed assets
	embedded embed.FS
	//go:embed not_built.html
	notBuiltPage []byte
)

// Settings tell the page how people sign in. Anyone can read them.
type Settings struct {
	// IsDemo makes the page offer to sign in as the demo's users, which it gets from /demo/users.
	IsDemo bool `json:"isDemo"`
	// Provider is nil if people sign in only by pasting a token.
	Provider *Provider `json:"provider"`
}

// Handler serves the console at Path and below. If the console was not built, its page says what to run.
func Handler(settings Settings) (http.Handler, error) {
	built, err := fs.Sub(embedded, "assets/dist")
	if err != nil {
		return nil, err
	}
	return newHandler(settings, built)
}

// site is the http.Handler of the console.
type site struct {
	// files holds the built scripts, styles and images.
	files fs.FS
	// page is index.html, or the page which says that the console was not built.
	page []byte
	// settings is the content of settings.json.
	settings []byte
	// policy is the Content-Security-Policy header.
	policy string
}

func newHandler(settings Settings, files fs.FS) (http.Handler, error) {
	page, err := fs.ReadFile(files, "index.html")
	if err != nil {
		page = notBuiltPage
	}
	encoded, err := json.Marshal(settings)
	if err != nil {
		return nil, err
	}
	return &site{files: files, page: page, settings: encoded, policy: contentSecurityPolicy(settings)}, nil
}

// contentSecurityPolicy allows the console's own files, and requests to this server and to the identity provider's
// token endpoint. Its last two directives require Trusted Types and allow no policy for them, so the browser refuses to
// turn any text into HTML or script.
func contentSecurityPolicy(settings Settings) string {
	connect := "connect-src 'self'"
	if settings.Provider != nil {
		connect += " " + settings.Provider.tokenOrigin
	}
	return strings.Join([]string{
		"default-src 'none'", "script-src 'self'", "style-src 'self'", "img-src 'self'", connect,
		"base-uri 'none'", "form-action 'none'", "frame-ancestors 'none'",
		"require-trusted-types-for 'script'", "trusted-types 'none'",
	}, "; ")
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", s.policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-cache")

	name, isInside := strings.CutPrefix(r.URL.Path, Path)
	switch {
	case !isInside:
		// The address is relative, so that it also leads to the console below a proxy's prefix.
		header.Set("Location", strings.TrimPrefix(Path, "/"))
		w.WriteHeader(http.StatusFound)
	case name == "settings.json":
		header.Set("Content-Type", "application/json")
		_, _ = w.Write(s.settings)
	case !strings.Contains(name, "/"):
		// The page reads its own address, so a link to any of its screens gets the same file.
		header.Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(s.page)
	default:
		s.serveAsset(w, r, name)
	}
}

func (s *site) serveAsset(w http.ResponseWriter, r *http.Request, name string) {
	if info, err := fs.Stat(s.files, name); err != nil || info.IsDir() {
		http.NotFound(w, r)
		return
	}
	// An asset's name holds a hash of its content, so it can be cached for good.
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	http.ServeFileFS(w, r, s.files, name)
}
