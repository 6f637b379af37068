package server

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/guard"
)

// socketOperation is a call made with a WebSocket's "subscribe" message, which may hold a query or a mutation too.
type socketOperation struct {
	*call
	socket *socket
	// messageID is the id that the client gave the operation. Every message about the operation carries it.
	messageID string
	cancel    context.CancelFunc
	// done is closed when the operation has ended.
	done chan struct{}
}

// startOperation handles a "subscribe" message. It validates the operation before it starts a goroutine for it, so
// invalid messages are refused one at a time and cannot pile up.
func (ws *socket) startOperation(ctx context.Context, message socketMessage) {
	// join counts the operation as running until leave is called.
	if !ws.running.join() {
		return // The connection is about to close.
	}
	ctx, cancel := context.WithCancel(ctx)
	o := &socketOperation{socket: ws, messageID: message.ID, cancel: cancel, done: make(chan struct{})}
	if !ws.addOperation(o) {
		cancel()
		ws.running.leave()
		ws.close(closeDuplicateID, "Subscriber for "+message.ID+" already exists")
		return
	}
	ctx, o.call = ws.server.beginCall(ctx, ws.request, "websocket", newRequestID())
	o.identity = ws.identity

	operation, err := o.readOperation(ctx, message.Payload)
	switch {
	case err != nil:
		o.finish(ctx, o.presentErrors(ctx, err))
	case operation.Kind() == ast.Subscription:
		go o.runSubscription(ctx, operation)
	default:
		go o.runOnce(ctx, operation)
	}
}

// runOnce answers a query or a mutation.
func (o *socketOperation) runOnce(ctx context.Context, operation guard.Operation) {
	answer := o.execute(ctx, operation)
	if len(answer.data) == 0 {
		o.finish(ctx, answer.errors)
		return
	}
	_ = o.send(answer)
	o.finish(ctx, nil)
}

// runSubscription sends events until the subscription ends. A client never subscribes again after an "error" message.
// So if a new connection would cure the failure, the WebSocket is closed without that message, which makes the client
// connect and subscribe again.
func (o *socketOperation) runSubscription(ctx context.Context, operation guard.Operation) {
	ws := o.socket
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// ws.closing is a context that ws.beginClose cancels, once the server has decided to close the connection.
	defer context.AfterFunc(ws.closing, func() { stop(context.Cause(ws.closing)) })()

	// subscribe returns when the subscription ends. Until then it calls the methods open and send of its last argument.
	failures := o.subscribe(ctx, operation, o)
	if cause := o.reasonToReconnect(failures); cause != nil {
		ws.beginClose(cause)
	}
	if ws.closing.Err() != nil {
		ws.removeOperation(o)
	}
	o.finish(ctx, failures)
}

// readOperation checks the token's expiry and the rate limit, and returns the payload's operation, parsed and
// validated.
func (o *socketOperation) readOperation(ctx context.Context, payload json.RawMessage) (guard.Operation, error) {
	if err := o.identity.CheckExpiry(o.server.options.Clock()); err != nil {
		// The operation is left unanswered, so the client sends it again on a new connection, with a new token.
		o.socket.removeOperation(o)
		o.socket.beginClose(err)
		return guard.Operation{}, err
	}
	if err := o.countAgainstRate(ctx); err != nil {
		return guard.Operation{}, err
	}
	p, err := paramsFromJSON(payload)
	if err != nil {
		return guard.Operation{}, err
	}
	return o.prepare(p)
}

// open does nothing, because the protocol has no message that accepts a subscription.
func (o *socketOperation) open() error { return nil }

func (o *socketOperation) send(event result) error {
	if !o.socket.hasOperation(o) {
		return context.Canceled
	}
	o.recordFirstError(event)
	return o.write("next", event.jsonParts()...)
}

// finish ends the call, and sends the client "error" or "complete". It sends nothing if the operation has already been
// removed from the socket, as when the client cancelled it.
func (o *socketOperation) finish(ctx context.Context, failures gqlerror.List) {
	defer o.socket.running.leave()
	defer close(o.done)
	defer o.cancel()
	o.recordFirstError(result{errors: failures})
	o.end(ctx)
	if !o.socket.removeOperation(o) {
		return
	}
	if len(failures) > 0 {
		_ = o.write("error", encodeErrors(failures))
	} else {
		_ = o.write("complete")
	}
}

// write sends a message of this type about the operation. The parts of the payload, if any, make one JSON value
// together.
func (o *socketOperation) write(messageType string, payload ...[]byte) error {
	id, err := json.Marshal(o.messageID)
	if err != nil {
		return err
	}
	message := fmt.Appendf(nil, `{"id":%s,"type":%q`, id, messageType)
	if len(payload) > 0 {
		message = append(message, `,"payload":`...)
	}
	for _, part := range payload {
		message = append(message, part...)
	}
	return o.socket.write(append(message, '}'))
}

// addOperation registers the operation under its id. It reports false if another operation has that id.
func (ws *socket) addOperation(o *socketOperation) bool {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if ws.operations[o.messageID] != nil {
		return false
	}
	ws.operations[o.messageID] = o
	return true
}

func (ws *socket) hasOperation(o *socketOperation) bool {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	return ws.operations[o.messageID] == o
}

// removeOperation frees the operation's id. It reports false if the operation had been removed already.
func (ws *socket) removeOperation(o *socketOperation) bool {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if ws.operations[o.messageID] != o {
		return false
	}
	delete(ws.operations, o.messageID)
	return true
}

// cancelOperation stops the operation with this id, if there is one. It waits for the operation to end, so that it no
// longer counts against the client's limits when the next message is read.
func (ws *socket) cancelOperation(id string) {
	ws.mu.Lock()
	o := ws.operations[id]
	delete(ws.operations, id)
	ws.mu.Unlock()
	if o != nil {
		o.cancel()
		<-o.done
	}
}
