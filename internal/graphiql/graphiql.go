// Package graphiql serves GraphiQL with Canopy's example tabs, from embedded files or else from a CDN.
package graphiql

import (
	"bytes"
	"embed"
	"encoding/json"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"sync"
	"time"

	"canopy/internal/graphiql/pinned"
)

const cdn = "https://cdn.jsdelivr.net/npm/"

var (
	//go:embed assets
	embedded embed.FS
	//go:embed page/index.html
	pageSource string
	//go:embed page/start.js
	startScript []byte
)

// Handler serves the page at / and its files below /graphiql/. tokens maps a user's id to a token, which goes into the
// Authorization header of the example tabs for that user. Anyone can read the page, so pass no tokens outside the demo.
func Handler(tokens map[string]string) (http.Handler, error) {
	assets, err := fs.Sub(embedded, "assets")
	if err != nil {
		return nil, err
	}
	return newHandler(tokens, assets, pinned.Files())
}

// site is the page and the files that it loads from this server.
type site struct {
	page []byte
	// policy is the page's Content-Security-Policy.
	policy string
	// files holds each file's content by its URL path.
	files map[string][]byte
}

// link is a style sheet or a script that the page loads. Integrity is its hash, for the HTML attribute of that name.
type link struct{ URL, Integrity string }

// tabSettings is one example tab, in the form that GraphiQL takes. Headers is a JSON object, as text.
type tabSettings struct {
	Query   string `json:"query"`
	Headers string `json:"headers"`
}

func newHandler(tokens map[string]string, assets fs.FS, needed []pinned.File) (http.Handler, error) {
	tabs, err := Tabs()
	if err != nil {
		return nil, err
	}
	// The site is built for the first visitor, because that hashes the files and most servers never have a visitor.
	build := sync.OnceValues(func() (site, error) { return buildSite(tabs, tokens, assets, needed) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s, err := build()
		if err != nil {
			http.Error(w, "GraphiQL's page cannot be built", http.StatusInternalServerError)
			return
		}
		s.serve(w, r)
	}), nil
}

// buildSite renders the page. The page loads each needed file from this server if assets has it with the pinned hash,
// and otherwise from the CDN.
func buildSite(tabs []Tab, tokens map[string]string, assets fs.FS, needed []pinned.File) (site, error) {
	s := site{files: map[string][]byte{"/graphiql/start.js": startScript}}
	var templateData struct {
		Styles, Scripts []link
		Settings        struct {
			Tabs   []tabSettings `json:"tabs"`
			IsDemo bool          `json:"isDemo"`
		}
	}

	allowedSources := "'self'"
	for _, file := range needed {
		// The address is relative, so that the page also works below a proxy's prefix.
		source := link{URL: "graphiql/" + file.Name(), Integrity: file.Integrity}
		if content, err := fs.ReadFile(assets, file.Name()); err == nil && file.Matches(content) {
			s.files["/"+source.URL] = content
		} else {
			source.URL = cdn + file.Package + "/" + file.Path
			allowedSources += " " + source.URL
		}
		if path.Ext(file.Path) == ".css" {
			templateData.Styles = append(templateData.Styles, source)
		} else {
			templateData.Scripts = append(templateData.Scripts, source)
		}
	}
	s.policy = "default-src 'self'; script-src " + allowedSources + "; style-src 'unsafe-inline' " + allowedSources +
		"; img-src 'self' data:; font-src data:; base-uri 'none'; frame-ancestors 'none'"

	templateData.Settings.IsDemo = len(tokens) > 0
	for _, tab := range tabs {
		authorization := ""
		if token := tokens[tab.UserID]; token != "" {
			authorization = "Bearer " + token
		}
		headers, err := json.MarshalIndent(map[string]string{"Authorization": authorization}, "", "  ")
		if err != nil {
			return s, err
		}
		templateData.Settings.Tabs = append(templateData.Settings.Tabs, tabSettings{Query: tab.Query, Headers: string(headers)})
	}

	layout, err := template.New("page").Parse(pageSource)
	if err != nil {
		return s, err
	}
	var page bytes.Buffer
	err = layout.Execute(&page, templateData)
	s.page = page.Bytes()
	return s, err
}

func (s site) serve(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "private, no-store")
	if r.URL.Path == "/" {
		w.Header().Set("Content-Security-Policy", s.policy)
		http.ServeContent(w, r, "index.html", time.Time{}, bytes.NewReader(s.page))
	} else if content, ok := s.files[r.URL.Path]; ok {
		http.ServeContent(w, r, r.URL.Path, time.Time{}, bytes.NewReader(content))
	} else {
		http.NotFound(w, r)
	}
}
