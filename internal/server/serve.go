package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	idleTimeout = 2 * time.Minute
	// headerBytes is the room for headers. A query in the URL gets the room of a body on top of it.
	headerBytes = 64 << 10
)

// Serve answers on the listener until ctx ends. Then it stops listening, ends the
// subscriptions, lets running requests finish, and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	longestRequest := 2*s.options.ClientTimeout + s.options.Limits.RequestTime
	var unusedConns sync.Map
	server := &http.Server{
		Handler:           s,
		ReadHeaderTimeout: s.options.ClientTimeout,
		ReadTimeout:       s.options.ClientTimeout,
		WriteTimeout:      longestRequest,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    s.options.Limits.BodyBytes + headerBytes,
		ErrorLog:          slog.NewLogLogger(s.options.Logger.Handler(), slog.LevelWarn),
		ConnState: func(conn net.Conn, state http.ConnState) {
			if state == http.StateNew {
				unusedConns.Store(conn, nil)
			} else {
				unusedConns.Delete(conn)
			}
		},
	}
	// Browsers open spare connections, for which Shutdown would wait five seconds.
	server.RegisterOnShutdown(func() {
		for conn := range unusedConns.Range {
			_ = conn.(net.Conn).Close()
		}
	})

	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	defer s.Close()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}

	s.beginClose()
	bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestRequest)
	defer cancel()
	if err := server.Shutdown(bounded); err != nil {
		_ = server.Close()
		return fmt.Errorf("waiting for requests to finish: %w", err)
	}
	return nil
}

// Close ends every subscription, and waits for the WebSockets to close. Serve calls it;
// call it yourself when you use the Server as a plain http.Handler.
func (s *Server) Close() {
	s.beginClose()
	s.sockets.closeAndWait()
}

// workGroup is a WaitGroup that work may try to join while another goroutine waits.
type workGroup struct {
	mu      sync.Mutex
	closed  bool
	running sync.WaitGroup
}

// join reports whether the work may begin. If so, it must call leave.
func (g *workGroup) join() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.closed {
		g.running.Add(1)
	}
	return !g.closed
}

func (g *workGroup) leave() { g.running.Done() }

func (g *workGroup) closeAndWait() {
	g.mu.Lock()
	g.closed = true
	g.mu.Unlock()
	g.running.Wait()
}
