package bench

import (
	"bytes"
	"context"
	"fmt"
	"time"

	"canopy/internal/bench/rig"
)

// write is a mutation, whose baseline is one committed binary COPY of the rows that it adds to the view
// permissions_generated. That is the least that storing a row for each group and item would cost.
// Each side undoes its work outside the timed part.
type write struct {
	perRound int
	changes  []change
}

// createBaselineTable makes the table for the baseline's rows, in a schema that Canopy does not use.
const createBaselineTable = `CREATE SCHEMA IF NOT EXISTS bench;
	CREATE TABLE IF NOT EXISTS bench.generated (LIKE permissions_generated, PRIMARY KEY (group_key, item_key));
	CREATE INDEX IF NOT EXISTS generated_by_item ON bench.generated (item_key);
	TRUNCATE bench.generated`

// change is a mutation and its inverse. It makes rows for the groups and items whose ids match two LIKE patterns.
type change struct {
	user, do, undo        string
	groupsLike, itemsLike string
	rows                  int
}

// rehearsed is a change that is ready to be timed.
type rehearsed struct {
	do, undo rig.Request
	rows     int
	// from is the FROM clause of its rows, and copied has them in COPY's format.
	from   string
	copied []byte
}

func (j write) start(ctx context.Context, r *run) (round, error) {
	lanes, err := r.openLanes(ctx, 1)
	if err != nil {
		return nil, err
	}
	l, changes := lanes[0], make([]rehearsed, len(j.changes))
	for i, c := range j.changes {
		if changes[i], err = c.rehearse(ctx, r, l); err != nil {
			return nil, err
		}
	}
	return func(t *tally, withBaseline bool) error {
		for i := range j.perRound {
			c := changes[i%len(changes)]
			if err := c.timeCanopy(ctx, r, l, t); err != nil {
				return err
			}
			if withBaseline {
				if err := c.timeCopy(ctx, l, t); err != nil {
					return err
				}
			}
		}
		return nil
	}, nil
}

func (c change) rehearse(ctx context.Context, r *run, l lane) (rehearsed, error) {
	token, err := r.rig.Token(c.user)
	if err != nil {
		return rehearsed{}, err
	}
	ready := rehearsed{do: rig.NewRequest(token, c.do, nil), undo: rig.NewRequest(token, c.undo, nil), rows: c.rows}
	if err := l.sql.QueryRow(ctx, `SELECT format('FROM permissions_generated WHERE group_key = ANY(%L) AND item_key + 0 = ANY(%L::bigint[])',
		ARRAY(SELECT key FROM groups WHERE id LIKE $1), ARRAY(SELECT key FROM items WHERE id LIKE $2))`,
		c.groupsLike, c.itemsLike).Scan(&ready.from); err != nil {
		return ready, err
	}
	// A run that was interrupted may have left the change in a kept folder.
	if _, err := l.api.Send(ready.undo); err != nil {
		return ready, err
	}
	if _, err := l.sql.PgConn().Exec(ctx, createBaselineTable).ReadAll(); err != nil {
		return ready, err
	}
	if _, err := l.api.Call(ready.do); err != nil {
		return ready, err
	}
	var copied bytes.Buffer
	if _, err := l.sql.PgConn().CopyTo(ctx, &copied, `COPY (SELECT * `+ready.from+` ORDER BY group_key, item_key) TO STDOUT (FORMAT binary)`); err != nil {
		return ready, err
	}
	ready.copied = copied.Bytes()
	_, err = l.api.Call(ready.undo)
	return ready, err
}

func (c rehearsed) timeCanopy(ctx context.Context, r *run, l lane, t *tally) error {
	err := r.countStatements(ctx, t, 1, func() error {
		start := time.Now()
		body, err := l.api.Send(c.do)
		if t.canopy = append(t.canopy, time.Since(start)); err == nil {
			_, err = rig.Data(body)
		}
		return err
	})
	if err != nil {
		return err
	}
	var rows int
	if err := l.sql.QueryRow(ctx, `SELECT count(*) `+c.from).Scan(&rows); err != nil {
		return err
	}
	if rows != c.rows {
		return fmt.Errorf("the mutation made %d rows, and should make %d", rows, c.rows)
	}
	t.rows += rows
	t.answers++
	_, err = l.api.Call(c.undo)
	return err
}

func (c rehearsed) timeCopy(ctx context.Context, l lane, t *tally) error {
	start := time.Now()
	_, err := l.sql.PgConn().CopyFrom(ctx, bytes.NewReader(c.copied), `COPY bench.generated FROM STDIN (FORMAT binary)`)
	if t.baseline = append(t.baseline, time.Since(start)); err == nil {
		_, err = l.sql.Exec(ctx, `DELETE FROM bench.generated`)
	}
	return err
}
