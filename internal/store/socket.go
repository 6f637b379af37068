package store

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A connection can go silent without closing: its server freezes, or a firewall or a proxy forgets it. To a client
// that looks like a slow statement. So when an answer is late, a second connection asks the server which of the two
// it is, and a silent connection is closed before the request runs out of time.

const (
	// silenceBeforeAsking is how long an answer may take before the server is asked, and how often it is asked again.
	silenceBeforeAsking = 1500 * time.Millisecond
	// witnessTimeout is how long the server has to answer that question.
	witnessTimeout = 4 * time.Second
)

// keepAlive finds a server that has vanished within 25 seconds, also for work that has no deadline.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 10 * time.Second, Interval: 5 * time.Second, Count: 3}

// socket is a network connection that counts its round trips, and closes itself if it has gone silent.
type socket struct {
	net.Conn
	pool *pool
	// backend is the id of the server's process. It is zero behind a pooler, where that changes.
	backend atomic.Uint32

	isAwaitingAnswer atomic.Bool
	writtenAt        atomic.Pointer[time.Time]
	isWatched        atomic.Bool
	// reads goes up as each read starts and ends, so it is odd while one is blocked.
	reads atomic.Uint64
	late  *time.Timer
}

func (p *pool) dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{KeepAliveConfig: keepAlive}).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	s := &socket{Conn: conn, pool: p}
	s.late = time.AfterFunc(time.Hour, s.closeIfSilent)
	s.late.Stop()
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
		s.late.Reset(silenceBeforeAsking)
		defer s.late.Stop()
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
	s.isWatched.Store(hasDeadline && s.pool.witness != nil)
	return func() { s.isWatched.Store(false) }
}

func (s *socket) closeIfSilent() {
	read := s.reads.Load()
	isStillBlocked := func() bool { return read%2 == 1 && s.reads.Load() == read }
	if !isStillBlocked() {
		return
	}
	isSilent := s.pool.witness.findsSilent(s.backend.Load())
	switch {
	case isStillBlocked() && isSilent:
		_ = s.Close() // The blocked read reports the failure.
	case isStillBlocked():
		s.late.Reset(silenceBeforeAsking)
	}
}

// findsSilent reports whether the server cannot be reached, or is not working on an answer in this process.
func (p *pool) findsSilent(backend uint32) bool {
	ctx, cancel := context.WithTimeout(context.Background(), witnessTimeout)
	defer cancel()
	var isWorking bool
	_, err := p.queries().one(ctx, `
		SELECT @backend::bigint = 0 OR EXISTS (
			SELECT FROM pg_stat_activity
			WHERE pid = @backend::bigint AND wait_event IS DISTINCT FROM 'ClientWrite'
				AND (state LIKE 'idle%' AND state_change < clock_timestamp() - interval '1 second') IS NOT TRUE)`,
		args{"backend": int64(backend)}, &isWorking)
	if _, isRefusal := errors.AsType[*pgconn.PgError](err); isRefusal {
		return false // A server that is full, or is shutting down, still answers those who are connected.
	}
	return err != nil || !isWorking
}
