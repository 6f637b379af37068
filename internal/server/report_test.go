package server_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/99designs/gqlgen/graphql"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/server"
	"canopy/internal/telemetry"
)

func logTo(log *sharedBuffer) func(*server.Options) {
	return func(o *server.Options) { o.Logger = slog.New(slog.NewJSONHandler(log, nil)) }
}

// awaitLine returns the first line of the log with this message and request id.
func awaitLine(t *testing.T, log *sharedBuffer, message, requestID string) (line gjson.Result) {
	t.Helper()
	require.Eventually(t, func() bool {
		line = gjson.Get(log.String(), fmt.Sprintf(`..#(request_id==%q)#|#(msg==%q)`, requestID, message))
		return line.Exists()
	}, patience, tick)
	return line
}

func TestLogsNameRequestsAndHoldNoSecrets(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, logTo(&log))
	pupil := api.As("pupil")

	joined := do(t, pupil.Request(`mutation Join($code: String!) { joinByCode(input: {code: $code}) { __typename } }`,
		apitest.V{"code": "hidden-in-variable"}), "X-Request-Id", "from-the-proxy")
	assert.Equal(t, "from-the-proxy", joined.header.Get("X-Request-Id"))
	assert.JSONEq(t, `{"type": "mutation", "operation": "Join", "user": "pupil", "address": "127.0.0.1", "code": "NOT_FOUND", "status": 200}`,
		awaitLine(t, &log, "request", "from-the-proxy").Get("{type,operation,user,address,code,status}").Raw)

	for _, got := range []answer{
		get(t, api.URL+"/graphql?query="+url.QueryEscape(`{ item(id: "hidden-in-query") { id } }`), "X-Request-Id", `odd "id"`),
		do(t, pupil.Request(viewerQuery), "Authorization", "Bearer "+pupil.Token+"x"),
	} {
		assert.Regexp(t, `^[0-9a-f]{16}$`, got.header.Get("X-Request-Id"))
		awaitLine(t, &log, "request", got.header.Get("X-Request-Id"))
	}
	socket := connect(t, api, pupil)
	socket.subscribe("1", viewerQuery)
	socket.expect("1", "next")
	socket.expect("1", "complete")

	require.Eventually(t, func() bool { return strings.Contains(log.String(), `"transport":"websocket"`) }, patience, tick)
	for _, secret := range append(strings.Split(pupil.Token, "."), "hidden-in") {
		assert.NotContains(t, log.String(), secret)
	}
}

func TestARequestWhoseClientLeftIsNoOutage(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, logTo(&log))
	awaitBlocked, release := holdWrites(t, api)
	defer release()

	socket := connect(t, api, api.As(apitest.Admin))
	socket.subscribe("held", `mutation Held { updateItem(input: {id: "course", title: "Held"}) { __typename } }`)
	awaitBlocked()
	require.NoError(t, socket.conn.CloseNow())

	require.Eventually(t, func() bool { return strings.Contains(log.String(), `"operation":"Held"`) }, patience, tick)
	assert.Equal(t, "ABANDONED", gjson.Get(log.String(), `..#(operation=="Held").code`).String())
	assert.NotContains(t, log.String(), string(fault.Unavailable))
}

func TestAPostWhoseClientLeftIsAbandoned(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, logTo(&log))
	awaitBlocked, release := holdWrites(t, api)
	defer release()

	conn, held := dialTCP(t, api), api.As(apitest.Admin).Request(renameCourse)
	held.Header.Set("X-Request-Id", "held")
	require.NoError(t, held.Write(conn))
	awaitBlocked()
	require.NoError(t, conn.Close())
	assert.Equal(t, "ABANDONED", awaitLine(t, &log, "request", "held").Get("code").String())
}

func TestEveryRequestIsInTheLogInOrderWhenTheServerHasStopped(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, logTo(&log))
	var sent, logged []string
	for range 50 {
		sent = append(sent, do(t, api.As("pupil").Request(viewerQuery)).header.Get("X-Request-Id"))
	}
	require.NoError(t, <-api.Stop())
	for _, id := range gjson.Get(log.String(), `..#.request_id`).Array() {
		logged = append(logged, id.Str)
	}
	assert.Equal(t, sent, logged)
}

func TestAnUnknownFailureIsToldOnlyToTheLog(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, logTo(&log))
	_, err := api.Connect().Exec(t.Context(), `ALTER TABLE items ADD CONSTRAINT surprise CHECK (title <> 'Renamed')`)
	require.NoError(t, err)

	got := do(t, api.As(apitest.Admin).Request(renameCourse), "X-Request-Id", "broken")
	assert.JSONEq(t, `{"message": "internal error", "path": ["updateItem"], "extensions": {"code": "INTERNAL", "requestId": "broken"}}`,
		got.Errors.Get("0.{message,path,extensions}").Raw)
	assert.NotContains(t, got.Body, "surprise")
	assert.Contains(t, awaitLine(t, &log, "request failed", "broken").Get("error").String(), "surprise")
}

// panicking is the real schema with a bug in the fields called title, and in the operations called Broken.
type panicking struct{ graphql.ExecutableSchema }

func (p panicking) Exec(ctx context.Context) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx)
	if operation.OperationName == "Broken" {
		panic("surprise")
	}
	around := operation.ResolverMiddleware
	operation.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) {
		if graphql.GetFieldContext(ctx).Field.Name == "title" {
			panic("surprise")
		}
		return around(ctx, next)
	}
	return p.ExecutableSchema.Exec(ctx)
}

func TestAPanicIsInternal(t *testing.T) {
	t.Parallel()
	var log sharedBuffer
	api := start(t, func(o *server.Options) {
		logTo(&log)(o)
		o.Schema = panicking{o.Schema}
	})
	pupil := api.As("pupil")

	// The alias has the generated code resolve the title, so that the middleware sees it.
	inField := pupil.Send(`{ viewer { id } item(id: "course") { name: title } }`)
	assert.Equal(t, fault.Internal, inField.Code())
	assert.JSONEq(t, `{"viewer": {"id": "pupil"}, "item": null}`, inField.Data.Raw)
	whole := do(t, pupil.Request(`query Broken { __typename }`), "X-Request-Id", "broken")
	assertRefused(t, whole, http.StatusInternalServerError, fault.Internal)
	assert.NotContains(t, inField.Body+whole.Body, "surprise")
	assert.Contains(t, awaitLine(t, &log, "request failed", "broken").Get("error").String(), "panicking.Exec")

	socket := connect(t, api, pupil)
	socket.subscribe("1", `subscription Broken { permissionsChanged { hiddenItemIds } }`)
	assert.Equal(t, fault.Internal, socket.expectError("1").Code())
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	awaitMetric(t, api, `canopy_requests_total{code="INTERNAL",type="mutation"} 0`)
	atZero := regexp.MustCompile(`canopy_limit_exceeded_total\{.*\} 0\n`).FindAllString(get(t, api.URL+"/metrics").Body, -1)
	assert.Len(t, atZero, reflect.TypeFor[limits.Limits]().NumField(), "every limit has a counter from the start")

	pupil := api.As("pupil")
	pupil.Query(viewerQuery)
	pupil.Send(renameCourse)
	pupil.Send(onItem(strings.Repeat("x", 300), "id"))

	for _, line := range []string{
		`canopy_requests_total{code="OK",type="query"} 1`,
		`canopy_requests_total{code="FORBIDDEN",type="mutation"} 1`,
		`canopy_request_duration_seconds_count{type="query"} 1`,
		`canopy_limit_exceeded_total{limit="max-id-bytes"} 1`,
	} {
		awaitMetric(t, api, line)
	}
	assert.Regexp(t, `(?s)\ncanopy_db_statements_total [1-9].*\ngo_goroutines `, get(t, api.URL+"/metrics").Body)
}

func TestTracesReachACollector(t *testing.T) {
	t.Parallel()
	var received sharedBuffer
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "/v1/traces", r.URL.Path)
		_, err := io.Copy(&received, r.Body)
		assert.NoError(t, err)
	}))
	defer collector.Close()
	tracer, flush, err := telemetry.StartTracing(t.Context(), collector.URL, "v1.2.3")
	require.NoError(t, err)
	var log sharedBuffer
	pupil := start(t, func(o *server.Options) {
		logTo(&log)(o)
		o.Tracer = tracer
	}).As("pupil")

	const traceID = "0123456789abcdef0123456789abcdef"
	do(t, pupil.Request(`query WhoAmI { viewer { id } }`), "traceparent", "00-"+traceID+"-0123456789abcdef-01", "X-Request-Id", "traced")
	assert.Equal(t, traceID, awaitLine(t, &log, "request", "traced").Get("trace_id").String())
	require.NoError(t, flush(t.Context()))

	// Protocol buffers keep text and ids as they are.
	rawID, err := hex.DecodeString(traceID)
	require.NoError(t, err)
	assert.Equal(t, 2, strings.Count(received.String(), string(rawID)), "a span for the request, and one for its field")
	for _, text := range []string{"WhoAmI", "viewer", "traced", "v1.2.3"} {
		assert.Contains(t, received.String(), text)
	}
	assert.NotContains(t, received.String(), pupil.Token)

	_, _, err = telemetry.StartTracing(t.Context(), "localhost:4318", "")
	require.ErrorContains(t, err, "http or https")
}
