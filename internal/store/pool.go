package store

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
)

const (
	// connectTimeout holds for each host in the URL, unless the URL has a connect_timeout.
	connectTimeout = 5 * time.Second
	// connectionLifetime lets the pool follow a name or a proxy that has begun to lead to another server.
	connectionLifetime = 10 * time.Minute
)

// serverRole is what a pool expects its server to be.
type serverRole int

const (
	primaryServer serverRole = iota
	standbyServer
)

// pool holds the connections to one server. It implements runner, the interface through which Queries sends statements.
// Each call of run or use gets a connection and a transaction of its own.
type pool struct {
	hosts *hosts
	bun   *bun.DB
	role  serverRole
	// mode is how statements with arguments are sent, which the URL may change to suit a connection pooler.
	mode pgx.QueryExecMode
	// healthPool, if set, has the connection that asks the server whether a slow connection of this pool is still alive.
	healthPool *pool
	counters   *counters
}

// newPool returns a pool for one server. It does not connect yet.
func newPool(config *pgx.ConnConfig, role serverRole, maxConns int, counters *counters) *pool {
	p := &pool{role: role, mode: config.DefaultQueryExecMode, counters: counters}
	config = config.Copy()
	// What bun sends has its arguments inline, so there is nothing to gain by preparing it.
	config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
	config.Tracer = counters
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["standard_conforming_strings"] = "on"
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.DialFunc = p.dial
	config.ValidateConnect = p.validator(config.ValidateConnect)
	p.hosts = newHosts(config)

	conns := sql.OpenDB(p)
	conns.SetMaxOpenConns(maxConns)
	conns.SetMaxIdleConns(maxConns)
	conns.SetConnMaxLifetime(connectionLifetime)
	p.bun = bun.NewDB(conns, pgdialect.New())
	return p
}

// behindPoolerKey is where a new connection notes whether it leads to a pooler, such as PgBouncer.
const behindPoolerKey = "behind a pooler"

// validator returns the check of each host in the URL. A host that fails it is passed over for the next. The check
// refuses a standby where a primary is needed, and detects a pooler. It then runs fromURL, any check that the URL asks
// for.
func (p *pool) validator(fromURL pgconn.ValidateConnectFunc) pgconn.ValidateConnectFunc {
	return func(ctx context.Context, conn *pgconn.PgConn) error {
		// Canopy's settings are not applied yet, so the statement sets its own timeout and isolation level.
		results, err := conn.Exec(ctx, `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = 0;
			SELECT pg_is_in_recovery(), pg_backend_pid(); COMMIT`).ReadAll()
		if err != nil {
			return err
		}
		answer := results[2].Rows[0]
		isStandby, backendPID := string(answer[0]) == "t", string(answer[1])
		if isStandby && p.role == primaryServer {
			return errNotPrimary
		}
		// A pooler makes up the process id that it gives to its clients.
		conn.CustomData()[behindPoolerKey] = backendPID != strconv.FormatUint(uint64(conn.PID()), 10)
		if fromURL != nil {
			return fromURL(ctx, conn)
		}
		return nil
	}
}

// Connect opens one connection for database/sql.
func (p *pool) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := p.hosts.connect(ctx)
	if err != nil {
		return nil, err
	}
	c := newConnection(p, opened)
	if err := c.applySettings(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Driver completes driver.Connector.
func (*pool) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

func (p *pool) close() error { return p.bun.Close() }

func (p *pool) queries() *Queries { return &Queries{runner: p, bun: p.bun} }

// take waits for a connection, which the calling code must release.
func (p *pool) take(ctx context.Context) (takenConnection, error) {
	conn, err := p.bun.Conn(ctx)
	return takenConnection{conn}, translateError(err)
}

func (p *pool) use(ctx context.Context, work func(*connection) error) error {
	conn, err := p.take(ctx)
	if err != nil {
		return err
	}
	defer conn.release()
	return conn.use(work)
}

func (p *pool) run(ctx context.Context, statements ...*statement) error {
	return p.use(ctx, func(c *connection) error { return c.run(ctx, statements...) })
}

// takenConnection is a connection that has been taken from its pool.
type takenConnection struct{ bun.Conn }

// use lends the connection to one goroutine at a time.
func (h takenConnection) use(work func(*connection) error) error {
	return translateError(h.Raw(func(raw any) error { return work(raw.(*connection)) }))
}

// release gives the connection back. The pool closes it if it is broken, or still in a transaction.
func (h takenConnection) release() { _ = h.Close() }
