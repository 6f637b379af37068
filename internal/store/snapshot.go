package store

import (
	"context"
	"errors"
	"sync"
)

// ReadOptions says what a Snapshot is for.
type ReadOptions struct {
	// MayUseStandby lets the snapshot read from a standby that has caught up with the primary.
	MayUseStandby bool
	// WithoutTransaction is for a single statement, which sees one state by itself. No connection is then held after it.
	WithoutTransaction bool
}

// Snapshot runs reads that all see one state of the data, which includes every change committed before it began.
// Several goroutines may use it, and their statements take turns.
//
// It holds a connection from its first statement until End. Code that has a snapshot must not write or begin another
// snapshot in that time. If every connection were held by a request that waits for a second one, no request could go on.
type Snapshot struct {
	*Queries
	primary            *pool
	withoutTransaction bool

	mu sync.Mutex
	// conn is nil until the first statement.
	conn *takenConnection
	// onStandby is nil once the snapshot reads from the primary.
	onStandby *standbyRead
	// err is the first failure. PostgreSQL has then aborted the transaction, so later statements fail alike.
	err error
}

var errSnapshotEnded = errors.New("the snapshot has ended")

// Read begins a snapshot, on which End must be called.
func (db *DB) Read(ctx context.Context, options ReadOptions) *Snapshot {
	s := &Snapshot{primary: db.primary, withoutTransaction: options.WithoutTransaction}
	s.Queries = (&Queries{bun: db.primary.bun}).withRunner(s)
	if options.MayUseStandby {
		s.onStandby = db.chooseStandby(ctx)
	}
	if options.WithoutTransaction && s.onStandby == nil {
		s.checks = db.checks // A permission check may then share its statement with those of other requests.
	}
	return s
}

// End gives the connection back, without waiting for the server. It may be called more than once.
func (s *Snapshot) End() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.err = errSnapshotEnded
	s.release()
}

type endOnWriteKey struct{}

// ContextThatEndsItOnWrite returns a context for work that seldom writes. A write transaction that is begun with it ends the
// snapshot first, so that nobody waits for a connection while holding one.
func (s *Snapshot) ContextThatEndsItOnWrite(ctx context.Context) context.Context {
	return context.WithValue(ctx, endOnWriteKey{}, s)
}

// release gives the connection back, if the snapshot has one. Its transaction is ended in the background.
func (s *Snapshot) release() {
	conn := s.conn
	s.conn = nil
	switch {
	case conn == nil:
	case s.withoutTransaction:
		conn.release()
	default:
		go func() {
			defer conn.release()
			_ = conn.use((*connection).endSnapshot) // The reads are done, and the pool drops a connection that failed.
		}()
	}
}

// endSnapshot commits, because monitoring tools take a stream of rollbacks for a sign of trouble.
func (c *connection) endSnapshot() error {
	ctx, cancel := context.WithTimeout(context.Background(), endTimeout)
	defer cancel()
	if c.isIdle() {
		// The server has no open transaction, so rollBack sends nothing. It only drops any unsent BEGIN and resets the state.
		c.rollBack()
		return nil
	}
	return c.commit(ctx)
}

func (s *Snapshot) run(ctx context.Context, statements ...*statement) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return s.err
	}
	if s.onStandby != nil {
		s.err = s.runOnStandby(ctx, statements)
	} else {
		s.err = s.runOnPrimary(ctx, statements)
	}
	if s.err != nil || s.withoutTransaction {
		s.release()
	}
	return s.err
}

func (s *Snapshot) runOnPrimary(ctx context.Context, statements []*statement) error {
	if s.conn == nil {
		if err := s.begin(ctx, s.primary, nil); err != nil {
			return err
		}
	}
	return s.conn.use(func(c *connection) error { return c.run(ctx, statements...) })
}

// begin takes a connection, and opens the transaction on it unless check, which may be nil, refuses the connection.
func (s *Snapshot) begin(ctx context.Context, p *pool, check func(context.Context, *connection) error) error {
	conn, err := p.take(ctx)
	if err != nil {
		return err
	}
	s.conn = &conn
	return conn.use(func(c *connection) error {
		if check != nil {
			if err := check(ctx, c); err != nil {
				return err
			}
		}
		if !s.withoutTransaction {
			c.begin(beginSnapshot)
		}
		return nil
	})
}

// use always fails. A snapshot cannot lend its connection, because it has to see each statement's rows, to compare
// them if its standby fails and it repeats the reads on the primary.
func (*Snapshot) use(context.Context, func(*connection) error) error {
	return errors.New("a snapshot runs only whole statements with @named arguments")
}
