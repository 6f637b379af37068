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
// whose text differs each time, so it is written on the pipeline below those batches.

// maxDescribed bounds the prepared statements of one connection. One that has more is replaced.
const maxDescribed = 512

// send runs the unsent statements and then these, in order and in as few round trips as it can. It stops at an error.
func (c *connection) send(ctx context.Context, statements ...*statement) (err error) {
	if len(c.unsent) > 0 {
		statements, c.unsent = append(c.unsent, statements...), nil
	}
	defer c.socket.watch(ctx)()
	if slices.ContainsFunc(statements, func(s *statement) bool { return s.takesLocks }) {
		defer c.pool.counters.lockWaits.start()()
	}
	for err == nil && len(statements) > 0 {
		count := c.countSendable(statements)
		switch {
		case count > 0:
			err = c.sendPipeline(ctx, statements[:count])
		case c.travelsAlone(statements[0]):
			count, err = 1, c.sendAlone(ctx, statements[0])
		default:
			err = c.describe(ctx, statements[0].text)
		}
		statements = statements[count:]
	}
	if err != nil && spoilsConnection(err) {
		c.isUnfit = true
	}
	return err
}

// countSendable returns how many of the first statements can go in one pipeline now.
func (c *connection) countSendable(statements []*statement) int {
	for i, s := range statements {
		needsDescription := s.kind == preparedStatement && c.pool.mode != pgx.QueryExecModeExec
		if c.travelsAlone(s) || needsDescription && c.described[s.text] == nil {
			return i
		}
	}
	return len(statements)
}

// travelsAlone reports whether pgx must write the arguments into the text, which it does not offer in a pipeline.
func (c *connection) travelsAlone(s *statement) bool {
	return s.kind == replannedStatement || s.kind == preparedStatement && c.pool.mode == pgx.QueryExecModeSimpleProtocol
}

func (c *connection) sendAlone(ctx context.Context, s *statement) error {
	rows, err := c.pgx.Query(ctx, s.text, s.values...)
	if err != nil {
		return err
	}
	return s.read(c.pgx.TypeMap(), rows)
}

// describe has the server parse a statement, and keep it under a name unless the URL's mode rules that out.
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
	c.described[text] = description
	c.isUnfit = c.isUnfit || len(c.described) > maxDescribed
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
	return s.read(c.pgx.TypeMap(), pgx.RowsFromResultReader(c.pgx.TypeMap(), result))
}

func (c *connection) enqueue(pipeline *pgconn.Pipeline, s *statement) error {
	if s.kind != controlStatement {
		c.pool.counters.statements.Add(1)
	}
	if s.kind != preparedStatement {
		pipeline.SendQueryParams(s.text, nil, nil, nil, nil)
		return nil
	}
	description, e := c.described[s.text], &c.encoder
	if err := e.Build(c.pgx.TypeMap(), description, s.values); err != nil {
		return err
	}
	switch {
	case description == nil:
		pipeline.SendQueryParams(s.text, e.ParamValues, nil, e.ParamFormats, e.ResultFormats)
	case description.Name == "":
		pipeline.SendQueryParams(s.text, e.ParamValues, description.ParamOIDs, e.ParamFormats, e.ResultFormats)
	default:
		// The pipeline keeps the result formats, and the encoder reuses its slice.
		pipeline.SendQueryStatement(description, e.ParamValues, e.ParamFormats, slices.Clone(e.ResultFormats))
	}
	return nil
}
