package store

import (
	"context"
	"database/sql"
	"errors"
	"iter"

	"github.com/uptrace/bun"
)

// A transaction has three ways to save round trips. BEGIN always travels with the first statement. Deferred lets writes
// travel with whatever is sent next, COMMIT included. Together sends several reads at once. The server always runs
// statements in the order in which they were made, and each sees what the ones before it did.

// Deferred returns Queries whose statements that read no rows, such as writes and locks, return at once and are sent
// with the transaction's next round trip:
//
//	err := q.Deferred().SaveMembership(ctx, membership) // It travels with COMMIT.
//
// Such a statement's error is returned by the call that sends it, and its arguments must not change until then.
// A rollback drops it unsent, so a dry run that must see its errors calls Flush. Outside a transaction nothing waits.
func (q *Queries) Deferred() *Queries {
	deferred := *q
	deferred.isDeferred = true
	return deferred.withRunner(q.runner)
}

// Flush sends the statements that have been deferred.
func (q *Queries) Flush(ctx context.Context) error {
	return q.runner.use(ctx, func(c *connection) error { return c.send(ctx) })
}

// Together runs steps side by side, so that their first statements share one round trip, their second ones the next,
// and so on. A step calls the store's usual methods on the Queries that it is given:
//
//	err := q.Together(ctx,
//		func(q *Queries) (err error) { group, err = q.GroupByID(ctx, groupID, now); return err },
//		func(q *Queries) (err error) { items, err = q.ItemsByID(ctx, viewer, itemID); return err },
//	)
//
// Only one step runs at any moment, so they need no locks, but none may wait for another. The first error ends them
// all. A replanned statement, a COPY or a bun query that returns rows still runs in order, but in a round trip of its own.
func (q *Queries) Together(ctx context.Context, steps ...func(*Queries) error) error {
	trip := &sharedTrip{runner: q.runner}
	var stepErr error
	// Each step is a coroutine, which pauses whenever it needs the result of a statement.
	unfinished := make([]func() (struct{}, bool), len(steps))
	for i, step := range steps {
		resume, stop := iter.Pull(func(pause func(struct{}) bool) {
			stepErr = step(q.withRunner(stepRunner{trip: trip, pause: pause}))
		})
		defer stop()
		unfinished[i] = resume
	}
	for len(unfinished) > 0 {
		paused := unfinished[:0]
		for _, resume := range unfinished {
			if _, isPaused := resume(); isPaused {
				paused = append(paused, resume)
			} else if stepErr != nil {
				return stepErr
			}
		}
		if err := trip.send(ctx); err != nil {
			return err
		}
		unfinished = paused
	}
	return nil
}

// sharedTrip collects the statements of Together's next round trip.
type sharedTrip struct {
	runner     runner
	statements []*statement
	// err is the first failure, after which nothing more is sent.
	err error
}

func (t *sharedTrip) send(ctx context.Context) error {
	if t.err == nil && len(t.statements) > 0 {
		t.err = t.runner.run(ctx, t.statements...)
	}
	t.statements = nil
	return t.err
}

// stepRunner runs the statements of one of Together's steps.
type stepRunner struct {
	trip *sharedTrip
	// pause lets the other steps run until the round trip is over. It returns false if one of them failed.
	pause func(struct{}) bool
}

var errOtherStepFailed = errors.New("another step of the round trip failed")

func (r stepRunner) run(_ context.Context, statements ...*statement) error {
	r.trip.statements = append(r.trip.statements, statements...)
	if areDeferred(statements) || r.pause(struct{}{}) {
		return nil
	}
	r.trip.err = errOtherStepFailed
	return r.trip.err
}

func (r stepRunner) use(ctx context.Context, work func(*connection) error) error {
	if err := r.trip.send(ctx); err != nil {
		return err
	}
	return r.trip.runner.use(ctx, work)
}

// withRunner returns a copy of q that hands all its statements to r, those of bun's builders included.
func (q *Queries) withRunner(r runner) *Queries {
	routed := *q
	direct := q.bun
	if earlier, isRouted := direct.(routedBun); isRouted {
		direct = earlier.IDB
	}
	routed.runner, routed.bun = r, routedBun{IDB: direct, q: &routed}
	return &routed
}

// routedBun makes bun's builders send their statements through a Queries, and not straight to database/sql.
type routedBun struct {
	bun.IDB
	q *Queries
}

func (b routedBun) NewSelect() *bun.SelectQuery { return b.IDB.NewSelect().Conn(b) }
func (b routedBun) NewInsert() *bun.InsertQuery { return b.IDB.NewInsert().Conn(b) }
func (b routedBun) NewUpdate() *bun.UpdateQuery { return b.IDB.NewUpdate().Conn(b) }
func (b routedBun) NewDelete() *bun.DeleteQuery { return b.IDB.NewDelete().Conn(b) }

func (b routedBun) NewRaw(text string, values ...any) *bun.RawQuery {
	return b.IDB.NewRaw(text, values...).Conn(b)
}

// ExecContext gets the finished text of a statement that returns no rows.
func (b routedBun) ExecContext(ctx context.Context, text string, _ ...any) (sql.Result, error) {
	write := &statement{text: text, kind: builtStatement, isDeferred: b.q.isDeferred}
	return writeResult{write: write, flush: func() error { return b.q.Flush(ctx) }}, b.q.runner.run(ctx, write)
}

// QueryContext sends any waiting statements, and then runs this one through database/sql, because it must return that
// package's rows.
func (b routedBun) QueryContext(ctx context.Context, text string, _ ...any) (*sql.Rows, error) {
	if err := b.q.Flush(ctx); err != nil {
		return nil, err
	}
	return b.IDB.QueryContext(ctx, "?", bun.Safe(text))
}

// writeResult is the result of a write, which may not have been sent yet.
type writeResult struct {
	write *statement
	flush func() error
}

func (writeResult) LastInsertId() (int64, error) { return 0, errors.ErrUnsupported }

// RowsAffected needs the server's answer, so it sends a write that was deferred.
func (r writeResult) RowsAffected() (int64, error) {
	if r.write.isDeferred {
		if err := r.flush(); err != nil {
			return 0, err
		}
	}
	return r.write.tag.RowsAffected(), nil
}
