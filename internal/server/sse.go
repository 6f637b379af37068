package server

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/guard"
)

// keepAliveInterval is shorter than the time after which proxies drop a silent connection.
const keepAliveInterval = 15 * time.Second

// pauseBeforeEnd is the wait between the last event and the end of a response that has no "complete" event. If the
// graphql-sse client reads the two together, it misses the end and never connects again.
const pauseBeforeEnd = 250 * time.Millisecond

// emptyComment is a comment line of server-sent events, which clients ignore.
const emptyComment = ":\n\n"

// eventStream sends results as server-sent events, in graphql-sse's "distinct connections" mode.
type eventStream struct {
	httpCall
	// mu keeps events and keep-alive comments from being written at the same time.
	mu sync.Mutex
	// opened is set once the response's headers have been sent.
	opened bool
}

// streamEvents runs a subscription over server-sent events. If it fails before the stream opens, the client gets an
// ordinary response.
func (h httpCall) streamEvents(ctx context.Context, operation guard.Operation) {
	h.transport = "sse"
	events := &eventStream{httpCall: h}
	ctx, cancel := context.WithCancel(ctx)
	var pinger sync.WaitGroup
	pinger.Go(func() {
		events.keepAlive(ctx)
		cancel()
	})
	last := result{errors: h.subscribe(ctx, operation, events)}
	cancel()
	pinger.Wait()

	if events.opened {
		events.finish(last)
	} else {
		h.respond(statusFromResult, last)
	}
}

// open sends the response's headers, unless they have been sent.
func (s *eventStream) open() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.opened {
		return nil
	}
	s.opened, s.status = true, http.StatusOK
	setContentHeaders(s.w.Header(), "text/event-stream; charset=utf-8")
	s.w.Header().Set("X-Accel-Buffering", "no") // Asks nginx to pass each event on at once.
	return s.write([]byte(emptyComment))
}

func (s *eventStream) send(event result) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.recordFirstError(event)
	return s.write(slices.Concat([][]byte{[]byte("event: next\ndata: ")}, event.jsonParts(), [][]byte{[]byte("\n\n")})...)
}

// finish sends the last result, if there is one, and then the "complete" event. If a new connection would cure a
// subscription's failure, it leaves that event out, which makes a client connect again. It also sends the
// one result of a query or a mutation to a client that accepts only events.
func (s *eventStream) finish(last result) {
	if s.open() != nil {
		return
	}
	hasData := len(last.data) > 0
	if (hasData || len(last.errors) > 0) && s.send(last) != nil {
		return
	}
	if hasData || s.kind != ast.Subscription || s.reasonToReconnect(last.errors) == nil {
		_ = s.write([]byte("event: complete\ndata:\n\n"))
		return
	}
	sleep(s.r.Context(), pauseBeforeEnd)
}

// keepAlive sends comments until ctx ends or the client stops taking them.
func (s *eventStream) keepAlive(ctx context.Context) {
	for sleep(ctx, keepAliveInterval) {
		if s.ping() != nil {
			return
		}
	}
}

func (s *eventStream) ping() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.opened {
		return nil
	}
	return s.write([]byte(emptyComment))
}

func (s *eventStream) write(parts ...[]byte) error {
	s.server.allowTimeToWrite(s.w)
	for _, part := range parts {
		if _, err := s.w.Write(part); err != nil {
			return err
		}
	}
	return http.NewResponseController(s.w).Flush()
}
