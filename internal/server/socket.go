package server

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

const socketProtocol = "graphql-transport-ws"

// These are the close codes of graphql-transport-ws. After closeForbidden, a client connects again with a fresh token.
const (
	closeBadMessage  websocket.StatusCode = 4400
	closeNotSignedIn websocket.StatusCode = 4401
	closeForbidden   websocket.StatusCode = 4403
	closeBadProtocol websocket.StatusCode = 4406
	closeInitTimeout websocket.StatusCode = 4408
	closeDuplicateID websocket.StatusCode = 4409
	closeSecondInit  websocket.StatusCode = 4429
)

// maxReasonBytes bounds the reason in a close frame. A frame allows 123 bytes, of which truncate's ellipsis takes
// three.
const maxReasonBytes = 120

// socket is one WebSocket, speaking graphql-transport-ws.
type socket struct {
	server *Server
	// request is the HTTP request that opened the WebSocket.
	request *http.Request
	conn    *websocket.Conn
	// identity is set when connection_init has been accepted.
	identity auth.Identity
	// running tracks the operations that have not ended.
	running workGroup
	// closing is cancelled, by beginClose, when the server has decided to close the connection. Its cause says why.
	closing    context.Context
	beginClose context.CancelCauseFunc

	mu sync.Mutex
	// operations holds each operation that the client awaits, by the id that the client gave it. mu guards it.
	operations map[string]*socketOperation
}

// socketMessage is a message from the client.
type socketMessage struct {
	ID      string          `json:"id"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload"`
}

func (s *Server) serveSocket(w http.ResponseWriter, r *http.Request) {
	if !s.origins.allowsSocket(r) {
		s.refuse(w, r, http.StatusForbidden, fault.Forbidden.New("the origin %q is not allowed", r.Header.Get("Origin")))
		return
	}
	// s.sockets counts the open WebSockets, so that a shutdown can wait for them. It takes no more once that has begun.
	if !s.sockets.join() {
		s.refuse(w, r, http.StatusServiceUnavailable, errShuttingDown)
		return
	}
	defer s.sockets.leave()
	// InsecureSkipVerify turns off the library's own check of the origin, which has been checked above.
	options := &websocket.AcceptOptions{Subprotocols: []string{socketProtocol}, InsecureSkipVerify: true}
	conn, err := websocket.Accept(w, r, options)
	if err != nil {
		return // Accept has already sent an error response.
	}
	conn.SetReadLimit(-1) // socket.read applies the size limit instead, so that its error can name the limit's flag.
	ws := &socket{server: s, request: r, conn: conn, operations: map[string]*socketOperation{}}

	ws.closing, ws.beginClose = context.WithCancelCause(context.Background())
	defer ws.beginClose(nil)

	ctx, cancel := context.WithCancel(r.Context())
	defer ws.running.closeAndWait()
	defer cancel()
	defer func() { _ = conn.CloseNow() }()
	defer context.AfterFunc(s.closing, func() { ws.beginClose(errShuttingDown) })()
	defer context.AfterFunc(ws.closing, ws.closeWhenIdle)()

	if conn.Subprotocol() != socketProtocol {
		ws.close(closeBadProtocol, "the subprotocol must be "+socketProtocol)
		return
	}
	ws.readMessages(ctx)
}

// readMessages reads messages until the connection closes.
func (ws *socket) readMessages(ctx context.Context) {
	initTimer := time.AfterFunc(ws.server.options.ClientTimeout, func() {
		ws.close(closeInitTimeout, "connection_init did not arrive in time")
	})
	defer initTimer.Stop()
	signedIn := false
	for {
		message, ok := ws.read(ctx)
		if !ok {
			return
		}
		switch kind := message.Type; {
		case kind == "ping":
			_ = ws.write([]byte(`{"type":"pong"}`))
		case kind == "pong":
			// A client may send this unasked, and it needs no answer.
		case kind == "connection_init" && signedIn:
			ws.close(closeSecondInit, "connection_init was sent twice")
		case kind == "connection_init":
			initTimer.Stop()
			signedIn = ws.signIn(ctx, message.Payload)
		case kind == "subscribe" && !signedIn:
			ws.close(closeNotSignedIn, "send connection_init first")
		case kind == "subscribe" && message.ID != "":
			ws.startOperation(ctx, message)
		case kind == "complete":
			ws.cancelOperation(message.ID)
		default:
			ws.close(closeBadMessage, "the message has an unknown type, or no id")
		}
	}
}

// read returns the next message. It reports false if the connection has closed, or if the message made it close.
func (ws *socket) read(ctx context.Context) (message socketMessage, ok bool) {
	_, reader, err := ws.conn.Reader(ctx)
	if err != nil {
		return message, false
	}
	maxBytes := ws.server.options.Limits.BodyBytes
	text, err := io.ReadAll(io.LimitReader(reader, int64(maxBytes)+1))
	switch {
	case err != nil:
		// The connection is lost, so there is nobody to tell.
	case len(text) > maxBytes:
		ws.close(websocket.StatusMessageTooBig, closeReasonFor(ws.server.tooLarge(http.StatusRequestEntityTooLarge)))
	case json.Unmarshal(text, &message) != nil:
		ws.close(closeBadMessage, "the message is not a JSON object of this protocol")
	default:
		return message, true
	}
	return message, false
}

// signIn handles connection_init, and reports whether the connection is ready for operations. It closes the connection
// if the client is refused. Credentials may be in the payload, since browsers cannot set headers on a WebSocket.
func (ws *socket) signIn(ctx context.Context, payload json.RawMessage) bool {
	callCtx, c := ws.server.beginCall(ctx, ws.request, "websocket", requestID(ws.request))

	given, err := credentialsIn(ws.request.Header).overriddenBy(payload)
	if err == nil {
		err = c.signIn(callCtx, given)
	}
	if err == nil {
		err = ws.server.takeSocketSlot(ctx, guard.ClientOf(c.identity.Caller, c.address))
	}
	if err != nil {
		c.recordFirstError(result{errors: c.presentErrors(callCtx, err)})
		c.end(callCtx)
		ws.close(closeCodeFor(err), closeReasonFor(err))
		return false
	}
	// A sign-in that succeeds ends only its trace span. Unlike one that fails, it is not logged as a call.
	if c.span != nil {
		c.span.End()
	}

	ws.identity = c.identity
	go ws.keepAlive(ctx)
	go func() {
		if expired := ws.server.awaitExpiry(ctx, ws.identity); expired != nil {
			ws.beginClose(expired)
		}
	}()
	return ws.write([]byte(`{"type":"connection_ack"}`)) == nil
}

// takeSocketSlot counts a WebSocket against its client's limit until ctx ends, or returns LIMIT_EXCEEDED. The limit is
// needed because an idle WebSocket, unlike an idle HTTP connection, never times out.
func (s *Server) takeSocketSlot(ctx context.Context, client guard.Client) error {
	if !s.socketSlots.Take(client) {
		return limits.SocketsPerUser.Exceeded("too many open WebSockets", s.options.Limits.SocketsPerUser)
	}
	context.AfterFunc(ctx, func() { s.socketSlots.Release(client) })
	return nil
}

// keepAlive pings the client until ctx ends, so that proxies do not drop the connection. It closes the connection if a
// ping is not answered in time.
func (ws *socket) keepAlive(ctx context.Context) {
	for sleep(ctx, keepAliveInterval) {
		pingCtx, cancel := context.WithTimeout(ctx, ws.server.options.ClientTimeout)
		err := ws.conn.Ping(pingCtx)
		cancel()
		if err != nil {
			_ = ws.conn.CloseNow()
			return
		}
	}
}

// write sends one message. The connection closes if the client does not take the message in time.
func (ws *socket) write(message []byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), ws.server.options.ClientTimeout)
	defer cancel()
	return ws.conn.Write(ctx, websocket.MessageText, message)
}

// closeWhenIdle waits for the running operations, and then closes the connection. It is called once ws.closing is
// cancelled, which stops the subscriptions but lets queries and mutations finish.
func (ws *socket) closeWhenIdle() {
	ws.running.closeAndWait()
	cause := context.Cause(ws.closing)
	ws.close(closeCodeFor(cause), closeReasonFor(cause))
}

func (ws *socket) close(code websocket.StatusCode, reason string) {
	_ = ws.conn.Close(code, truncate(reason, maxReasonBytes))
}

// closeCodeFor returns the close code that matches the HTTP status of the same error.
func closeCodeFor(err error) websocket.StatusCode {
	if errors.Is(err, errShuttingDown) {
		return websocket.StatusGoingAway
	}
	const wantsGraphQLJSON = true // A client of plain JSON would get 200 for FORBIDDEN.
	switch statusOf(result{errors: gqlerror.List{toGraphQL(fault.From(err))}}, wantsGraphQLJSON) {
	case http.StatusUnauthorized, http.StatusForbidden:
		return closeForbidden
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return websocket.StatusTryAgainLater
	default:
		return closeBadMessage
	}
}

// closeReasonFor returns the text of a close frame, such as "UNAUTHENTICATED: the token has expired".
func closeReasonFor(err error) string {
	failure := fault.From(err)
	return string(failure.Code) + ": " + failure.Message
}
