package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync/atomic"
	"time"
)

// A standby is a read-only PostgreSQL server that copies the primary by replaying the primary's write-ahead log (WAL).
//
// A request that may use a standby first asks the primary how far that log goes. It then uses a connection to a standby
// only if that standby has replayed the log that far. Each connection is checked by itself, because a standby that
// restarts may go back in time.

const (
	// How long a standby is passed over after it was behind, and after it failed.
	pauseWhenBehind = 50 * time.Millisecond
	pauseWhenDown   = 2 * time.Second
	// standbyConnectTimeout bounds getting a connection to a standby and checking how far it has replayed.
	standbyConnectTimeout = time.Second

	// thisDatabase is SQL for a text that is the same on a primary and its standbys, and differs for any other database.
	thisDatabase = `(SELECT system_identifier FROM pg_control_system()) || '/' || current_database()`

	// primaryPosition selects the database, the timeline, how far the WAL has been inserted, and how far it has been
	// flushed. The insert position also covers commits that are visible but not yet flushed, as with synchronous_commit
	// off. On a WAL page that is still empty, that position lies after the page's header, of 24 or 40 bytes. Replay
	// stops before the header, so the statement subtracts it.
	primaryPosition = `
		SELECT ` + thisDatabase + `, ('x' || left(pg_walfile_name(lsn), 8))::bit(32)::bigint,
			inserted - CASE WHEN inserted % pg_size_bytes(current_setting('wal_segment_size')) = 40 THEN 40
				WHEN inserted % current_setting('wal_block_size')::bigint = 24 THEN 24 ELSE 0 END,
			(pg_current_wal_flush_lsn() - '0/0')::bigint
		FROM pg_current_wal_insert_lsn() lsn, LATERAL (SELECT (lsn - '0/0')::bigint AS inserted) bytes`

	// standbyPosition selects the database, the timeline, and how far the WAL has been replayed. A primary gives no row.
	standbyPosition = `
		SELECT ` + thisDatabase + `, greatest(timeline_id, min_recovery_end_timeline)::bigint,
			(pg_last_wal_replay_lsn() - '0/0')::bigint
		FROM pg_control_checkpoint(), pg_control_recovery() WHERE pg_is_in_recovery()`
)

var (
	errBehind     = errors.New("it is behind")
	errNotStandby = errors.New("it is not a standby of this database, on the primary's timeline")
)

// walPosition is a point in the history of one database. A timeline is PostgreSQL's number for one branch of that history,
// which changes at a failover.
type walPosition struct {
	database        string
	timeline, bytes int64
}

// checkReached returns nil if p is at or past wanted.
func (p walPosition) checkReached(wanted walPosition) error {
	switch {
	case p.database != wanted.database || p.timeline != wanted.timeline:
		return errNotStandby
	case p.bytes < wanted.bytes:
		return errBehind
	default:
		return nil
	}
}

// standby is one of Options.ReplicaURLs.
type standby struct {
	pool *pool
	// number names the standby in logs, as its URL may hold a password.
	number int
	// retryAt is when to try the standby again after it failed or was behind. It is nil while the standby is in use.
	retryAt atomic.Pointer[time.Time]
	isDown  atomic.Bool
}

func (s *standby) name() string { return "standby-" + strconv.Itoa(s.number) }

// standbys has all the standbys, which take requests in turn.
type standbys struct {
	all  []*standby
	turn atomic.Uint64
}

// openStandbys makes a pool for each standby. It does not connect, so a server starts even while its standbys are down.
func (db *DB) openStandbys(urls []string, maxConns int) error {
	for i, url := range urls {
		config, err := parseURL(url)
		if err != nil {
			return fmt.Errorf("standby %d: %w", i+1, err)
		}
		pool := newPool(config, standbyServer, maxConns, &db.counters)
		db.standbys.all = append(db.standbys.all, &standby{pool: pool, number: i + 1})
	}
	return nil
}

func (ss *standbys) close() (err error) {
	for _, s := range ss.all {
		err = errors.Join(err, s.pool.close())
	}
	return err
}

// next returns the standby whose turn it is, or nil if all are being passed over. When a standby's pause ends, only one
// request tries it.
func (ss *standbys) next() *standby {
	for range ss.all {
		s := ss.all[ss.turn.Add(1)%uint64(len(ss.all))]
		retryAt := s.retryAt.Load()
		if retryAt == nil {
			return s
		}
		if time.Now().After(*retryAt) && s.retryAt.CompareAndSwap(retryAt, new(time.Now().Add(pauseWhenDown))) {
			return s
		}
	}
	return nil
}

// recordAttempt notes how an attempt ended, and logs when the standby goes down or comes back.
func (s *standby) recordAttempt(ctx context.Context, err error) {
	isDown := err != nil && !errors.Is(err, errBehind)
	switch {
	case isDown:
		s.retryAt.Store(new(time.Now().Add(pauseWhenDown)))
	case err != nil:
		s.retryAt.Store(new(time.Now().Add(pauseWhenBehind)))
	default:
		s.retryAt.Store(nil)
	}
	switch wasDown := s.isDown.Swap(isDown); {
	case isDown && !wasDown:
		slog.WarnContext(ctx, "passing over a standby", "standby", s.number, "error", err)
	case wasDown && !isDown:
		slog.InfoContext(ctx, "a standby is back", "standby", s.number)
	}
}

// chooseStandby returns the standby that a request should try, and how far it must have replayed to have every change
// that has committed by now. It returns nil if the request should use the primary.
func (db *DB) chooseStandby(ctx context.Context) *standbyRead {
	s := db.standbys.next()
	if s == nil {
		return nil
	}
	read := &standbyRead{standby: s}
	wanted := &read.wanted
	_, err := db.Primary().scanOne(ctx, primaryPosition, nil, &wanted.database, &wanted.timeline, &wanted.bytes, &read.flushed)
	if err != nil {
		if ctx.Err() == nil {
			s.recordAttempt(ctx, fmt.Errorf("ask the primary for its WAL position: %w", err))
		}
		return nil
	}
	return read
}

// checkReplayed returns nil if a connection's server has replayed far enough. It asks the server only if the position
// that it last reported is not far enough.
func (r *standbyRead) checkReplayed(ctx context.Context, c *connection) error {
	if c.replayed.checkReached(r.wanted) == nil {
		return nil
	}
	err := c.run(ctx, &statement{
		text: standbyPosition, targets: []any{&r.replayed.database, &r.replayed.timeline, &r.replayed.bytes},
	})
	if err != nil {
		return err
	}
	// A connection to a pooler outlives a restart of the server behind it, so its answer may not hold next time.
	if !c.isBehindPooler {
		c.replayed = r.replayed
	}
	return r.replayed.checkReached(r.wanted)
}
