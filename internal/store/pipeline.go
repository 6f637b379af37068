package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// pgx's own batches prepare either every statement or none. A round trip here may mix prepared statements with bun's,
// whose text differs each time. So this file uses pgconn's pipeline, on which those batches are built.

// maxDescribed bounds the prepared statements of one connection. A connection that has more is closed after use.
const maxDescribed = 512

// describedStatement is what a connection keeps of a statement that the server has parsed.
type describedStatement struct {
	*pgconn.StatementDescription
	plans scanPlans
}

// send runs the statements that were held back for the next round trip (c.unsent) and then these, in order and in as few
// round trips as it can. It stops at an error.
func (c *connection) send(ctx context.Context, statements ...*statement) (err error) {
	if len(c.unsent) > 0 {
		statements, c.unsent = append(c.unsent, statements...), nil
	}
	defer c.socket.watch(ctx)() // Until send returns, the socket closes itself if the server goes silent.
	if slices.ContainsFunc(statements, func(s *statement) bool { return s.takesLocks }) {
		defer c.pool.counters.lockWaits.start()()
	}
	for err == nil && len(statements) > 0 {
		count := c.countSendable(statements)
		switch {
		case count > 0:
			err = c.sendPipeline(ctx, statements[:count])
		case c.needsOwnRoundTrip(statements[0]):
			count, err = 1, c.sendAlone(ctx, statements[0])
		default:
			err = c.describe(ctx, statements[0].text)
		}
		statements = statements[count:]
	}
	if err != nil && needsNewConnection(err) {
		c.mustClose = true
	}
	return err
}

// countSendable returns how many of the first statements can go in one pipeline now.
func (c *connection) countSendable(statements []*statement) int {
	for i, s := range statements {
		needsDescription := s.kind == preparedStatement && c.pool.mode != pgx.QueryExecModeExec
		if c.needsOwnRoundTrip(s) || needsDescription && c.described[s.text] == nil {
			return i
		}
	}
	return len(statements)
}

// needsOwnRoundTrip reports whether pgx must write the statement's arguments into its text, which pgx cannot do in a pipeline.
func (c *connection) needsOwnRoundTrip(s *statement) bool {
	return s.kind == replannedStatement || s.kind == preparedStatement && c.pool.mode == pgx.QueryExecModeSimpleProtocol
}

func (c *connection) sendAlone(ctx context.Context, s *statement) error {
	rows, err := c.pgx.Query(ctx, s.text, s.values...)
	if err != nil {
		return err
	}
	return s.read(c.pgx.TypeMap(), rows, new(scanPlans))
}

// describe has the server parse a statement, and remembers the types of its arguments and columns. The server keeps the
// statement prepared, unless the database URL chose a query mode that rules that out.
func (c *connection) describe(ctx context.Context, text string) error {
	name := ""
	if c.pool.mode == pgx.QueryExecModeCacheStatement {
		// The name follows from the text, as poolers that keep prepared statements expect.
		name = fmt.Sprintf("canopy_%.24x", sha256.Sum256([]byte(text)))
	}
	description, err := c.pgx.PgConn().Prepare(ctx, name, text, nil)
	if err != nil {
		return err
	}
	c.described[text] = &describedStatement{StatementDescription: description}
	c.mustClose = c.mustClose || len(c.described) > maxDescribed
	return nil
}

func (c *connection) sendPipeline(ctx context.Context, statements []*statement) error {
	pipeline := c.pgx.PgConn().StartPipeline(ctx)
	err := c.exchange(pipeline, statements)
	// Closing reads on to the end of the answers, or closes a connection whose pipeline was left half written.
	if closeErr := pipeline.Close(); err == nil {
		return closeErr
	}
	return err
}

// exchange sends all the statements, and then reads their results in order.
func (c *connection) exchange(pipeline *pgconn.Pipeline, statements []*statement) error {
	for _, s := range statements {
		if err := c.enqueue(pipeline, s); err != nil {
			return err
		}
	}
	if err := pipeline.Sync(); err != nil {
		return err
	}
	for _, s := range statements {
		err := c.receive(pipeline, s)
		if (s.text == beginWrite || s.text == beginDryRun) && hasState(err, featureNotSupported) {
			return errNotPrimary // That is how a standby refuses READ WRITE.
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *connection) receive(pipeline *pgconn.Pipeline, s *statement) error {
	answer, err := pipeline.GetResults()
	if err != nil {
		return err
	}
	result, isResult := answer.(*pgconn.ResultReader)
	if !isResult {
		return fmt.Errorf("the server answered a statement with %T: %w", answer, pgconn.ErrConnClosed)
	}
	plans := new(scanPlans)
	if described := c.described[s.text]; described != nil {
		plans = &described.plans
	}
	return s.read(c.pgx.TypeMap(), pgx.RowsFromResultReader(c.pgx.TypeMap(), result), plans)
}

func (c *connection) enqueue(pipeline *pgconn.Pipeline, s *statement) error {
	if s.kind != controlStatement {
		c.pool.counters.statements.Add(1)
	}
	if s.kind != preparedStatement {
		pipeline.SendQueryParams(s.text, nil, nil, nil, nil)
		return nil
	}
	var description *pgconn.StatementDescription
	if described := c.described[s.text]; described != nil {
		description = described.StatementDescription
	}
	encoder := &c.encoder
	if err := encoder.Build(c.pgx.TypeMap(), description, s.values); err != nil {
		return err
	}
	switch {
	case description == nil:
		pipeline.SendQueryParams(s.text, encoder.ParamValues, nil, encoder.ParamFormats, encoder.ResultFormats)
	case description.Name == "":
		pipeline.SendQueryParams(s.text, encoder.ParamValues, description.ParamOIDs, encoder.ParamFormats, encoder.ResultFormats)
	default:
		// The result formats are copied, because the pipeline keeps the slice and the encoder will overwrite it.
		pipeline.SendQueryStatement(description, encoder.ParamValues, encoder.ParamFormats, slices.Clone(encoder.ResultFormats))
	}
	return nil
}
