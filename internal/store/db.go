// Package store holds all of Canopy's SQL, one file for each table or topic.
//
// Writes go through bun's query builders. Reads are whole statements with @named arguments, run as prepared
// statements on bun's connections, because bun would interpolate the arguments and have PostgreSQL plan every call.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"canopy/internal/fault"
	"canopy/internal/perm"
)

// Key identifies a stored group or item. Zero is none.
type Key = perm.Key

// Options says where the database is.
type Options struct {
	URL         string
	ReplicaURLs []string
	// MaxConns bounds the connections to each server. Zero is DefaultMaxConns.
	MaxConns int
}

// DefaultMaxConns leaves room for several servers under PostgreSQL's own default of 100.
const DefaultMaxConns = 16

const (
	connectTimeout = 5 * time.Second
	maxTxAttempts  = 8

	// Statements here are short and written for one plan each, so compiling or replanning them only costs time.
	// A plan is kept while its tables grow, so it must use indexes even if they were tiny when it was made.
	sessionSettings = `SET jit = off; SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_memoize = off;
		SET random_page_cost = 1.1; SET timezone = 'UTC'`
)

// DB is the pool of connections to Canopy's database.
type DB struct {
	primary    *Queries
	standbys   standbys
	statements statementCounter
}

// Queries runs statements, on a pool or in one transaction.
type Queries struct {
	pool *bun.DB
	// bun is the pool, or the transaction.
	bun bun.IDB
	// conn is the transaction's connection.
	conn *sql.Conn
	// preparedMode is how reads are sent, which the URL may change to suit a connection pooler.
	preparedMode pgx.QueryExecMode
	// detour, if set, tries reads on a standby first.
	detour *detour
}

// Open connects, and checks that the database answers.
func Open(ctx context.Context, options Options) (*DB, error) {
	db := &DB{}
	var err error
	if db.primary, err = db.openPool(options.URL, options.MaxConns); err != nil {
		return nil, err
	}
	if err := errors.Join(db.openStandbys(options), db.Ping(ctx)); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (db *DB) openPool(url string, maxConns int) (*Queries, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("read the database URL: %w", err)
	}
	return db.newPool(config, maxConns), nil
}

func (db *DB) newPool(config *pgx.ConnConfig, maxConns int) *Queries {
	preparedMode := config.DefaultQueryExecMode
	// What bun sends has its arguments inline, and would only crowd the cache of prepared statements.
	config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
	config.Tracer = &db.statements
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["standard_conforming_strings"] = "on"
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	conns := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		return conn.PgConn().Exec(ctx, sessionSettings).Close()
	}))
	if maxConns == 0 {
		maxConns = DefaultMaxConns
	}
	conns.SetMaxOpenConns(maxConns)
	conns.SetMaxIdleConns(maxConns)
	pool := bun.NewDB(conns, pgdialect.New())
	return &Queries{pool: pool, bun: pool, preparedMode: preparedMode}
}

// Close ends every connection.
func (db *DB) Close() error { return errors.Join(db.primary.pool.Close(), db.standbys.close()) }

// Ping reports whether the primary answers.
func (db *DB) Ping(ctx context.Context) error { return translate(db.primary.pool.PingContext(ctx)) }

// Statements returns how many statements the driver has sent.
func (db *DB) Statements() int64 { return db.statements.Load() }

// Primary runs statements on the primary, each in a transaction of its own.
func (db *DB) Primary() *Queries { return db.primary }

// InTx runs work in one READ COMMITTED transaction, and commits unless it fails.
// After a deadlock or a serialization failure it runs work again, so work must have no effect outside the database.
func (db *DB) InTx(ctx context.Context, work func(*Queries) error) error {
	for attempt := 1; ; attempt++ {
		err := db.primary.transact(ctx, sql.LevelReadCommitted, work)
		if !isRetryable(err) {
			return err
		}
		if attempt == maxTxAttempts {
			return fault.Unavailable.New("the database is too busy; try again").Because(err)
		}
		time.Sleep(rand.N(time.Millisecond << attempt))
	}
}

// InSnapshot runs reads that all see the database as it was at the first of them.
func (db *DB) InSnapshot(ctx context.Context, work func(*Queries) error) error {
	return db.primary.transact(ctx, sql.LevelRepeatableRead, func(q *Queries) error {
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		return work(q)
	})
}

// PlanForBulk lets the rest of a transaction scan whole tables.
func (q *Queries) PlanForBulk(ctx context.Context) error {
	return q.script(ctx, `SET LOCAL enable_seqscan = on; SET LOCAL enable_memoize = on`)
}

func (q *Queries) transact(ctx context.Context, isolation sql.IsolationLevel, work func(*Queries) error) error {
	conn, err := q.pool.Conn(ctx)
	if err != nil {
		return translate(err)
	}
	defer func() { _ = conn.Close() }()
	var workErr error
	err = conn.RunInTx(ctx, &sql.TxOptions{Isolation: isolation}, func(_ context.Context, tx bun.Tx) error {
		workErr = work(&Queries{pool: q.pool, bun: tx, conn: conn.Conn, preparedMode: q.preparedMode})
		return workErr
	})
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if workErr != nil {
		return workErr
	}
	return translate(err)
}

// Rehearse runs work inside the transaction, and then undoes it.
func (q *Queries) Rehearse(ctx context.Context, work func() error) error {
	if err := q.exec(ctx, `SAVEPOINT rehearsal`, nil); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return q.exec(ctx, `ROLLBACK TO rehearsal`, nil)
}

// statementCounter counts at the driver, so that nothing escapes it.
type statementCounter struct{ atomic.Int64 }

func (c *statementCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	c.Add(1)
	return ctx
}

func (c *statementCounter) TraceCopyFromStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceCopyFromStartData) context.Context {
	c.Add(1)
	return ctx
}

func (*statementCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData)       {}
func (*statementCounter) TraceCopyFromEnd(context.Context, *pgx.Conn, pgx.TraceCopyFromEndData) {}
