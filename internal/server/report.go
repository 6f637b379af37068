package server

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"canopy/internal/fault"
)

const (
	// maxNameBytes bounds an operation's name in logs and spans.
	maxNameBytes = 100
	// maxCausesLogged bounds the "request failed" lines of one call. One failure can hit a thousand fields, and would
	// otherwise fill the log.
	maxCausesLogged = 3
)

// outcome is what the metrics, the span and the log say of a call. None of them gets a token, a query's text or its
// variables.
type outcome struct {
	// kind is the type of the operation, and name is its name.
	kind, name string
	// code is that of the first error, or codeOK. limit names the limit that was exceeded, if one was.
	code, limit string
	took        time.Duration
}

// measure writes the finished call to the metrics and its span.
func (c *call) measure() outcome {
	took := time.Since(c.started)
	kind, name := cmp.Or(string(c.kind), kindUnknown), truncate(c.name, maxNameBytes)
	code, limit := codeOK, ""
	if c.firstError != nil {
		code, limit = codeOf(c.firstError), limitOf(c.firstError)
		if c.firstError.Message == errCancelled.Message {
			code = codeAbandoned
		}
	}
	c.server.metrics.CountRequest(kind, code, limit)
	if c.kind == ast.Query || c.kind == ast.Mutation || c.kind == kindAuthZEN {
		c.server.metrics.RecordDuration(kind, took)
	}
	if c.span != nil {
		c.endSpan(kind, name, code)
	}
	return outcome{kind: kind, name: name, code: code, limit: limit, took: took}
}

// logCause logs the underlying cause of a failure on the server's side, which the client is not told.
func (c *call) logCause(ctx context.Context, failure *fault.Error, path ast.Path) {
	level := slog.LevelError
	if failure.Code != fault.Internal {
		level = slog.LevelWarn
	}
	if c.causesLogged.Add(1) <= maxCausesLogged {
		c.server.options.Logger.LogAttrs(ctx, level, "request failed", slog.String("request_id", c.id),
			slog.String("path", truncate(path.String(), maxMessageBytes)), slog.String("error", failure.Error()))
	}
}

// startSpan starts the call's trace span, under the trace that the headers name, if any. It does nothing when tracing
// is off.
func (c *call) startSpan(ctx context.Context, header http.Header) context.Context {
	if tracer := c.server.options.Tracer; tracer != nil {
		ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(header))
		ctx, c.span = tracer.Start(ctx, "graphql", trace.WithSpanKind(trace.SpanKindServer))
	}
	return ctx
}

func (c *call) endSpan(kind, name, code string) {
	if c.kind != "" {
		c.span.SetName(kind)
	}
	c.span.SetAttributes(
		attribute.String("graphql.operation.type", kind),
		attribute.String("graphql.operation.name", name),
		attribute.String("canopy.request_id", c.id),
		attribute.String("canopy.code", code))
	if code == string(fault.Internal) || code == string(fault.Unavailable) {
		c.span.SetStatus(codes.Error, code)
	}
	c.span.End()
}

// traceRootField gives each top-level field a span. Deeper fields would make thousands.
func (c *call) traceRootField(ctx context.Context, next graphql.RootResolver) graphql.Marshaler {
	if c.span == nil {
		return next(ctx)
	}
	ctx, span := c.server.options.Tracer.Start(ctx, graphql.GetRootFieldContext(ctx).Field.Name)
	defer span.End()
	return next(ctx)
}
