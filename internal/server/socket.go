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

// The protocol's close codes. Its clients connect again, with a fresh token, after closeForbidden.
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
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{socketProtocol}, InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered.
	}
	conn.SetReadLimit(-1) // read applies the limit, so that it can name it.
	k := &socket{server: s, request: r, conn: conn, operations: map[string]*socketOperation{}}

	k.closing, k.beginClose = context.WithCancelCause(context.Background())
	defer k.beginClose(nil)

	ctx, cancel := context.WithCancel(r.Context())
	defer k.running.closeAndWait()
	defer cancel()
	defer func() { _ = conn.CloseNow() }()
	defer context.AfterFunc(s.closing, func() { k.beginClose(errShuttingDown) })()
	defer context.AfterFunc(k.closing, k.closeWhenIdle)()

	if conn.Subprotocol() != socketProtocol {
		k.close(closeBadProtocol, "the subprotocol must be "+socketProtocol)
		return
	}
	k.converse(ctx)
}

// converse reads messages until the connection closes.
func (k *socket) converse(ctx context.Context) {
	initTimer := time.AfterFunc(k.server.options.ClientTimeout, func() { k.close(closeInitTimeout, "connection_init did not arrive in time") })
	defer initTimer.Stop()
	signedIn := false
	for {
		message, ok := k.read(ctx)
		if !ok {
			return
		}
		switch kind := message.Type; {
		case kind == "ping":
			_ = k.write([]byte(`{"type":"pong"}`))
		case kind == "pong":
		case kind == "connection_init" && signedIn:
			k.close(closeSecondInit, "connection_init was sent twice")
		case kind == "connection_init":
			initTimer.Stop()
			signedIn = k.signIn(ctx, message.Payload)
		case kind == "subscribe" && !signedIn:
			k.close(closeNotSignedIn, "send connection_init first")
		case kind == "subscribe" && message.ID != "":
			k.startOperation(ctx, message)
		case kind == "complete":
			k.cancelOperation(message.ID)
		default:
			k.close(closeBadMessage, "the message has an unknown type, or no id")
		}
	}
}

func (k *socket) read(ctx context.Context) (message socketMessage, ok bool) {
	_, reader, err := k.conn.Reader(ctx)
	if err != nil {
		return message, false
	}
	most := k.server.options.Limits.BodyBytes
	text, err := io.ReadAll(io.LimitReader(reader, int64(most)+1))
	switch {
	case err != nil:
	case len(text) > most:
		k.close(websocket.StatusMessageTooBig, reasonFor(k.server.tooLarge(0)))
	case json.Unmarshal(text, &message) != nil:
		k.close(closeBadMessage, "the message is not a JSON object of this protocol")
	default:
		return message, true
	}
	return message, false
}

// signIn takes the headers from the payload of connection_init, since browsers cannot set them on a WebSocket.
func (k *socket) signIn(ctx context.Context, payload json.RawMessage) bool {
	header := k.request.Header
	// Names are matched in any letter case.
	given := struct {
		Authorization string `json:"Authorization"`
		Team          string `json:"X-Canopy-Team"`
	}{header.Get("Authorization"), header.Get(teamHeader)}
	callCtx, c := k.server.begin(ctx, k.request, "websocket", requestID(k.request))

	var err error
	if len(payload) > 0 {
		err = decodeJSON("the payload", payload, &given)
	}
	if err == nil {
		err = c.signIn(callCtx, given.Authorization, given.Team)
	}
	if err == nil {
		err = k.server.holdSocket(ctx, guard.ClientOf(c.identity.Caller, c.address))
	}
	if err != nil {
		c.noteErrors(result{errors: c.presentAll(callCtx, err)})
		c.end(callCtx)
		k.close(closeCodeFor(err), reasonFor(err))
		return false
	}
	if c.span != nil {
		c.span.End()
	}

	k.identity = c.identity
	go k.keepAlive(ctx)
	go func() {
		if expired := k.server.awaitExpiry(ctx, k.identity); expired != nil {
			k.beginClose(expired)
		}
	}()
	return k.write([]byte(`{"type":"connection_ack"}`)) == nil
}

// holdSocket counts a WebSocket against its client until ctx ends. Unlike an idle HTTP connection, it never times out.
func (s *Server) holdSocket(ctx context.Context, client guard.Client) error {
	if !s.socketsHeld.Take(client) {
		return limits.SocketsPerUser.Exceeded("too many open WebSockets", s.options.Limits.SocketsPerUser)
	}
	context.AfterFunc(ctx, func() { s.socketsHeld.Release(client) })
	return nil
}

// keepAlive keeps proxies from dropping the connection, and drops it if the client has vanished.
func (k *socket) keepAlive(ctx context.Context) {
	for err := error(nil); err == nil; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(keepAliveInterval):
		}
		patience, cancel := context.WithTimeout(ctx, k.server.options.ClientTimeout)
		err = k.conn.Ping(patience)
		cancel()
	}
	_ = k.conn.CloseNow()
}

// write closes the connection if the client does not take the message in time.
func (k *socket) write(message []byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), k.server.options.ClientTimeout)
	defer cancel()
	return k.conn.Write(ctx, websocket.MessageText, message)
}

// closeWhenIdle runs once closing has ended. That stops the subscriptions, but queries and mutations finish first.
func (k *socket) closeWhenIdle() {
	k.running.closeAndWait()
	cause := context.Cause(k.closing)
	k.close(closeCodeFor(cause), reasonFor(cause))
}

func (k *socket) close(code websocket.StatusCode, reason string) {
	_ = k.conn.Close(code, clip(reason, maxReasonBytes))
}

func closeCodeFor(err error) websocket.StatusCode {
	if errors.Is(err, errShuttingDown) {
		return websocket.StatusGoingAway
	}
	switch statusOf(result{errors: gqlerror.List{toGraphQL(fault.From(err))}}, true) {
	case http.StatusUnauthorized:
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
