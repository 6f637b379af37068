package telemetry

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

const tracesPath = "/v1/traces"

// StartTracing exports spans to an OTLP/HTTP collector, such as http://localhost:4318. If endpoint is empty, the
// standard OTEL_ variables may name the collector. They also set sampling, headers and resource attributes.
//
// The tracer is nil when tracing is off. Calling stop sends the spans that are still waiting.
func StartTracing(
	ctx context.Context, endpoint, version string,
) (tracer trace.Tracer, stop func(context.Context) error, err error) {
	collector, err := chooseCollector(endpoint)
	if err != nil {
		return nil, nil, err
	}
	if collector == nil {
		return nil, func(context.Context) error { return nil }, nil
	}
	service, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "canopy"), attribute.String("service.version", version)),
		resource.WithFromEnv())
	if err != nil {
		return nil, nil, fmt.Errorf("describing the service for traces: %w", err)
	}
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(collector.String()))
	if err != nil {
		return nil, nil, fmt.Errorf("starting the trace exporter: %w", err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter), sdk.WithResource(service))
	return provider.Tracer("canopy"), provider.Shutdown, nil
}

// chooseCollector returns the address to which spans are posted, or nil if tracing is off.
func chooseCollector(endpoint string) (*url.URL, error) {
	if strings.EqualFold(os.Getenv("OTEL_SDK_DISABLED"), "true") {
		return nil, nil
	}
	if endpoint == "" {
		collector, err := collectorFromEnvironment()
		if err != nil {
			// A platform may set these variables for all its programs, so they must not stop the server.
			slog.Warn("traces are not exported", "error", err)
		}
		return collector, nil
	}
	collector, err := parseCollector(endpoint)
	if err == nil && (collector.Path == "" || collector.Path == "/") {
		collector.Path = tracesPath
	}
	return collector, err
}

// collectorFromEnvironment returns the address for spans that the OTEL_ variables give, or nil if they give none or do
// not ask for OTLP.
func collectorFromEnvironment() (*url.URL, error) {
	forTraces, forAll := os.Getenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"), os.Getenv("OTEL_EXPORTER_OTLP_ENDPOINT")
	exporters := strings.ToLower(cmp.Or(os.Getenv("OTEL_TRACES_EXPORTER"), "otlp"))
	protocol := cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL"), os.Getenv("OTEL_EXPORTER_OTLP_PROTOCOL"))
	switch {
	case forTraces == "" && forAll == "", !strings.Contains(exporters, "otlp"):
		return nil, nil
	case strings.EqualFold(protocol, "grpc"):
		return nil, fmt.Errorf("the protocol is set to %s, and Canopy exports only over HTTP", protocol)
	case forTraces != "":
		collector, err := parseCollector(forTraces)
		if err == nil && collector.Path == "" {
			collector.Path = "/"
		}
		return collector, err
	default:
		return parseCollector(strings.TrimSuffix(forAll, "/") + tracesPath)
	}
}

func parseCollector(endpoint string) (*url.URL, error) {
	address, err := url.Parse(endpoint)
	if err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https") {
		return nil, fmt.Errorf("the trace collector's address %q is not an http or https URL", endpoint)
	}
	return address, nil
}
