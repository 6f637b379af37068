package fastlane

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"
)

// watchAfter is how long a request runs before the lane watches for its client to hang up.
const watchAfter = 20 * time.Millisecond

// longAgo, as a deadline, interrupts a read that is blocked.
var longAgo = time.Unix(1, 0)

// connection is a connection while it is in the lane.
type connection struct {
	net.Conn
	lane          *Lane
	remoteAddress string
	in            *bufio.Reader
	out           *bufio.Writer
	heads         headParser
	// isIdle says that no request has begun to arrive. Whoever changes it to false has the connection: a request, or closeIfIdle.
	isIdle atomic.Bool
}

func newConnection(lane *Lane, conn net.Conn) *connection {
	return &connection{
		Conn: conn, lane: lane, remoteAddress: conn.RemoteAddr().String(),
		in: bufio.NewReaderSize(conn, maxRequestBytes), out: bufio.NewWriter(conn),
	}
}

// answerAll answers requests until the connection is to be closed, or the next request needs the http.Server.
func (c *connection) answerAll() (needsServer bool) {
	defer context.AfterFunc(c.lane.closing, c.closeIfIdle)()
	defer context.AfterFunc(c.lane.aborting, func() { _ = c.Close() })()
	for isFirst := true; c.awaitRequest(isFirst); isFirst = false {
		request := c.takeRequest()
		if request == nil {
			return true
		}
		if keepsOpen := c.answer(request); !keepsOpen {
			break
		}
	}
	return false
}

func (c *connection) closeIfIdle() {
	if c.isIdle.CompareAndSwap(true, false) {
		_ = c.Close()
	}
}

// awaitRequest reports whether a request begins to arrive in time, and before the lane is closed.
func (c *connection) awaitRequest(isFirst bool) bool {
	c.isIdle.Store(true) // This comes first, so that either closeIfIdle or the next line sees the lane close.
	return c.lane.closing.Err() == nil && c.awaitFirstByte(isFirst) && c.isIdle.CompareAndSwap(true, false)
}

func (c *connection) awaitFirstByte(isFirstRequest bool) bool {
	// Some old clients end a POST with line breaks that its length does not count. net/http forgives four such bytes.
	patience, forgivenBytes := c.lane.server.IdleTimeout, 4
	if isFirstRequest {
		patience, forgivenBytes = c.lane.server.ReadTimeout, 0
	}
	if c.SetReadDeadline(time.Now().Add(patience)) != nil {
		return false
	}
	for ; ; forgivenBytes-- {
		next, err := c.in.Peek(1)
		if err != nil || forgivenBytes == 0 || next[0] != '\r' && next[0] != '\n' {
			return err == nil
		}
		_, _ = c.in.Discard(1) // That byte is in the buffer.
	}
}

// answer runs the handler, and reports whether the connection can take another request.
func (c *connection) answer(request *http.Request) (keepsOpen bool) {
	if c.SetDeadline(time.Now().Add(c.lane.server.WriteTimeout)) != nil {
		return false
	}
	ctx, cancel := context.WithCancel(c.lane.aborting)
	defer cancel()
	defer c.watchForHangUp(cancel)()

	w := &response{connection: c, header: http.Header{}, isLast: request.Close}
	c.lane.server.Handler.ServeHTTP(w, request.WithContext(ctx))
	return w.finish()
}

// watchForHangUp calls onHangUp if the client closes the connection. Nothing else may read from it until stop has returned.
func (c *connection) watchForHangUp(onHangUp func()) (stop func()) {
	ended := make(chan struct{})
	timer := time.AfterFunc(watchAfter, func() {
		defer close(ended)
		// The buffer has room for another byte, as the running request has been taken out of it.
		if _, err := c.in.Peek(c.in.Buffered() + 1); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			onHangUp()
		}
	})
	return func() {
		if hasStarted := !timer.Stop(); hasStarted {
			_ = c.SetReadDeadline(longAgo) // This fails only on a closed connection, whose read has ended too.
			<-ended
		}
	}
}

// withUnreadBytes returns the connection as the http.Server must find it: with no deadline, and its next request unread.
func (c *connection) withUnreadBytes() net.Conn {
	_ = c.SetDeadline(time.Time{}) // The server finds out for itself if the connection is broken.
	return &rewound{Conn: c.Conn, unread: bytes.Clone(c.buffered())}
}

// rewound is a connection whose reads begin with bytes that have been read before.
type rewound struct {
	net.Conn
	unread []byte
}

func (r *rewound) Read(buffer []byte) (int, error) {
	if len(r.unread) == 0 {
		return r.Conn.Read(buffer)
	}
	count := copy(buffer, r.unread)
	r.unread = r.unread[count:]
	return count, nil
}

// CloseWrite lets net/http close a connection gently, so that a client that is still sending gets the response.
func (r *rewound) CloseWrite() error {
	if tcp, canClose := r.Conn.(interface{ CloseWrite() error }); canClose {
		return tcp.CloseWrite()
	}
	return errors.ErrUnsupported
}
