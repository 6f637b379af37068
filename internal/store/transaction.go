package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/uptrace/bun"

	"canopy/internal/fault"
)

const (
	maxTxAttempts = 8
	// heartbeatPeriod is how often an open transaction shows PostgreSQL that Canopy's process is alive.
	heartbeatPeriod = idleTransactionTimeout / 5
)

// InTxAs runs work in one READ COMMITTED transaction, and commits unless it fails. It first waits for the user's turn
// among the writers, and only then takes a connection.
// After a deadlock or a serialization failure it runs work again, so work must have no effect outside the database.
func (db *DB) InTxAs(ctx context.Context, userID string, work func(*Queries) error) error {
	return db.write(ctx, db.writers, userID, sql.LevelReadCommitted, work)
}

// InTx is InTxAs for Canopy's own work and the operator's, which queue together like one user.
func (db *DB) InTx(ctx context.Context, work func(*Queries) error) error {
	return db.write(ctx, db.writers, "", sql.LevelReadCommitted, work)
}

// InSignInTx is InTxAs for the short writes that signing in makes. They have connections of their own, so a request
// that only reads does not queue behind mutations.
func (db *DB) InSignInTx(ctx context.Context, userID string, work func(*Queries) error) error {
	return db.write(ctx, db.signIns, userID, sql.LevelReadCommitted, work)
}

var errDryRunOver = errors.New("the dry run is over")

// InDryRunAs is like InTxAs, but work sees one state of the data throughout, and all that it writes is rolled back.
func (db *DB) InDryRunAs(ctx context.Context, userID string, work func(*Queries) error) error {
	err := db.write(ctx, db.writers, userID, sql.LevelSnapshot, func(q *Queries) error {
		if err := work(q); err != nil {
			return err
		}
		return cmp.Or(q.Flush(ctx), errDryRunOver)
	})
	if errors.Is(err, errDryRunOver) {
		return nil
	}
	return err
}

// write waits for the user's turn in the queue, and then runs work in a transaction. After a deadlock, a serialization
// failure or ErrRunAgain, it pauses for a short random time and tries again, up to maxTxAttempts times in all.
func (db *DB) write(
	ctx context.Context, queue *writeQueue, userID string, isolation sql.IsolationLevel, work func(*Queries) error,
) error {
	// Give back the connection of the request's read snapshot, so as not to hold one connection while waiting for another.
	if snapshot, isSet := ctx.Value(endOnWriteKey{}).(*Snapshot); isSet {
		snapshot.End()
	}
	if err := queue.enter(ctx, userID, &db.counters.writeQueueWaits); err != nil {
		return err
	}
	defer queue.leave(userID)
	for attempt := 1; ; attempt++ {
		err := db.primary.transact(ctx, isolation, work)
		if !isRetryable(err) {
			return err
		}
		if attempt == maxTxAttempts {
			return fault.Unavailable.New("the database is too busy; try again").Because(err)
		}
		time.Sleep(rand.N(time.Millisecond << attempt))
	}
}

// InSnapshot runs bulk reads, such as an export, that all see the database as it was at the first of them.
func (db *DB) InSnapshot(ctx context.Context, work func(*Queries) error) error {
	return db.primary.transact(ctx, sql.LevelRepeatableRead, func(q *Queries) error {
		// Whoever reads an export may pause in the middle of a result, and must not be taken for a lost client.
		// A snapshot holds up no writer, and TCP keepalives still detect a host that has vanished.
		err := q.runScript(ctx, `SET LOCAL tcp_user_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0`)
		if err != nil {
			return err
		}
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		return work(q)
	})
}

// PlanForBulk lets the rest of a transaction scan whole tables, which Canopy's connections otherwise tell the planner to avoid.
func (q *Queries) PlanForBulk(ctx context.Context) error {
	return q.runScript(ctx, `SET LOCAL enable_seqscan = on; SET LOCAL enable_memoize = on`)
}

// Rehearse runs work inside the transaction, and then undoes it.
func (q *Queries) Rehearse(ctx context.Context, work func() error) error {
	if err := q.Deferred().exec(ctx, `SAVEPOINT rehearsal`, nil); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	return q.exec(ctx, `ROLLBACK TO rehearsal`, nil)
}

// transact takes a connection and runs work in one transaction, which it commits unless work fails.
func (p *pool) transact(ctx context.Context, isolation sql.IsolationLevel, work func(*Queries) error) error {
	conn, err := p.take(ctx)
	if err != nil {
		return err
	}
	defer conn.release()
	var workErr error
	err = conn.RunInTx(ctx, &sql.TxOptions{Isolation: isolation}, func(ctx context.Context, tx bun.Tx) error {
		open := transaction{conn}
		defer open.startHeartbeat(ctx)()
		workErr = work(&Queries{runner: open, bun: tx})
		return workErr
	})
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if workErr != nil {
		return workErr
	}
	return translateError(err)
}

// transaction runs statements on the connection of a bun transaction.
type transaction struct{ conn takenConnection }

func (t transaction) use(_ context.Context, work func(*connection) error) error {
	return t.conn.use(func(c *connection) error {
		if !c.isInTransaction {
			return sql.ErrTxDone // database/sql rolls back by itself when the context ends.
		}
		return work(c)
	})
}

func (t transaction) run(ctx context.Context, statements ...*statement) error {
	return t.use(ctx, func(c *connection) error { return c.run(ctx, statements...) })
}

// startHeartbeat pings PostgreSQL between statements until stop is called. PostgreSQL ends a transaction that is idle for
// idleTransactionTimeout. An import may compute for longer than that, and only a process that has stopped should lose its transaction.
func (t transaction) startHeartbeat(ctx context.Context) (stop func()) {
	stopped := make(chan struct{})
	firstBeat := time.AfterFunc(heartbeatPeriod, func() {
		for {
			// The error is dropped, because the transaction's next statement will fail too.
			_ = t.use(ctx, func(c *connection) error {
				if c.pgx.PgConn().IsBusy() || time.Since(c.socket.lastWrite()) < heartbeatPeriod/2 {
					return nil
				}
				defer c.socket.watch(ctx)() // If ctx has a deadline, this closes a connection that has gone silent.
				return c.pgx.Ping(ctx)
			})
			select {
			case <-stopped:
				return
			case <-time.After(heartbeatPeriod):
			}
		}
	})
	return func() {
		firstBeat.Stop()
		close(stopped)
	}
}
