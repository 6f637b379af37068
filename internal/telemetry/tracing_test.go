package telemetry_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/telemetry"
)

func TestStandardVariablesChooseTheCollector(t *testing.T) {
	paths := make(chan string, 1)
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		paths <- r.URL.Path
	}))
	defer collector.Close()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "OTEL_") {
			t.Setenv(name, "")
		}
	}

	// URL stands for the collector's address. An empty path means that tracing is off.
	const forAll, forTraces = "OTEL_EXPORTER_OTLP_ENDPOINT=", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT="
	for name, c := range map[string]struct{ flag, variables, path string }{
		"nothing is set":            {"", "", ""},
		"the general endpoint":      {"", forAll + "URL", "/v1/traces"},
		"a base path":               {"", forAll + "URL/otlp/", "/otlp/v1/traces"},
		"the endpoint for traces":   {"", forAll + "URL/all " + forTraces + "URL/spans", "/spans"},
		"that one with no path":     {"", forTraces + "URL", "/"},
		"the flag wins":             {"URL/flag", forTraces + "URL/spans", "/flag"},
		"disabled":                  {"", forAll + "URL OTEL_SDK_DISABLED=true", ""},
		"disabled, with the flag":   {"URL", "OTEL_SDK_DISABLED=TRUE", ""},
		"not disabled":              {"URL", "OTEL_SDK_DISABLED=false", "/v1/traces"},
		"no exporter":               {"", forAll + "URL OTEL_TRACES_EXPORTER=none", ""},
		"a collector for gRPC":      {"", forAll + "URL OTEL_EXPORTER_OTLP_PROTOCOL=grpc", ""},
		"an address with no scheme": {"", forAll + strings.TrimPrefix(collector.URL, "http://"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			for variable := range strings.FieldsSeq(c.variables) {
				name, value, _ := strings.Cut(variable, "=")
				t.Setenv(name, strings.Replace(value, "URL", collector.URL, 1))
			}
			endpoint := strings.Replace(c.flag, "URL", collector.URL, 1)
			tracer, stop, err := telemetry.StartTracing(t.Context(), endpoint, "")
			require.NoError(t, err)
			if c.path == "" {
				assert.Nil(t, tracer)
				return
			}
			_, span := tracer.Start(t.Context(), "query")
			span.End()
			require.NoError(t, stop(t.Context()))
			require.Len(t, paths, 1)
			assert.Equal(t, c.path, <-paths)
		})
	}
}
