package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/uptrace/bun"
)

// Queries runs statements on a pool, in a transaction or in a snapshot.
type Queries struct {
	runner runner
	// bun builds the writes, and runs them in the same place as runner does.
	bun bun.IDB
	// checks, if set, lets permission checks from requests that overlap in time share one statement.
	checks *checkQueue
	// These flags are set on the copies of a Queries that the methods replanned, locking and Deferred return.
	isReplanned, takesLocks, isDeferred bool
}

// runner is where a Queries sends its statements. Its errors have been through translateError, which gives the API code
// CONFLICT or UNAVAILABLE to the database errors on which a client can act.
type runner interface {
	// run runs statements in order, in as few round trips as it can, and stops at the first error.
	run(ctx context.Context, statements ...*statement) error
	// use lends the connection on which a statement would run now.
	use(ctx context.Context, work func(*connection) error) error
}

// statementKind says how a statement is sent.
type statementKind int

const (
	// A preparedStatement is parsed and planned once on each connection.
	preparedStatement statementKind = iota
	// A replannedStatement has its arguments written into its text by pgx, so that PostgreSQL plans it for those values.
	replannedStatement
	// A builtStatement comes from bun, with its arguments already in its text.
	builtStatement
	// A controlStatement, such as BEGIN, has no arguments and is left out of the count of statements.
	controlStatement
)

// statement is one statement to send to the server, and says where its result goes.
type statement struct {
	kind   statementKind
	text   string
	values []any
	// isDeferred lets the statement wait for the transaction's next round trip.
	isDeferred bool
	// takesLocks makes the statement's time count as a wait for locks in Stats.
	takesLocks bool

	// Each row is scanned into targets, and then onRow is called if it is set. If buffer is set, the rows are kept
	// there undecoded instead.
	targets []any
	onRow   func() error
	buffer  *rowBuffer
	// tag says what the statement did, once it has run.
	tag pgconn.CommandTag
}

// read takes in the statement's result. It uses the plans, and corrects them where they do not fit.
func (s *statement) read(types *pgtype.Map, rows pgx.Rows, plans *scanPlans) error {
	defer rows.Close()
	if s.buffer != nil {
		return s.buffer.fill(types, rows, s.targets)
	}
	for isFirst := true; rows.Next(); isFirst = false {
		if isFirst {
			if err := plans.fit(types, rows.FieldDescriptions(), s.targets); err != nil {
				return err
			}
		}
		if err := s.deliver(rows.RawValues(), plans); err != nil {
			return err
		}
	}
	s.tag = rows.CommandTag()
	return rows.Err()
}

// deliver scans a row into the targets, and calls onRow.
func (s *statement) deliver(row [][]byte, plans *scanPlans) error {
	if err := plans.scan(row, s.targets); err != nil || s.onRow == nil {
		return err
	}
	return s.onRow()
}

func areDeferred(statements []*statement) bool {
	return !slices.ContainsFunc(statements, func(s *statement) bool { return !s.isDeferred })
}
