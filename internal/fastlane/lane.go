// Package fastlane answers short POST requests on the goroutine that reads them, in front of an http.Server.
//
// For every request, net/http starts a second goroutine to notice a client that hangs up. That wakes another thread, which
// often goes on with the request on another core, whose caches are cold. The lane starts that goroutine only for a request
// that turns out to be slow.
//
// The lane refuses nothing. It takes a request only if net/http's own parser accepts it, and it has arrived whole. At any
// other request it passes the connection, with all the bytes that it has read, to the http.Server for good.
package fastlane

import (
	"context"
	"errors"
	"net"
	"net/http"
	"runtime/debug"
	"sync"
	"time"
)

// These bound the pause after a failure to accept a connection, such as for lack of file descriptors.
const (
	shortestAcceptPause = 5 * time.Millisecond
	longestAcceptPause  = time.Second
)

// Lane is the listener for an http.Server. It accepts every connection, and gives the server those that it does not keep.
type Lane struct {
	net.Listener
	server *http.Server
	takes  func(*http.Request) bool

	// passed carries the connections for Accept.
	passed chan net.Conn
	// closing is cancelled by Close. aborting is cancelled when Wait gives up on the running requests.
	closing, aborting context.Context
	beginClose, abort context.CancelFunc
	// running counts the goroutine that accepts connections, and that of each connection in the lane.
	running sync.WaitGroup
}

// New starts to accept connections. It uses the server's Handler, ErrorLog, ReadTimeout, WriteTimeout and IdleTimeout, which
// must all be set.
//
// takes chooses requests by their heads. Their handler must set a Content-Type, and send a status that has a body. Of the
// methods of an http.ResponseController, it can use only Flush and SetWriteDeadline.
func New(listener net.Listener, server *http.Server, takes func(*http.Request) bool) *Lane {
	l := &Lane{Listener: listener, server: server, takes: takes, passed: make(chan net.Conn)}
	l.closing, l.beginClose = context.WithCancel(context.Background())
	l.aborting, l.abort = context.WithCancel(context.Background())
	l.running.Go(l.acceptAll)
	return l
}

func (l *Lane) acceptAll() {
	defer l.beginClose()
	for pause := shortestAcceptPause; ; {
		conn, err := l.Listener.Accept()
		switch {
		case err == nil:
			l.running.Go(func() { l.serve(conn) })
			pause = shortestAcceptPause
		case errors.Is(err, net.ErrClosed) || l.closing.Err() != nil:
			return
		default:
			l.server.ErrorLog.Printf("http: Accept error: %v; retrying in %v", err, pause)
			time.Sleep(pause)
			pause = min(2*pause, longestAcceptPause)
		}
	}
}

// serve answers a connection's requests, and then closes it or passes it on.
func (l *Lane) serve(conn net.Conn) {
	defer func() {
		if cause := recover(); cause != nil {
			l.server.ErrorLog.Printf("http: panic serving %s: %v\n%s", conn.RemoteAddr(), cause, debug.Stack())
			_ = conn.Close()
		}
	}()
	c := newConnection(l, conn)
	if needsServer := c.answerAll(); !needsServer || !l.pass(c.withUnreadBytes()) {
		_ = conn.Close()
	}
}

// pass waits for a call of Accept. It reports false if the lane is closed first.
func (l *Lane) pass(conn net.Conn) bool {
	select {
	case l.passed <- conn:
		return true
	case <-l.closing.Done():
		return false
	}
}

// Accept returns the next connection that has left the lane.
func (l *Lane) Accept() (net.Conn, error) {
	select {
	case conn := <-l.passed:
		return conn, nil
	case <-l.closing.Done():
		return nil, net.ErrClosed
	}
}

// Close stops listening, and closes each connection in the lane as soon as it has no running request.
func (l *Lane) Close() error {
	l.beginClose()
	return l.Listener.Close()
}

// Wait returns when a closed lane has no running request. If ctx ends first, it cuts their connections and returns an error.
func (l *Lane) Wait(ctx context.Context) error {
	defer l.abort()
	finished := make(chan struct{})
	go func() {
		l.running.Wait()
		close(finished)
	}()
	select {
	case <-finished:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
