package server_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/stretchr/testify/require"

	"canopy/internal/server"
)

// answering is the real schema with nothing behind it.
type answering struct{ graphql.ExecutableSchema }

func (answering) Exec(context.Context) graphql.ResponseHandler {
	return graphql.OneShot(&graphql.Response{Data: []byte(`{"item":{"permissions":{"canView":"CONTENT"}}}`)})
}

// BenchmarkAroundACheck times what this package adds to a request: sign-in, limits, logging and metrics.
func BenchmarkAroundACheck(b *testing.B) {
	var options server.Options
	token := start(b, func(o *server.Options) { options = *o }).As("pupil").Token
	options.Schema, options.Logger = answering{options.Schema}, slog.New(slog.NewTextHandler(io.Discard, nil))
	handler, err := server.New(options)
	require.NoError(b, err)

	const body = `{"query": "query($id: ID!) { item(id: $id) { permissions { canView } } }", "variables": {"id": "course"}}`
	check := httptest.NewRequestWithContext(b.Context(), http.MethodPost, "/graphql", nil)
	check.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + token}}
	var response *httptest.ResponseRecorder
	for b.Loop() {
		check.Body, response = io.NopCloser(strings.NewReader(body)), httptest.NewRecorder()
		handler.ServeHTTP(response, check)
	}
	require.Contains(b, response.Body.String(), "CONTENT")
}
