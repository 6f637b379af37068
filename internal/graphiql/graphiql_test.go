package graphiql

import (
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/graphiql/pinned"
)

func get(t *testing.T, handler http.Handler, path string) *httptest.ResponseRecorder {
	t.Helper()
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil))
	return recorder
}

func TestAFileIsServedOnlyIfItHasItsPinnedHash(t *testing.T) {
	sum := sha512.Sum384([]byte("genuine"))
	needed := []pinned.File{{Package: "lib@1.0.0", Path: "umd/lib.js", Integrity: "sha384-" + base64.StdEncoding.EncodeToString(sum[:])}}

	handler, err := newHandler(nil, fstest.MapFS{"lib.js": {Data: []byte("genuine")}}, needed)
	require.NoError(t, err)
	assert.Contains(t, get(t, handler, "/").Body.String(), `src="graphiql/lib.js"`)
	assert.NotContains(t, get(t, handler, "/").Body.String(), cdn)
	assert.Equal(t, "genuine", get(t, handler, "/graphiql/lib.js").Body.String())

	for name, assets := range map[string]fstest.MapFS{"missing": {}, "altered": {"lib.js": {Data: []byte("altered")}}} {
		handler, err := newHandler(nil, assets, needed)
		require.NoError(t, err)
		page := get(t, handler, "/")
		assert.Contains(t, page.Body.String(), `src="`+cdn+`lib@1.0.0/umd/lib.js" integrity="sha384-`, name)
		assert.Contains(t, page.Body.String(), "web/build.sh", name)
		assert.Contains(t, page.Header().Get("Content-Security-Policy"), "script-src 'self' "+cdn+"lib@1.0.0/umd/lib.js;", name)
		assert.Equal(t, http.StatusNotFound, get(t, handler, "/graphiql/lib.js").Code, name)
	}
}

func TestEachTabGetsTheTokenOfItsUser(t *testing.T) {
	tabs, err := Tabs()
	require.NoError(t, err)
	tokens := map[string]string{}
	for _, tab := range tabs {
		tokens[tab.UserID] = "</script>" + tab.UserID
	}
	handler, err := Handler(tokens)
	require.NoError(t, err)

	found := regexp.MustCompile(`(?s)type="application/json">(.*?)</script>`).FindStringSubmatch(get(t, handler, "/").Body.String())
	require.NotNil(t, found)
	var settings struct{ Tabs []tabSettings }
	require.NoError(t, json.Unmarshal([]byte(found[1]), &settings))
	require.Len(t, settings.Tabs, len(tabs))
	for i, tab := range tabs {
		assert.Equal(t, tab.Query, settings.Tabs[i].Query)
		assert.JSONEq(t, `{"Authorization": "Bearer </script>`+tab.UserID+`"}`, settings.Tabs[i].Headers)
	}
}
