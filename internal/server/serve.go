package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"canopy/internal/fastlane"
	"canopy/internal/rawsocket"
)

const (
	idleTimeout = 2 * time.Minute
	// headerBytes is the size allowed for a request's headers. Go counts the URL among them, and a GET has its query
	// there, so the size allowed for a body is added to this.
	headerBytes = 64 << 10
)

// Serve answers on the listener until ctx ends. Then it stops listening, ends the
// subscriptions, lets running requests finish, and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	// A client has one ClientTimeout to send its request, and another to accept the response.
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
	// Shutdown would wait five seconds for a connection that has not finished its first request's head, so those are closed.
	server.RegisterOnShutdown(func() {
		for conn := range unusedConns.Range {
			_ = conn.(net.Conn).Close()
		}
	})

	lane := fastlane.New(rawsocket.Listener(listener), server, suitsFastLane)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(lane) }()
	defer s.close()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}

	s.beginClose() // This tells the subscriptions to end.
	shutdownCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestRequest)
	defer cancel()
	if err := errors.Join(server.Shutdown(shutdownCtx), lane.Wait(shutdownCtx)); err != nil {
		_ = server.Close()
		return fmt.Errorf("waiting for requests to finish: %w", err)
	}
	return nil
}

// suitsFastLane reports whether a POST is for GraphQL or AuthZEN, and will get a single response.
func suitsFastLane(r *http.Request) bool {
	isForAPI := r.URL.Path == "/graphql" || strings.HasPrefix(r.URL.Path, "/access/")
	return isForAPI && !parseAccept(r.Header.Values("Accept")).events
}

// close ends every subscription, waits for the WebSockets to close, and writes the last lines of the log.
func (s *Server) close() {
	s.beginClose()
	s.sockets.closeAndWait()
	s.requestLog.flush()
}

// workGroup is a sync.WaitGroup that can be closed. Work may try to join at any time, and is turned away once
// closeAndWait has been called.
type workGroup struct {
	mu      sync.Mutex
	closed  bool
	running sync.WaitGroup
}

// join reports whether the work may begin. If so, the work must call leave when it ends.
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
