package server

import (
	"cmp"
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

const lingerTime = time.Second

// exchange is a call made with GET or POST.
type exchange struct {
	*call
	w       http.ResponseWriter
	r       *http.Request
	accepts accepted
}

func (s *Server) serveGraphQL(w http.ResponseWriter, r *http.Request) {
	if strings.EqualFold(r.Header.Get("Upgrade"), "websocket") {
		s.serveSocket(w, r)
		return
	}
	ctx, c := s.begin(r.Context(), r, "http", requestID(r))
	defer c.end(ctx)
	w.Header().Set(requestIDHeader, c.id)
	e := exchange{call: c, w: w, r: r, accepts: parseAccept(r.Header.Values("Accept"))}

	operation, err := e.readOperation(ctx)
	switch {
	case err != nil:
		e.refuse(ctx, err)
	case operation.Kind() == ast.Subscription:
		e.streamEvents(ctx, operation)
	default:
		e.respond(0, c.execute(ctx, operation))
	}
}

func (e exchange) readOperation(ctx context.Context) (guard.Operation, error) {
	if err := e.signIn(ctx, e.r.Header.Get("Authorization"), e.r.Header.Get(teamHeader)); err != nil {
		return guard.Operation{}, err
	}
	p, err := e.server.readParams(e.w, e.r)
	if err != nil {
		return guard.Operation{}, err
	}
	operation, err := e.prepare(p)
	switch {
	case e.kind == ast.Mutation && e.r.Method != http.MethodPost:
		e.w.Header().Set("Allow", http.MethodPost)
		err = httpError{http.StatusMethodNotAllowed, fault.BadInput.New("a mutation must be sent with POST")}
	case e.kind == ast.Subscription && !e.accepts.events:
		err = httpError{http.StatusNotAcceptable, fault.BadInput.New("a subscription needs a WebSocket, or Accept: text/event-stream")}
	}
	return operation, err
}

// refuse answers a call whose operation will not run.
func (e exchange) refuse(ctx context.Context, err error) {
	refusal, _ := errors.AsType[httpError](err)
	answer := result{errors: e.presentAll(ctx, err)}
	if refusal.status != http.StatusRequestEntityTooLarge {
		e.respond(refusal.status, answer)
		return
	}
	// Many clients read nothing until they have sent everything, and would see only a broken
	// connection. So the rest of the body is taken, for a moment, after the answer has gone.
	control := http.NewResponseController(e.w)
	_ = control.EnableFullDuplex()
	e.w.Header().Set("Connection", "close")
	e.respond(refusal.status, answer)
	if control.Flush() == nil && control.SetReadDeadline(time.Now().Add(lingerTime)) == nil {
		_, _ = io.Copy(io.Discard, e.r.Body)
	}
}

// respond sends the only result of a call. A status of zero is chosen from the result.
func (e exchange) respond(status int, answer result) {
	e.status = cmp.Or(status, statusOf(answer, e.accepts.graphQL))
	if e.status == http.StatusOK && e.accepts.onlyEvents() {
		events := &eventStream{exchange: e}
		events.finish(answer)
		return
	}

	switch e.status {
	case http.StatusUnauthorized:
		e.w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		e.w.Header().Set("Retry-After", "1")
	}
	contentType := plainJSON
	if e.accepts.graphQL {
		contentType = graphQLJSON
	}
	e.noteErrors(answer)
	e.server.write(e.w, e.r, e.status, contentType, answer.parts()...)
}

// statusOf follows GraphQL over HTTP. A response with data is 200. Without data, a client that
// asked for plain JSON still gets 200 for a faulty operation, since older ones read no other body.
func statusOf(answer result, strict bool) int {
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
	case !strict || code == guard.PersistedQueryNotFound:
		return http.StatusOK
	case code == fault.Forbidden:
		return http.StatusForbidden
	default:
		return http.StatusBadRequest
	}
}
