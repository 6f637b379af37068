package console

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var built = fstest.MapFS{"index.html": {Data: []byte("the page")}, "assets/app-1a2b.js": {Data: []byte("the script")}}

func get(t *testing.T, settings Settings, files fstest.MapFS, path string) *httptest.ResponseRecorder {
	t.Helper()
	handler, err := newHandler(settings, files)
	require.NoError(t, err)
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil))
	return recorder
}

// startIssuer serves a discovery document with these endpoints, and returns a client of that issuer.
func startIssuer(t *testing.T, authorization, token string) Client {
	t.Helper()
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, json.NewEncoder(w).Encode(map[string]string{
			"issuer": "http://" + r.Host, "authorization_endpoint": authorization, "token_endpoint": token,
		}))
	}))
	t.Cleanup(issuer.Close)
	return Client{Issuer: issuer.URL, ID: "console", Scopes: "openid, profile", Token: "access"}
}

func TestEveryScreenGetsThePageUnderAStrictPolicy(t *testing.T) {
	for _, path := range []string{"/console/", "/console/items?id=a/b", "/console/audit"} {
		page := get(t, Settings{}, built, path)
		assert.Equal(t, "the page", page.Body.String(), path)
		assert.Equal(t, "no-cache", page.Header().Get("Cache-Control"), path)
		assert.Equal(t, "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "+
			"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "+
			"require-trusted-types-for 'script'; trusted-types 'none'", page.Header().Get("Content-Security-Policy"), path)
	}
	assert.Equal(t, "console/", get(t, Settings{}, built, "/console").Header().Get("Location"))
}

func TestOnlyAssetsThatExistAreCached(t *testing.T) {
	script := get(t, Settings{}, built, "/console/assets/app-1a2b.js")
	assert.Equal(t, "the script", script.Body.String())
	assert.Contains(t, script.Header().Get("Cache-Control"), "immutable")

	for _, path := range []string{"/console/assets/app-old.js", "/console/assets/", "/console/assets/../index.html"} {
		missing := get(t, Settings{}, built, path)
		assert.Equal(t, http.StatusNotFound, missing.Code, path)
		assert.NotContains(t, missing.Header().Get("Cache-Control"), "immutable", path)
	}
}

func TestWithoutABuildThePageSaysWhatToRun(t *testing.T) {
	assert.Contains(t, get(t, Settings{}, fstest.MapFS{}, "/console/").Body.String(), "web/build.sh")
}

func TestThePageLearnsWhereToSignInAndMayReachOnlyTheTokenEndpoint(t *testing.T) {
	client := startIssuer(t, "https://login.example.org/auth", "https://tokens.example.org:8443/token")
	client.Token, client.Parameters = "id", []string{"audience=https://api.example.org/?a=b"}
	provider, err := Discover(t.Context(), client)
	require.NoError(t, err)

	answer := get(t, Settings{Provider: provider}, built, "/console/settings.json")
	assert.JSONEq(t, `{"isDemo": false, "provider": {
		"clientId": "console", "scope": "openid profile", "sendsIdToken": true,
		"parameters": {"audience": "https://api.example.org/?a=b"},
		"metadata": {"issuer": "`+client.Issuer+`", "authorization_endpoint": "https://login.example.org/auth",
			"token_endpoint": "https://tokens.example.org:8443/token"}}}`, answer.Body.String())
	assert.Contains(t, answer.Header().Get("Content-Security-Policy"), "connect-src 'self' https://tokens.example.org:8443;")
}

func TestWrongSignInSettingsAreRefused(t *testing.T) {
	const good = "https://login.example.org/"
	for message, change := range map[string]func(*Client){
		"needs --oidc-issuer":    func(c *Client) { c.Issuer = "" },
		"must include openid":    func(c *Client) { c.Scopes = "profile" },
		"is access or id":        func(c *Client) { c.Token = "refresh" },
		"is not NAME=VALUE":      func(c *Client) { c.Parameters = []string{"audience"} },
		"names the issuer":       func(c *Client) { c.Issuer += "/" },
		"authorization_endpoint": func(c *Client) { *c = startIssuer(t, "", good) },
		"token_endpoint":         func(c *Client) { *c = startIssuer(t, good, "https://a.example.org;sandbox/") },
	} {
		client := startIssuer(t, good, good)
		change(&client)
		_, err := Discover(t.Context(), client)
		assert.ErrorContains(t, err, message)
	}
}
