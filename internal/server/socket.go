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

// These are the protocol's close codes. Its clients connect again, with a fresh token, after closeForbidden.
const (
	closeBadMessage  websocket.StatusCode = 4400
	closeNotSignedIn websocket.StatusCode = 4401
	closeForbidden   websocket.StatusCode = 4403
	closeBadProtocol websocket.StatusCode = 4406
	closeInitTimeout websocket.StatusCode = 4408
	closeDuplicateID websocket.StatusCode = 4409
	closeSecondInit  websocket.StatusCode = 4429
)

// maxReasonBytes leaves room for an ellipsis in the 123 bytes of a close frame.
const maxReasonBytes = 120

// socket is one WebSocket, speaking graphql-transport-ws.
type socket struct {
	server   *Server
	request  *http.Request
	conn     *websocket.Conn
	identity auth.Identity
	running  workGroup
	// closing ends when the server has decided to close the connection.
	closing    context.Context
	beginClose context.CancelCauseFunc

	mu         sync.Mutex
	operations map[string]*socketOperation
}

type socketMessage struct {
	ID      string          `json:"id"`
	Type    string          `json:"type"`
	Payload json.RawMessage `json:"payload"`
}

func (s *Server) serveSocket(w http.ResponseWriter, r *http.Request) {
	if !s.origins.admitsSocket(r) {
		s.refuse(w, r, http.StatusForbidden, fault.Forbidden.New("the origin %q is not allowed", r.Header.Get("Origin")))
		return
	}
	if !s.sockets.join() {
		s.refuse(w, r, http.StatusServiceUnavailable, errShuttingDown)
		return
	}
	defer s.sockets.leave()
	// The library's own check of the origin is skipped, since ours has just been made.
	options := &websocket.AcceptOptions{Subprotocols: []string{socketProtocol}, InsecureSkipVerify: true}
	conn, err := websocket.Accept(w, r, options)
	if err != nil {
		return // Accept has answered.
	}
	conn.SetReadLimit(-1) // The method read applies the limit instead, so that its error can name the flag.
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
		ws.close(websocket.StatusMessageTooBig, reasonFor(ws.server.tooLarge(http.StatusRequestEntityTooLarge)))
	case json.Unmarshal(text, &message) != nil:
		ws.close(closeBadMessage, "the message is not a JSON object of this protocol")
	default:
		return message, true
	}
	return message, false
}

// signIn takes the headers from the payload of connection_init, since browsers cannot set them on a WebSocket.
func (ws *socket) signIn(ctx context.Context, payload json.RawMessage) bool {
	callCtx, c := ws.server.begin(ctx, ws.request, "websocket", requestID(ws.request))

	given, err := credentialsIn(ws.request.Header).overriddenBy(payload)
	if err == nil {
		err = c.signIn(callCtx, given)
	}
	if err == nil {
		err = ws.server.takeSocketSlot(ctx, guard.ClientOf(c.identity.Caller, c.address))
	}
	if err != nil {
		c.recordFirstError(result{errors: c.presentAll(callCtx, err)})
		c.end(callCtx)
		ws.close(closeCodeFor(err), reasonFor(err))
		return false
	}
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

// takeSocketSlot counts a WebSocket against its client until ctx ends. Unlike an idle HTTP connection,
// it never times out.
func (s *Server) takeSocketSlot(ctx context.Context, client guard.Client) error {
	if !s.socketSlots.Take(client) {
		return limits.SocketsPerUser.Exceeded("too many open WebSockets", s.options.Limits.SocketsPerUser)
	}
	context.AfterFunc(ctx, func() { s.socketSlots.Release(client) })
	return nil
}

// keepAlive keeps proxies from dropping the connection, and drops it if the client has vanished.
func (ws *socket) keepAlive(ctx context.Context) {
	for sleep(ctx, keepAliveInterval) {
		bounded, cancel := context.WithTimeout(ctx, ws.server.options.ClientTimeout)
		err := ws.conn.Ping(bounded)
		cancel()
		if err != nil {
			_ = ws.conn.CloseNow()
			return
		}
	}
}

// write closes the connection if the client does not take the message in time.
func (ws *socket) write(message []byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), ws.server.options.ClientTimeout)
	defer cancel()
	return ws.conn.Write(ctx, websocket.MessageText, message)
}

// closeWhenIdle runs once closing has ended. That stops the subscriptions, but queries and mutations finish first.
func (ws *socket) closeWhenIdle() {
	ws.running.closeAndWait()
	cause := context.Cause(ws.closing)
	ws.close(closeCodeFor(cause), reasonFor(cause))
}

func (ws *socket) close(code websocket.StatusCode, reason string) {
	_ = ws.conn.Close(code, truncate(reason, maxReasonBytes))
}

// closeCodeFor gives the close code that matches the HTTP status of the same error.
func closeCodeFor(err error) websocket.StatusCode {
	if errors.Is(err, errShuttingDown) {
		return websocket.StatusGoingAway
	}
	switch statusOf(result{errors: gqlerror.List{toGraphQL(fault.From(err))}}, true) {
	case http.StatusUnauthorized, http.StatusForbidden:
		return closeForbidden
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return websocket.StatusTryAgainLater
	default:
		return closeBadMessage
	}
}

func reasonFor(err error) string {
	failure := fault.From(err)
	return string(failure.Code) + ": " + failure.Message
}
