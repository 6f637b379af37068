package server

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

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

// startOperation prepares in the reading goroutine, so that a client cannot send faster than it is refused.
func (k *socket) startOperation(ctx context.Context, message socketMessage) {
	if !k.running.join() {
		return // The connection is about to close.
	}
	ctx, cancel := context.WithCancel(ctx)
	o := &socketOperation{socket: k, messageID: message.ID, cancel: cancel, done: make(chan struct{})}
	if !k.remember(o) {
		cancel()
		k.running.leave()
		k.close(closeDuplicateID, "Subscriber for "+message.ID+" already exists")
		return
	}
	ctx, o.call = k.server.begin(ctx, k.request, "websocket", newRequestID())
	o.identity = k.identity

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
	k := o.socket
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	defer context.AfterFunc(k.closing, func() { stop(context.Cause(k.closing)) })()

	failures := o.subscribe(ctx, operation, o)
	if cause := o.reasonToReconnect(failures); cause != nil {
		k.beginClose(cause)
	}
	if k.closing.Err() != nil {
		k.forget(o)
	}
	o.finish(ctx, failures)
}

func (o *socketOperation) readOperation(ctx context.Context, payload json.RawMessage) (guard.Operation, error) {
	if err := o.identity.CheckExpiry(o.server.options.Clock()); err != nil {
		// The client sends an unanswered operation again, on a new connection with a new token.
		o.socket.forget(o)
		o.socket.beginClose(err)
		return guard.Operation{}, err
	}
	if err := o.count(ctx); err != nil {
		return guard.Operation{}, err
	}
	p, err := paramsFromJSON(payload)
	if err != nil {
		return guard.Operation{}, err
	}
	return o.prepare(p)
}

func (o *socketOperation) open() error { return nil }

func (o *socketOperation) send(event result) error {
	if !o.socket.remembers(o) {
		return context.Canceled
	}
	o.noteErrors(event)
	return o.write("next", event.parts()...)
}

// finish ends the call. It tells the client, unless the socket has already forgotten the operation.
func (o *socketOperation) finish(ctx context.Context, failures gqlerror.List) {
	defer o.socket.running.leave()
	defer close(o.done)
	defer o.cancel()
	o.noteErrors(result{errors: failures})
	o.end(ctx)
	switch awaited := o.socket.forget(o); {
	case !awaited:
	case len(failures) > 0:
		_ = o.write("error", encodeErrors(failures))
	default:
		_ = o.write("complete")
	}
}

func (o *socketOperation) write(kind string, payload ...[]byte) error {
	id, err := json.Marshal(o.messageID)
	if err != nil {
		return err
	}
	start := `{"id":` + string(id) + `,"type":"` + kind + `"`
	if len(payload) > 0 {
		start += `,"payload":`
	}
	return o.socket.write(bytes.Join(slices.Concat([][]byte{[]byte(start)}, payload, [][]byte{objectEnd}), nil))
}

// remember reports whether the operation's id was free.
func (k *socket) remember(o *socketOperation) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.operations[o.messageID] != nil {
		return false
	}
	k.operations[o.messageID] = o
	return true
}

func (k *socket) remembers(o *socketOperation) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.operations[o.messageID] == o
}

// forget frees the operation's id, and reports whether it still held it.
func (k *socket) forget(o *socketOperation) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.operations[o.messageID] != o {
		return false
	}
	delete(k.operations, o.messageID)
	return true
}

// cancelOperation waits for the operation to end, so that its slot is free for the client's next message.
func (k *socket) cancelOperation(id string) {
	k.mu.Lock()
	o := k.operations[id]
	delete(k.operations, id)
	k.mu.Unlock()
	if o != nil {
		o.cancel()
		<-o.done
	}
}
