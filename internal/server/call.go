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

var plainRequestID = regexp.MustCompile(`^[-_.:a-zA-Z0-9]{1,128}$`)

// call is one GraphQL request, on any transport, from its arrival to its line in the log.
type call struct {
	server    *Server
	id        string
	transport string
	address   netip.Addr
	identity  auth.Identity
	started   time.Time
	// span is nil when tracing is off.
	span trace.Span

	// kind and name are empty until the operation is known.
	kind ast.Operation
	name string
	// status is the HTTP status, or zero on a WebSocket.
	status int
	// failure is the first error that the client was sent.
	failure      *gqlerror.Error
	causesLogged atomic.Int32

	admission guard.Admission
}

// begin starts a call, which the transport must end.
func (s *Server) begin(ctx context.Context, r *http.Request, transport, id string) (context.Context, *call) {
	c := &call{server: s, id: id, transport: transport, address: s.clientAddress(r), started: time.Now()}
	return c.startSpan(ctx, r.Header), c
}

func (c *call) end(ctx context.Context) {
	c.releaseSlot()
	c.report(ctx)
}

// requestID keeps an id that a proxy or client gave, if it is plain enough for logs and headers.
func requestID(r *http.Request) string {
	id := r.Header.Get(requestIDHeader)
	if !plainRequestID.MatchString(id) {
		return newRequestID()
	}
	return id
}

func newRequestID() string { return fmt.Sprintf("%016x", rand.Uint64()) }

// signIn finds the caller, and counts the request against its rate.
// A request with a bad token counts against its address.
func (c *call) signIn(ctx context.Context, given credentials) error {
	var refusal error
	c.identity, refusal = c.server.identify(ctx, given)
	if err := c.countAgainstRate(ctx); err != nil {
		return err
	}
	return refusal
}

func (c *call) countAgainstRate(ctx context.Context) error {
	if sender := c.identity.Caller.SenderID; sender != "" {
		if err := c.server.rate.AdmitSender(ctx, sender, c.started, c.server.mayAct); err != nil {
			return err
		}
	}
	return c.server.rate.Take(ctx, c.identity.Caller, c.address, c.started)
}

// prepare turns the parameters into a checked operation. It first counts the call as in flight, because parsing is
// work too.
func (c *call) prepare(p params) (operation guard.Operation, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = panicError(cause)
		}
	}()
	var hasRoom bool
	if c.admission, hasRoom = c.server.inFlight.Admit(); !hasRoom {
		return operation, c.server.busy()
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
	if c.kind == ast.Mutation && !c.admission.AsMutation(guard.ClientOf(c.identity.Caller, c.address)) {
		return operation, c.server.busy()
	}
	return operation, nil
}

func (s *Server) busy() error {
	return limits.InFlight.Exceeded("the server is busy", s.options.Limits.InFlight)
}

func (c *call) releaseSlot() { c.admission.Release() }
