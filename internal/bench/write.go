package bench

import (
	"bytes"
	"context"
	"fmt"
	"time"

	"canopy/internal/bench/rig"
)

// write is a job that times mutations. A mutation's baseline is one committed binary COPY of the rows that it adds to the view
// permissions_generated. That is the least that storing a row for each group and item would cost.
// The mutation and the COPY are each undone outside the timed part.
type write struct {
	mutationsPerRound int
	changes           []change
}

// createBaselineTable makes the table for the baseline's rows, in a schema that Canopy does not use.
const createBaselineTable = `CREATE SCHEMA IF NOT EXISTS bench;
	CREATE TABLE IF NOT EXISTS bench.generated (LIKE permissions_generated, PRIMARY KEY (group_key, item_key));
	CREATE INDEX IF NOT EXISTS generated_by_item ON bench.generated (item_key);
	TRUNCATE bench.generated`

// change is a mutation to time.
type change struct {
	// user sends the mutation do, and then the mutation undo, which takes it back.
	user, do, undo string
	// The change adds this many rows to permissions_generated, for groups and items whose ids match these LIKE patterns.
	rows                  int
	groupsLike, itemsLike string
}

// preparedChange is a change that has been tried once, and is ready to be timed.
type preparedChange struct {
	do, undo rig.Request
	rows     int
	// from has the FROM and WHERE clauses that find the added rows, and copied has those rows in COPY's format.
	from   string
	copied []byte
}

func (j write) start(ctx context.Context, r *run) (round, error) {
	clients, err := r.openClients(ctx, 1)
	if err != nil {
		return nil, err
	}
	via, changes := clients[0], make([]preparedChange, len(j.changes))
	for i, c := range j.changes {
		if changes[i], err = c.prepare(ctx, r, via); err != nil {
			return nil, err
		}
	}
	return func(t *samples, timesBaseline bool) error {
		for i := range j.mutationsPerRound {
			c := changes[i%len(changes)]
			if err := c.timeCanopy(ctx, r, via, t); err != nil {
				return err
			}
			if timesBaseline {
				if err := c.timeCopy(ctx, via, t); err != nil {
					return err
				}
			}
		}
		return nil
	}, nil
}

// prepare makes the change, keeps a copy of the rows that it adds, and undoes it.
func (c change) prepare(ctx context.Context, r *run, via client) (preparedChange, error) {
	token, err := r.rig.Token(c.user)
	if err != nil {
		return preparedChange{}, err
	}
	ready := preparedChange{do: rig.NewRequest(token, c.do, nil), undo: rig.NewRequest(token, c.undo, nil), rows: c.rows}
	// The "+ 0" keeps PostgreSQL from looking the rows up by item_key in an index.
	if err := via.sql.QueryRow(ctx, `SELECT format('FROM permissions_generated WHERE group_key = ANY(%L) AND item_key + 0 = ANY(%L::bigint[])',
		ARRAY(SELECT key FROM groups WHERE id LIKE $1), ARRAY(SELECT key FROM items WHERE id LIKE $2))`,
		c.groupsLike, c.itemsLike).Scan(&ready.from); err != nil {
		return ready, err
	}
	// With --keep-dir, an interrupted run may have left the change in the database. Usually there is nothing to undo, so this
	// uses Send, which unlike Call ignores a refusal.
	if _, err := via.api.Send(ready.undo); err != nil {
		return ready, err
	}
	if _, err := via.sql.PgConn().Exec(ctx, createBaselineTable).ReadAll(); err != nil {
		return ready, err
	}
	if _, err := via.api.Call(ready.do); err != nil {
		return ready, err
	}
	var copied bytes.Buffer
	copyOut := `COPY (SELECT * ` + ready.from + ` ORDER BY group_key, item_key) TO STDOUT (FORMAT binary)`
	if _, err := via.sql.PgConn().CopyTo(ctx, &copied, copyOut); err != nil {
		return ready, err
	}
	ready.copied = copied.Bytes()
	_, err = via.api.Call(ready.undo)
	return ready, err
}

func (c preparedChange) timeCanopy(ctx context.Context, r *run, via client, t *samples) error {
	// This notes how many SQL statements the server sends for the one request. t.canopy collects the times of the mutations.
	err := r.countStatements(ctx, t, 1, func() error {
		start := time.Now()
		body, err := via.api.Send(c.do)
		if t.canopy = append(t.canopy, time.Since(start)); err == nil {
			_, err = rig.Data(body)
		}
		return err
	})
	if err != nil {
		return err
	}
	var rows int
	if err := via.sql.QueryRow(ctx, `SELECT count(*) `+c.from).Scan(&rows); err != nil {
		return err
	}
	if rows != c.rows {
		return fmt.Errorf("the mutation made %d rows, and should make %d", rows, c.rows)
	}
	t.rows += rows
	t.answers++ // It counts the answers that were checked.
	_, err = via.api.Call(c.undo)
	return err
}

func (c preparedChange) timeCopy(ctx context.Context, via client, t *samples) error {
	start := time.Now()
	_, err := via.sql.PgConn().CopyFrom(ctx, bytes.NewReader(c.copied), `COPY bench.generated FROM STDIN (FORMAT binary)`)
	if t.baseline = append(t.baseline, time.Since(start)); err == nil {
		_, err = via.sql.Exec(ctx, `DELETE FROM bench.generated`)
	}
	return err
}
