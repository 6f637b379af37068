package server

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

// drainTime is how long the server goes on reading a body that it has refused as too large.
const drainTime = time.Second

// statusFromResult, given to respond as the status, makes it derive the HTTP status from the result's errors.
const statusFromResult = 0

// httpCall is a call made with GET or POST.
type httpCall struct {
	*call
	w       http.ResponseWriter
	r       *http.Request
	accepts acceptedTypes
}

func (s *Server) serveGraphQL(w http.ResponseWriter, r *http.Request) {
	if strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		s.serveSocket(w, r)
		return
	}
	ctx, c := s.beginCall(r.Context(), r, "http", requestID(r))
	h := httpCall{call: c, w: w, r: r, accepts: parseAccept(r.Header.Values("Accept"))}
	defer h.end(ctx)
	w.Header().Set(requestIDHeader, c.id)

	operation, err := h.readOperation(ctx)
	switch {
	case err != nil:
		h.refuse(ctx, err)
	case operation.Kind() == ast.Subscription:
		h.streamEvents(ctx, operation)
	default:
		h.respond(statusFromResult, c.execute(ctx, operation))
	}
}

// readOperation signs the caller in, and returns the request's operation, parsed and validated.
func (h httpCall) readOperation(ctx context.Context) (guard.Operation, error) {
	if err := h.signIn(ctx, credentialsIn(h.r.Header)); err != nil {
		return guard.Operation{}, err
	}
	p, err := h.server.readParams(h.w, h.r)
	if err != nil {
		return guard.Operation{}, err
	}
	operation, err := h.prepare(p)
	switch {
	case h.kind == ast.Mutation && h.r.Method != http.MethodPost:
		h.w.Header().Set("Allow", http.MethodPost)
		err = refusedWith(http.StatusMethodNotAllowed, "a mutation must be sent with POST")
	case h.kind == ast.Subscription && !h.accepts.events:
		err = refusedWith(http.StatusNotAcceptable, "a subscription needs a WebSocket, or Accept: text/event-stream")
	}
	return operation, err
}

// refuse answers a call whose operation will not run.
func (h httpCall) refuse(ctx context.Context, err error) {
	status := statusFromResult
	if refusal, ok := errors.AsType[httpError](err); ok {
		status = refusal.status
	}
	answer := result{errors: h.presentErrors(ctx, err)}
	if status == http.StatusRequestEntityTooLarge {
		h.respondAndDrain(status, answer)
	} else {
		h.respond(status, answer)
	}
}

// respondAndDrain is respond for a request whose body has not been read to its end.
func (h httpCall) respondAndDrain(status int, answer result) {
	h.drainAfter(func() { h.respond(status, answer) })
}

// drainAfter calls respond, and then reads and discards the rest of the body for up to drainTime. Many clients read
// nothing until they have sent everything, and would otherwise see only a broken connection.
func (h httpCall) drainAfter(respond func()) {
	control := http.NewResponseController(h.w)
	_ = control.EnableFullDuplex()
	h.w.Header().Set("Connection", "close")
	respond()
	if control.Flush() == nil && control.SetReadDeadline(time.Now().Add(drainTime)) == nil {
		_, _ = io.Copy(io.Discard, h.r.Body)
	}
}

// respond sends a call's one and only result, as JSON. If the status is 200 and the client accepts only server-sent
// events, it sends a stream of one event instead.
func (h httpCall) respond(status int, answer result) {
	if status == statusFromResult {
		status = statusOf(answer, h.accepts.graphQL)
	}
	h.status = status
	if h.status == http.StatusOK && h.accepts.onlyEvents() {
		events := &eventStream{httpCall: h}
		events.finish(answer)
		return
	}

	h.addHeadersForStatus()
	contentType := plainJSON
	if h.accepts.graphQL {
		contentType = graphQLJSON
	}
	h.recordFirstError(answer)
	h.server.write(h.w, h.r, h.status, contentType, answer.jsonParts()...)
}

// addHeadersForStatus sets the headers that go with the statuses 401, 429 and 503.
func (h httpCall) addHeadersForStatus() {
	switch h.status {
	case http.StatusUnauthorized:
		h.w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		h.w.Header().Set("Retry-After", "1")
	}
}

// statusOf returns the HTTP status for a result, as the GraphQL over HTTP specification says. A response with data is
// 200. Without data, a client that asked for plain JSON still gets 200 for a faulty operation, because older clients
// read the body of no other status.
func statusOf(answer result, wantsGraphQLJSON bool) int {
	if len(answer.data) > 0 || len(answer.errors) == 0 {
		return http.StatusOK
	}
	code, limit := fault.Code(codeOf(answer.errors[0])), limits.Name(limitOf(answer.errors[0]))
	switch {
	case code == fault.Unauthenticated:
		return http.StatusUnauthorized
	case limit == limits.RequestsPerSecond || limit == limits.SubscriptionsPerUser || limit == limits.SocketsPerUser:
		return http.StatusTooManyRequests
	case code == fault.Unavailable || limit == limits.InFlight:
		return http.StatusServiceUnavailable
	case code == fault.Internal:
		return http.StatusInternalServerError
	case !wantsGraphQLJSON || code == guard.PersistedQueryNotFound:
		return http.StatusOK
	case code == fault.Forbidden:
		return http.StatusForbidden
	default:
		return http.StatusBadRequest
	}
}
