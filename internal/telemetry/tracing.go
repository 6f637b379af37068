package telemetry

import (
	"context"
	"fmt"
	"net/url"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

// StartTracing exports spans to an OTLP/HTTP collector, such as http://localhost:4318. With no
// endpoint the tracer is nil, which means off. Stop sends the spans that are still waiting.
// The standard OTEL_ variables set sampling, headers and resource attributes.
func StartTracing(ctx context.Context, endpoint, version string) (tracer trace.Tracer, stop func(context.Context) error, err error) {
	if endpoint == "" {
		return nil, func(context.Context) error { return nil }, nil
	}
	address, err := url.Parse(endpoint)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, nil, fmt.Errorf("the trace collector's address %q is not an http or https URL", endpoint)
	}
	if address.Path == "" || address.Path == "/" {
		address.Path = "/v1/traces"
	}
	service, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "canopy"), attribute.String("service.version", version)),
		resource.WithFromEnv())
	if err != nil {
		return nil, nil, fmt.Errorf("describing the service for traces: %w", err)
	}
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(address.String()))
	if err != nil {
		return nil, nil, fmt.Errorf("starting the trace exporter: %w", err)
	}
	provider := sdk.NewTracerProvider(sdk.WithBatcher(exporter), sdk.WithResource(service))
	return provider.Tracer("canopy"), provider.Shutdown, nil
}
