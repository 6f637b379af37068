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

// pauseBeforeEnd separates the last event of an incomplete stream from its end. If graphql-sse reads the two
// together, it misses the end and never connects again.
const pauseBeforeEnd = 250 * time.Millisecond

// eventStream sends results as server-sent events, in graphql-sse's "distinct connections" mode.
type eventStream struct {
	httpCall
	mu     sync.Mutex
	opened bool
}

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

func (s *eventStream) open() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.opened {
		return nil
	}
	s.opened, s.status = true, http.StatusOK
	setContentHeaders(s.w.Header(), "text/event-stream; charset=utf-8")
	s.w.Header().Set("X-Accel-Buffering", "no") // Asks nginx to pass each event on at once.
	return s.write([]byte(":\n\n"))
}

func (s *eventStream) send(event result) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.recordFirstError(event)
	return s.write(slices.Concat([][]byte{[]byte("event: next\ndata: ")}, event.parts(), [][]byte{[]byte("\n\n")})...)
}

// finish sends the last result, if there is one, and says that the stream is complete. If a new connection would cure
// the failure, it leaves the stream incomplete, which makes a client connect again.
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
	return s.write([]byte(":\n\n"))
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
