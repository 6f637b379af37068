package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// A request first asks the primary how far its WAL goes, and then uses only connections to a standby that have
// replayed that far. Each connection is checked for itself, because a standby that restarts may go back in time.

const (
	// How long a standby is passed over after it was behind, and after it failed.
	pauseWhenBehind = 50 * time.Millisecond
	pauseWhenDown   = 2 * time.Second
	// standbyPatience bounds getting a connection and checking it.
	standbyPatience = time.Second

	// replayedKey is where a connection keeps the last walPosition that it reported.
	replayedKey = "replayed"

	thisDatabase = `(SELECT system_identifier FROM pg_control_system()) || '/' || current_database()`

	// The insert position also covers commits that are visible but not yet flushed, as with synchronous_commit off.
	// On a page that is still empty it lies after the header, of 24 or 40 bytes, where replay stops before it.
	primaryPosition = `
		SELECT ` + thisDatabase + `, ('x' || left(pg_walfile_name(lsn), 8))::bit(32)::bigint,
			inserted - CASE WHEN inserted % pg_size_bytes(current_setting('wal_segment_size')) = 40 THEN 40
				WHEN inserted % current_setting('wal_block_size')::bigint = 24 THEN 24 ELSE 0 END,
			(pg_current_wal_flush_lsn() - '0/0')::bigint
		FROM pg_current_wal_insert_lsn() lsn, LATERAL (SELECT (lsn - '0/0')::bigint AS inserted) bytes`

	standbyPosition = `
		SELECT ` + thisDatabase + `, greatest(timeline_id, min_recovery_end_timeline)::bigint,
			(pg_last_wal_replay_lsn() - '0/0')::bigint, pg_backend_pid()::bigint
		FROM pg_control_checkpoint(), pg_control_recovery() WHERE pg_is_in_recovery()`
)

var (
	errBehind     = errors.New("it is behind")
	errNotStandby = errors.New("it is not a standby of this database, on the primary's timeline")
)

// walPosition is a point in the history of one database.
type walPosition struct {
	database        string
	timeline, bytes int64
}

// check returns nil if p is at or past wanted.
func (p walPosition) check(wanted walPosition) error {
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
	*Queries
	// number names it in logs, as its URL may hold a password.
	number int
	// retryAt is nil unless it is being passed over.
	retryAt atomic.Pointer[time.Time]
	isDown  atomic.Bool
}

// standbys take requests in turn.
type standbys struct {
	all  []*standby
	turn atomic.Uint64
}

// openStandbys does not connect, so a server starts while its standbys are down.
func (db *DB) openStandbys(options Options) error {
	for i, url := range options.ReplicaURLs {
		pool, err := db.openPool(url, options.MaxConns)
		if err != nil {
			return fmt.Errorf("standby %d: %w", i+1, err)
		}
		db.standbys.all = append(db.standbys.all, &standby{Queries: pool, number: i + 1})
	}
	return nil
}

func (ss *standbys) close() (err error) {
	for _, s := range ss.all {
		err = errors.Join(err, s.pool.Close())
	}
	return err
}

// next returns nil if all are being passed over. When a pause ends, only one request tries that standby.
func (ss *standbys) next() *standby {
	for range ss.all {
		s := ss.all[ss.turn.Add(1)%uint64(len(ss.all))]
		retryAt := s.retryAt.Load()
		if retryAt == nil || time.Now().After(*retryAt) && s.retryAt.CompareAndSwap(retryAt, new(time.Now().Add(pauseWhenDown))) {
			return s
		}
	}
	return nil
}

// note records how an attempt ended, and logs when the standby goes down or comes back.
func (s *standby) note(ctx context.Context, err error) {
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

// Reader runs one request's reads, which see every change that has committed by now.
// They go to a standby that has caught up, and to the primary if none has or if it fails.
func (db *DB) Reader(ctx context.Context) *Queries {
	s := db.standbys.next()
	if s == nil {
		return db.primary
	}
	d := &detour{primary: db.primary, standby: s}
	if _, err := db.primary.one(ctx, primaryPosition, nil, &d.wanted.database, &d.wanted.timeline, &d.wanted.bytes, &d.flushed); err != nil {
		if ctx.Err() == nil {
			s.note(ctx, fmt.Errorf("ask the primary for its WAL position: %w", err))
		}
		return db.primary
	}
	q := *db.primary
	q.detour = d
	return &q
}

// detour sends one request's reads to a standby, until one of them fails there.
type detour struct {
	primary *Queries
	standby *standby
	wanted  walPosition
	// flushed is as far as the primary could have sent its WAL.
	flushed int64
	isOver  atomic.Bool
}

// scan is Queries.scan on the standby. Unless isDone, it has not called each, and the primary must answer.
func (d *detour) scan(ctx context.Context, mode pgx.QueryExecMode, text string, values, targets []any, each func()) (isDone bool, err error) {
	if d == nil || d.isOver.Load() {
		return false, nil
	}
	if mode == d.primary.preparedMode {
		mode = d.standby.preparedMode
	}
	// A standby that hangs must leave the primary time to answer.
	bounded := ctx
	if deadline, isSet := ctx.Deadline(); isSet {
		var cancel context.CancelFunc
		bounded, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	prompt, cancel := context.WithTimeout(bounded, standbyPatience)
	defer cancel()
	var replayed walPosition
	failure := d.standby.withConn(prompt, func(conn *pgx.Conn) (failure error) {
		if replayed, failure = d.replayedBy(prompt, conn); failure != nil {
			return failure
		}
		if failure = replayed.check(d.wanted); failure != nil {
			return failure
		}
		rows, failure := fetch(bounded, conn, text, append([]any{mode}, values...), targets)
		if failure == nil {
			err = rows.deliver(targets, each)
		}
		return failure
	})
	if failure != nil && ctx.Err() != nil {
		return true, ctx.Err()
	}
	d.standby.note(ctx, failure)
	if failure == nil {
		return true, err
	}
	if !d.isOver.Swap(true) && errors.Is(failure, errBehind) && replayed.bytes >= d.flushed {
		// It has all that was sent. The rest, such as a page's pruning, may wait 15 s for a flush, unless a commit follows it.
		_ = d.primary.exec(ctx, `SELECT FROM pg_current_xact_id()`, nil) // an outage shows in the read itself
	}
	return false, nil
}

// replayedBy asks a connection for its position, unless its last answer is far enough.
func (d *detour) replayedBy(ctx context.Context, conn *pgx.Conn) (walPosition, error) {
	memory := conn.PgConn().CustomData()
	replayed, _ := memory[replayedKey].(walPosition)
	if replayed.check(d.wanted) == nil {
		return replayed, nil
	}
	var backend int64
	err := conn.QueryRow(ctx, standbyPosition, d.standby.preparedMode).Scan(&replayed.database, &replayed.timeline, &replayed.bytes, &backend)
	if errors.Is(err, pgx.ErrNoRows) {
		return replayed, errNotStandby
	}
	// A connection to a pooler outlives a restart of the server behind it, and shows by its made-up process id.
	if err == nil && backend == int64(conn.PgConn().PID()) {
		memory[replayedKey] = replayed
	}
	return replayed, err
}

// fetched is a whole result, not yet decoded, so that a failure after some rows leaves nothing half delivered.
type fetched struct {
	plans  []pgtype.ScanPlan
	values [][]byte
	rows   int
}

func fetch(ctx context.Context, conn *pgx.Conn, text string, values, targets []any) (f fetched, err error) {
	rows, err := conn.Query(ctx, text, values...)
	if err != nil {
		return f, err
	}
	defer rows.Close()
	for ; rows.Next(); f.rows++ {
		if f.rows == 0 {
			fields := rows.FieldDescriptions()
			if len(fields) != len(targets) {
				return f, fmt.Errorf("%d columns for %d targets", len(fields), len(targets))
			}
			for i, field := range fields {
				f.plans = append(f.plans, conn.TypeMap().PlanScan(field.DataTypeOID, field.Format, targets[i]))
			}
		}
		for _, value := range rows.RawValues() {
			f.values = append(f.values, slices.Clone(value))
		}
	}
	return f, rows.Err()
}

func (f fetched) deliver(targets []any, each func()) error {
	for row := range f.rows {
		for i, plan := range f.plans {
			if err := plan.Scan(f.values[row*len(targets)+i], targets[i]); err != nil {
				return err
			}
		}
		each()
	}
	return nil
}
