package store

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"canopy/internal/rawsocket"
)

// A connection can go silent without closing: its server freezes, or a firewall or a proxy forgets it. To a client
// that looks like a slow statement. So when an answer is late, a second connection (that of healthPool) asks the server
// which of the two it is, and a silent connection is closed before the request runs out of time.

const (
	// silenceBeforeAsking is how long an answer may take before the server is asked, and how often it is asked again.
	silenceBeforeAsking = 1500 * time.Millisecond
	// silenceCheckTimeout is how long the server has to say whether it is still working on an answer.
	silenceCheckTimeout = 4 * time.Second
)

// keepAlive finds a server that has vanished within 25 seconds, also for work that has no deadline.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 10 * time.Second, Interval: 5 * time.Second, Count: 3}

// socket is a network connection that counts its round trips, and closes itself if it has gone silent.
type socket struct {
	net.Conn
	pool *pool
	// backendPID is the id of the server's process. It is zero behind a pooler, where the process changes.
	backendPID atomic.Uint32

	isAwaitingAnswer atomic.Bool
	// writtenAt is when the latest round trip began.
	writtenAt atomic.Pointer[time.Time]
	// isWatched says to look out for silence during reads.
	isWatched atomic.Bool
	// reads goes up as each read starts and ends, so it is odd while one is blocked.
	reads atomic.Uint64
	// silenceTimer calls closeIfSilent when a read has been blocked for silenceBeforeAsking.
	silenceTimer *time.Timer
}

func (p *pool) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{KeepAliveConfig: keepAlive}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: rawsocket.Wrap(conn), pool: p}
	s.silenceTimer = time.AfterFunc(time.Hour, s.closeIfSilent)
	s.silenceTimer.Stop()
	return s, nil
}

func socketOf(conn *pgconn.PgConn) *socket {
	if encrypted, isEncrypted := conn.Conn().(*tls.Conn); isEncrypted {
		return encrypted.NetConn().(*socket)
	}
	return conn.Conn().(*socket)
}

func (s *socket) Write(data []byte) (int, error) {
	if !s.isAwaitingAnswer.Swap(true) {
		s.pool.counters.roundTrips.Add(1)
		s.writtenAt.Store(new(time.Now()))
	}
	return s.Conn.Write(data)
}

func (s *socket) lastWrite() time.Time { return *s.writtenAt.Load() }

func (s *socket) Read(buffer []byte) (int, error) {
	s.reads.Add(1)
	if s.isWatched.Load() {
		s.silenceTimer.Reset(silenceBeforeAsking)
		defer s.silenceTimer.Stop()
	}
	count, err := s.Conn.Read(buffer)
	s.reads.Add(1)
	s.isAwaitingAnswer.Store(false)
	return count, err
}

// watch looks out for silence until stop is called. Work with no deadline, such as an import, is left to the
// keepalives, because a server that is only overloaded must not end it.
func (s *socket) watch(ctx context.Context) (stop func()) {
	_, hasDeadline := ctx.Deadline()
	s.isWatched.Store(hasDeadline && s.pool.healthPool != nil)
	return func() { s.isWatched.Store(false) }
}

// closeIfSilent asks the server about a read that is still blocked, and closes the socket if no answer is on its way.
func (s *socket) closeIfSilent() {
	readsBefore := s.reads.Load()
	isStillBlocked := func() bool { return readsBefore%2 == 1 && s.reads.Load() == readsBefore }
	if !isStillBlocked() {
		return
	}
	isSilent := s.pool.healthPool.isBackendSilent(s.backendPID.Load())
	switch {
	case isStillBlocked() && isSilent:
		_ = s.Close() // The blocked read reports the failure.
	case isStillBlocked():
		s.silenceTimer.Reset(silenceBeforeAsking)
	}
}

// isBackendSilent reports whether the server cannot be reached, or its process with this id is not working on an
// answer. If the id is zero, it only checks that the server can be reached.
func (p *pool) isBackendSilent(backendPID uint32) bool {
	ctx, cancel := context.WithTimeout(context.Background(), silenceCheckTimeout)
	defer cancel()
	var isWorking bool
	_, err := p.queries().scanOne(ctx, `
		SELECT @backend::bigint = 0 OR EXISTS (
			SELECT FROM pg_stat_activity
			WHERE pid = @backend::bigint AND wait_event IS DISTINCT FROM 'ClientWrite'
				AND (state LIKE 'idle%' AND state_change < clock_timestamp() - interval '1 second') IS NOT TRUE)`,
		args{"backend": int64(backendPID)}, &isWorking)
	if _, isRefusal := errors.AsType[*pgconn.PgError](err); isRefusal {
		return false // A server that is full, or is shutting down, still answers those who are connected.
	}
	return err != nil || !isWorking
}
