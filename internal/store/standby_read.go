package store

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/fault"
)

// A PostgreSQL transaction cannot move from one server to another. So when a standby fails halfway through a response,
// the reads so far are repeated in a new transaction on the primary. If they give the same rows, the response so far is
// true there too, and the Snapshot goes on reading from the primary.

// standbyRead is the state of a Snapshot that reads from a standby.
type standbyRead struct {
	standby *standby
	// wanted is how far the standby must have replayed the primary's write-ahead log, and replayed is how far it was found to be.
	wanted, replayed walPosition
	// flushed is how many bytes of its write-ahead log the primary had flushed. A standby cannot have been sent more.
	flushed int64
	// answered has the statements so far, in case they must be repeated on the primary.
	answered []answeredStatement
}

// answeredStatement is a statement that the standby has answered, with a digest of its rows.
type answeredStatement struct {
	statement *statement
	digest    uint64
}

// runOnStandby runs statements on the standby, or on the primary if the standby fails or is behind.
func (s *Snapshot) runOnStandby(ctx context.Context, statements []*statement) error {
	read := s.onStandby
	fetches := buffered(statements)
	failure := s.fetchFromStandby(ctx, fetches)
	if failure != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	read.standby.recordAttempt(ctx, failure)
	if failure != nil {
		if err := s.moveToPrimary(ctx, failure); err != nil {
			return err
		}
		return s.runOnPrimary(ctx, statements)
	}
	for _, fetch := range fetches {
		read.answered = append(read.answered, answeredStatement{statement: fetch, digest: fetch.buffer.digest()})
		if err := fetch.buffer.deliver(fetch); err != nil {
			return err
		}
		fetch.buffer = nil
	}
	return nil
}

func (s *Snapshot) fetchFromStandby(ctx context.Context, fetches []*statement) error {
	// A standby that hangs must leave the primary time to answer.
	if deadline, isSet := ctx.Deadline(); isSet {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	if s.conn == nil {
		connectCtx, cancel := context.WithTimeout(ctx, standbyConnectTimeout)
		defer cancel()
		if err := s.begin(connectCtx, s.onStandby.standby.pool, s.onStandby.checkReplayed); err != nil {
			return err
		}
	}
	return s.conn.use(func(c *connection) error { return c.run(ctx, fetches...) })
}

// moveToPrimary leaves the standby. It fails if what was read there is no longer true on the primary.
func (s *Snapshot) moveToPrimary(ctx context.Context, failure error) error {
	read := s.onStandby
	s.release()
	s.onStandby = nil
	if errors.Is(failure, errBehind) && read.replayed.bytes >= read.flushed {
		// The standby has replayed all that the primary flushed. The rest of the log, such as PostgreSQL's own cleanup
		// of dead rows, may wait 15 s for a flush unless a commit follows it. So commit an empty transaction, to let the
		// standby catch up. Its error is ignored, because an outage will also fail the read itself.
		_ = s.primary.queries().exec(ctx, `SELECT FROM pg_current_xact_id()`, nil)
	}
	for _, earlier := range read.answered {
		again := buffered([]*statement{earlier.statement})
		if err := s.runOnPrimary(ctx, again); err != nil {
			return err
		}
		if again[0].buffer.digest() != earlier.digest {
			return fault.Unavailable.New("a standby failed while the data was changing; try again").Because(failure)
		}
	}
	return nil
}

// buffered returns copies of statements that keep their rows in a buffer, instead of scanning them into their targets.
func buffered(statements []*statement) []*statement {
	copies := make([]*statement, len(statements))
	for i, s := range statements {
		copies[i] = new(*s)
		copies[i].buffer, copies[i].isDeferred = &rowBuffer{}, false
	}
	return copies
}

// rowBuffer is a whole result, not yet decoded, so that a failure after some rows leaves nothing half delivered.
type rowBuffer struct {
	plans scanPlans
	rows  [][][]byte
}

func (b *rowBuffer) fill(types *pgtype.Map, rows pgx.Rows, targets []any) error {
	for rows.Next() {
		if len(b.rows) == 0 {
			if err := b.plans.fit(types, rows.FieldDescriptions(), targets); err != nil {
				return err
			}
		}
		row := make([][]byte, len(targets))
		for i, value := range rows.RawValues() {
			row[i] = slices.Clone(value)
		}
		b.rows = append(b.rows, row)
	}
	return rows.Err()
}

// deliver scans each buffered row into the statement's targets, as if the row had just arrived.
func (b *rowBuffer) deliver(s *statement) error {
	for _, row := range b.rows {
		if err := s.deliver(row, &b.plans); err != nil {
			return err
		}
	}
	return nil
}

var digestSeed = maphash.MakeSeed()

// digest returns a hash of the rows, in order.
func (b *rowBuffer) digest() uint64 {
	var hash maphash.Hash
	hash.SetSeed(digestSeed)
	for _, row := range b.rows {
		for _, value := range row {
			length := len(value)
			if value == nil {
				length = -1 // NULL differs from the empty text.
			}
			maphash.WriteComparable(&hash, length)
			_, _ = hash.Write(value) // It never fails.
		}
	}
	return hash.Sum64()
}
