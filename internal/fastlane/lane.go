// Package fastlane answers short POST requests on the goroutine that reads them, in front of an http.Server.
//
// For every request, net/http starts a second goroutine to notice a client that hangs up. That wakes another thread, which
// often goes on with the request on another core, and costs a fifth of the time of a permission check. The lane starts that
// goroutine only for a request that turns out to be slow.
//
// The lane refuses nothing. It takes a request only if net/http's own parser accepts it, and it has arrived whole. At any
// other request it passes the connection, with all the bytes that it has read, to the http.Server for good.
package fastlane

import (
	"context"
	"net"
	"net/http"
	"sync"
)

// Lane is the listener for an http.Server. It accepts every connection, and gives the server those that it does not keep.
type Lane struct {
	net.Listener
	server *http.Server
	takes  func(*http.Request) bool

	// passed carries the results for Accept.
	passed chan accepted
	// closing is cancelled by Close. aborting is cancelled when Wait gives up on the running requests.
	closing, aborting context.Context
	beginClose, abort context.CancelFunc
	// running counts the goroutine that accepts connections, and that of each connection in the lane.
	running sync.WaitGroup
}

type accepted struct {
	conn net.Conn
	err  error
}

// New starts to accept connections. It uses the server's Handler, ErrorLog, ReadHeaderTimeout, WriteTimeout and IdleTimeout,
// which must all be set.
//
// takes chooses requests by their heads. Their handler cannot hijack the connection, and must send a status that has a body.
func New(listener net.Listener, server *http.Server, takes func(*http.Request) bool) *Lane {
	l := &Lane{Listener: listener, server: server, takes: takes, passed: make(chan accepted)}
	l.closing, l.beginClose = context.WithCancel(context.Background())
	l.aborting, l.abort = context.WithCancel(context.Background())
	l.running.Go(l.acceptAll)
	return l
}

func (l *Lane) acceptAll() {
	for l.closing.Err() == nil {
		if conn, err := l.Listener.Accept(); err != nil {
			l.pass(accepted{err: err}) // The server decides whether to pause and try again.
		} else {
			l.running.Go(func() { l.serve(conn) })
		}
	}
}

// serve answers a connection's requests, and then closes it or passes it on.
func (l *Lane) serve(conn net.Conn) {
	c := newConnection(l, conn)
	if needsServer := c.answerAll(); !needsServer || !l.pass(accepted{conn: c.withUnreadBytes()}) {
		_ = conn.Close()
	}
}

// pass waits for a call of Accept. It reports false if the lane is closed first.
func (l *Lane) pass(result accepted) bool {
	select {
	case l.passed <- result:
		return true
	case <-l.closing.Done():
		return false
	}
}

// Accept returns the next connection that has left the lane.
func (l *Lane) Accept() (net.Conn, error) {
	select {
	case result := <-l.passed:
		return result.conn, result.err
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
