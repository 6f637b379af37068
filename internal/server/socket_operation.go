package server

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/guard"
)

// socketOperation is a call made with a subscribe message.
type socketOperation struct {
	*call
	socket *socket
	// messageID is the client's name for the operation.
	messageID string
	cancel    context.CancelFunc
	done      chan struct{}
}

// startOperation checks the operation before it starts a goroutine, so that a client's bad messages wait for their
// refusals and cannot pile up.
func (ws *socket) startOperation(ctx context.Context, message socketMessage) {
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
	ctx, o.call = ws.server.begin(ctx, ws.request, "websocket", newRequestID())
	o.identity = ws.identity

	operation, err := o.readOperation(ctx, message.Payload)
	switch {
	case err != nil:
		o.finish(ctx, o.presentAll(ctx, err))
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

// runSubscription sends events until the subscription ends. To a client, an error message is final. So if a new
// connection would cure the failure, the WebSocket closes in place of that message, and the client subscribes again.
func (o *socketOperation) runSubscription(ctx context.Context, operation guard.Operation) {
	ws := o.socket
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	defer context.AfterFunc(ws.closing, func() { stop(context.Cause(ws.closing)) })()

	failures := o.subscribe(ctx, operation, o)
	if cause := o.reasonToReconnect(failures); cause != nil {
		ws.beginClose(cause)
	}
	if ws.closing.Err() != nil {
		ws.removeOperation(o)
	}
	o.finish(ctx, failures)
}

func (o *socketOperation) readOperation(ctx context.Context, payload json.RawMessage) (guard.Operation, error) {
	if err := o.identity.CheckExpiry(o.server.options.Clock()); err != nil {
		// The client sends an unanswered operation again, on a new connection with a new token.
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
	return o.write("next", event.parts()...)
}

// finish ends the call. It tells the client, unless the socket has already removed the operation.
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

func (o *socketOperation) write(kind string, payload ...[]byte) error {
	id, err := json.Marshal(o.messageID)
	if err != nil {
		return err
	}
	message := fmt.Appendf(nil, `{"id":%s,"type":%q`, id, kind)
	if len(payload) > 0 {
		message = append(message, `,"payload":`...)
	}
	for _, part := range payload {
		message = append(message, part...)
	}
	return o.socket.write(append(message, '}'))
}

// addOperation registers the operation under its id. It reports false if another has that id.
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

// cancelOperation waits for the operation to end, so that its slot is free for the client's next message.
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
