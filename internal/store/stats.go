package store

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

// Stats is what the connections are doing now, and have done since the DB was opened.
type Stats struct {
	// RoundTrips counts the times that a connection sent something and waited for the answer.
	RoundTrips int64
	// Pools has the primary's pool, and then each standby's.
	Pools []PoolStats
	// Writers counts the write transactions that hold a connection. WriteQueue sums up the waits for a turn to write.
	Writers    int
	WriteQueue Waits
	// Locks sums up the round trips in which writers take their locks.
	Locks Waits
}

// PoolStats describes the connections to one server.
type PoolStats struct {
	// Name is "primary", or "standby-1" and so on.
	Name             string
	InUse, Idle, Max int
	// WaitCount and WaitTime sum up the waits for a free connection.
	WaitCount int64
	WaitTime  time.Duration
}

// Waits sums up one kind of wait.
type Waits struct {
	// Current is how many are waiting now. Count and Time cover the waits that have ended.
	Current, Count int64
	Time           time.Duration
}

// Stats returns the current figures.
func (db *DB) Stats() Stats {
	stats := Stats{
		RoundTrips: db.RoundTrips(),
		Pools:      []PoolStats{db.primary.stats("primary")},
		Writers:    db.writers.countRunning(),
		WriteQueue: db.counters.writeQueueWaits.sum(),
		Locks:      db.counters.lockWaits.sum(),
	}
	// Sign-ins that write have a queue of their own, unless there are too few connections for two queues.
	if db.signIns != db.writers {
		stats.Writers += db.signIns.countRunning()
	}
	for _, s := range db.standbys.all {
		stats.Pools = append(stats.Pools, s.pool.stats(s.name()))
	}
	return stats
}

// Statements returns how many statements have been sent, other than those that begin and end transactions.
func (db *DB) Statements() int64 { return db.counters.statements.Load() }

// RoundTrips returns how often a connection has sent something and waited for the answer. It is counted at the socket,
// so it includes connecting, and the preparing of a statement on its first use.
func (db *DB) RoundTrips() int64 { return db.counters.roundTrips.Load() }

func (p *pool) stats(name string) PoolStats {
	s := p.bun.Stats()
	return PoolStats{
		Name: name, InUse: s.InUse, Idle: s.Idle, Max: s.MaxOpenConnections,
		WaitCount: s.WaitCount, WaitTime: s.WaitDuration,
	}
}

// counters is shared by all pools. As pgx's tracer, it counts the statements that pgx runs one at a time. Those
// that are sent together in a pipeline bypass the tracer.
type counters struct {
	statements, roundTrips     atomic.Int64
	writeQueueWaits, lockWaits waitCounter
}

func (c *counters) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	c.statements.Add(1)
	return ctx
}

func (c *counters) TraceCopyFromStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceCopyFromStartData) context.Context {
	c.statements.Add(1)
	return ctx
}

func (*counters) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData)       {}
func (*counters) TraceCopyFromEnd(context.Context, *pgx.Conn, pgx.TraceCopyFromEndData) {}

type waitCounter struct{ current, count, nanoseconds atomic.Int64 }

// start counts one wait, which lasts until end is called.
func (w *waitCounter) start() (end func()) {
	started := time.Now()
	w.current.Add(1)
	return func() {
		w.nanoseconds.Add(int64(time.Since(started)))
		w.count.Add(1)
		w.current.Add(-1)
	}
}

func (w *waitCounter) sum() Waits {
	return Waits{Current: w.current.Load(), Count: w.count.Load(), Time: time.Duration(w.nanoseconds.Load())}
}
