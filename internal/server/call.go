package server

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"regexp"
	"sync/atomic"
	"time"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"go.opentelemetry.io/otel/trace"

	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

const requestIDHeader = "X-Request-Id"

// safeRequestID matches the request ids that can go into logs and headers unescaped.
var safeRequestID = regexp.MustCompile(`^[-_.:a-zA-Z0-9]{1,128}$`)

// call is one request to the API (GraphQL on any transport, AuthZEN or an import), from its arrival to its line in the
// log.
type call struct {
	server *Server
	// id is the request id, which the log shows.
	id string
	// transport is "http", "sse", "websocket" or "import".
	transport string
	// address is the client's IP address.
	address  netip.Addr
	identity auth.Identity
	started  time.Time
	// span is nil when tracing is off.
	span trace.Span

	// kind (such as "query") and name describe the operation. They are empty until it has been parsed.
	kind ast.Operation
	name string
	// status is the HTTP status, or zero on a WebSocket.
	status int
	// firstError is the first error that the client was sent, or nil.
	firstError *gqlerror.Error
	// causesLogged counts how often logCause was asked to log the cause of an error. It logs only the first few.
	causesLogged atomic.Int32

	// admission counts the call against the limit on requests in flight, until it is released.
	admission guard.Admission
}

// beginCall starts a call and its trace span. The transport must call end when it has answered.
func (s *Server) beginCall(ctx context.Context, r *http.Request, transport, id string) (context.Context, *call) {
	c := &call{server: s, id: id, transport: transport, address: s.clientAddress(r), started: time.Now()}
	return c.startSpan(ctx, r.Header), c
}

// end stops counting the call as in flight, and writes it to the metrics, the log and the trace.
func (c *call) end(ctx context.Context) {
	c.releaseAdmission()
	c.server.requestLog.add(ctx, c, c.measure())
}

// requestID returns the X-Request-Id that a proxy or client sent, if it is safe for logs and headers, and otherwise a
// new random id.
func requestID(r *http.Request) string {
	if id := r.Header.Get(requestIDHeader); safeRequestID.MatchString(id) {
		return id
	}
	return newRequestID()
}

func newRequestID() string { return fmt.Sprintf("%016x", rand.Uint64()) }

// signIn verifies the credentials, sets the call's identity, and counts the request against the caller's rate limit. A
// request with a bad token counts against its IP address.
func (c *call) signIn(ctx context.Context, given credentials) error {
	var refusal error
	c.identity, refusal = c.server.identify(ctx, given)
	if err := c.countAgainstRate(ctx); err != nil {
		return err
	}
	return refusal
}

// countAgainstRate counts the request against the caller's rate limit. If a sender acts for the caller, the sender's
// right to do so is checked first.
func (c *call) countAgainstRate(ctx context.Context) error {
	if sender := c.identity.Caller.SenderID; sender != "" {
		if err := c.server.rate.CheckSender(ctx, sender, c.started, c.server.mayAct); err != nil {
			return err
		}
	}
	return c.server.rate.Take(ctx, c.identity.Caller, c.address, c.started)
}

// prepare parses and validates the query and its variables, and returns the operation to run. It first counts the call
// as in flight, because parsing is work too.
func (c *call) prepare(p params) (operation guard.Operation, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	var hasRoom bool
	if c.admission, hasRoom = c.server.inFlight.Admit(); !hasRoom {
		return operation, c.server.busyError()
	}

	var document *guard.Document
	switch persisted := p.Extensions.PersistedQuery; {
	case persisted == nil:
		document, err = c.server.documents.Get(p.Query)
	case persisted.Version == 1:
		document, err = c.server.documents.GetPersisted(persisted.Hash, p.Query)
	default:
		err = fault.BadInput.New("only version 1 of persisted queries is supported")
	}
	if err != nil {
		return operation, err
	}
	if operation, err = document.Operation(p.OperationName, p.Variables); err != nil {
		return operation, err
	}
	c.kind, c.name = operation.Kind(), operation.Context.OperationName
	// A mutation keeps its place among the requests in flight, or moves to a backlog. It is refused if neither has room for it.
	if c.kind == ast.Mutation && !c.admission.CountAsMutation(guard.ClientOf(c.identity.Caller, c.address)) {
		return operation, c.server.busyError()
	}
	return operation, nil
}

// busyError returns the LIMIT_EXCEEDED error for too many requests in flight.
func (s *Server) busyError() error {
	return limits.InFlight.Exceeded("the server is busy", s.options.Limits.InFlight)
}

// releaseAdmission stops counting the call as in flight. It may be called more than once.
func (c *call) releaseAdmission() { c.admission.Release() }
