package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// How each kind of transaction begins. Nothing is left to the defaults of the database or the role.
const (
	beginWrite    = `BEGIN ISOLATION LEVEL READ COMMITTED, READ WRITE`
	beginDryRun   = `BEGIN ISOLATION LEVEL REPEATABLE READ, READ WRITE`
	beginRead     = `BEGIN ISOLATION LEVEL READ COMMITTED, READ ONLY`
	beginSnapshot = `BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY`
)

const (
	// pingTimeout bounds the check of a connection that has been idle. One that fails it is replaced.
	pingTimeout = time.Second
	// endTimeout bounds the end of a transaction that has nothing to commit. After it the connection is closed.
	endTimeout = 5 * time.Second
)

// connection wraps one connection of pgx's driver for database/sql, so that BEGIN and deferred writes cost no round
// trip of their own. They wait in unsent, and are sent with the next statement that needs an answer.
type connection struct {
	*stdlib.Conn
	pgx    *pgx.Conn
	socket *socket
	pool   *pool

	// isBehindPooler says that the connection leads to a pooler, such as PgBouncer, and not straight to PostgreSQL.
	isBehindPooler bool
	// localSettings is the statement that follows each BEGIN behind a pooler. It applies Canopy's settings to that
	// transaction, and returns whether the server is a standby.
	localSettings string

	isInTransaction bool
	unsent          []*statement
	// described has the statements that the server has parsed, by their text.
	described map[string]*describedStatement
	encoder   pgx.ExtendedQueryBuilder
	// replayed is how far a standby last said, on this connection, that it had replayed the primary's write-ahead log.
	replayed walPosition
	// mustClose says to close the connection when it goes back to its pool.
	mustClose bool
}

func newConnection(p *pool, opened *stdlib.Conn) *connection {
	conn := opened.Conn()
	isBehindPooler, _ := conn.PgConn().CustomData()[behindPoolerKey].(bool)
	c := &connection{
		Conn: opened, pgx: conn, socket: socketOf(conn.PgConn()), pool: p, isBehindPooler: isBehindPooler,
		described: map[string]*describedStatement{},
	}
	if !isBehindPooler {
		c.socket.backendPID.Store(conn.PgConn().PID())
	}
	return c
}

// begin opens a transaction, and sends nothing yet.
func (c *connection) begin(beginStatement string) {
	c.isInTransaction = true
	c.unsent = append(c.unsent, &statement{text: beginStatement, kind: controlStatement})
	if !c.isBehindPooler {
		return
	}
	// The connection to a pooler outlives a failover, so each transaction checks what kind of server it has reached.
	var isStandby bool
	c.unsent = append(c.unsent, &statement{
		text: c.localSettings, kind: controlStatement, targets: []any{&isStandby, nil},
		onRow: func() error {
			if isStandby && c.pool.role == primaryServer {
				return errNotPrimary
			}
			return nil
		},
	})
}

// run sends the unsent statements and then these. In a transaction, if all of these are deferred, it only adds them to
// unsent. Behind a pooler, statements outside a transaction get one of their own, so that the settings apply.
func (c *connection) run(ctx context.Context, statements ...*statement) error {
	switch {
	case c.isInTransaction && areDeferred(statements):
		c.unsent = append(c.unsent, statements...)
		return nil
	case c.isInTransaction || !c.isBehindPooler:
		return c.send(ctx, statements...)
	case c.pool.role == primaryServer:
		c.begin(beginWrite)
	default:
		c.begin(beginRead)
	}
	c.unsent = append(c.unsent, statements...)
	return c.commit(ctx)
}

// commit sends whatever is waiting together with COMMIT. If that fails, the transaction is rolled back.
func (c *connection) commit(ctx context.Context) error {
	commit := &statement{text: `COMMIT`, kind: controlStatement}
	err := c.send(ctx, commit)
	c.rollBack()
	if err == nil && commit.tag.String() != "COMMIT" {
		return pgx.ErrTxCommitRollback
	}
	return err
}

// rollBack ends the transaction, if the server is in one. A connection on which that fails is not used again.
func (c *connection) rollBack() {
	c.isInTransaction, c.unsent = false, nil
	if c.pgx.IsClosed() || c.isIdle() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), endTimeout)
	defer cancel()
	_ = c.pgx.PgConn().Exec(ctx, `ROLLBACK`).Close() // If this fails, IsValid rejects the connection.
}

// isIdle reports whether the server is outside any transaction on this connection.
func (c *connection) isIdle() bool { return c.pgx.PgConn().TxStatus() == 'I' }

// BeginTx chooses the kind of transaction by the isolation level in the options. REPEATABLE READ begins a read-only
// snapshot, SNAPSHOT begins a dry run, and any other level begins a write transaction.
func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	switch sql.IsolationLevel(options.Isolation) {
	case sql.LevelRepeatableRead:
		c.begin(beginSnapshot)
	case sql.LevelSnapshot:
		c.begin(beginDryRun)
	default:
		c.begin(beginWrite)
	}
	return driverTx{commit: func() error { return c.commit(ctx) }, rollBack: c.rollBack}, nil
}

type driverTx struct {
	commit   func() error
	rollBack func()
}

func (tx driverTx) Commit() error { return tx.commit() }

func (tx driverTx) Rollback() error {
	tx.rollBack()
	return nil
}

// ExecContext runs a statement from the query builder bun that returns no rows. Bun has put its arguments into the text.
func (c *connection) ExecContext(ctx context.Context, text string, _ []driver.NamedValue) (driver.Result, error) {
	write := &statement{text: text, kind: builtStatement}
	err := c.run(ctx, write)
	return driver.RowsAffected(write.tag.RowsAffected()), err
}

// QueryContext runs one of bun's statements that return rows. Such a statement needs a round trip of its own, so any
// unsent statements are sent first.
func (c *connection) QueryContext(ctx context.Context, text string, values []driver.NamedValue) (driver.Rows, error) {
	if err := c.send(ctx); err != nil {
		return nil, err
	}
	defer c.socket.watch(ctx)() // While watched, the socket closes itself if the server goes silent.
	return c.Conn.QueryContext(ctx, text, values)
}

// IsValid tells database/sql whether to keep a connection that is given back.
func (c *connection) IsValid() bool {
	return !c.mustClose && !c.pgx.IsClosed() && !c.isInTransaction && c.isIdle()
}

// ResetSession is called before a connection is lent again. It pings one that has been idle for a second.
func (c *connection) ResetSession(ctx context.Context) error {
	if time.Since(c.socket.lastWrite()) < time.Second && !c.pgx.IsClosed() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	if c.pgx.Ping(ctx) != nil {
		return driver.ErrBadConn
	}
	return nil
}
