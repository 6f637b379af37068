package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
)

// The table item_reach has a row for each item and each item at or above it from which any right passes down. The row
// says what passes. A landmark is an item at which the rows of a deep chain start afresh: the items below it have a row
// for the landmark, and none for what lies above the landmark. starts_at_landmark says that the upper item (above_key) is a
// landmark, and ends_at_landmark that the lower one (item_key) is. Both are false in the row from an item to itself.
//
// The column passes is a rightsBits: a perm.Passage packed into the bits of an integer.

func readReach() reader[reach.Row] {
	var row reach.Row
	var passes rightsBits
	return reader[reach.Row]{
		`item_key, above_key, passes, starts_at_landmark, ends_at_landmark`,
		[]any{&row.Item, &row.Above, (*int32)(&passes), &row.StartsAtLandmark, &row.EndsAtLandmark},
		func() reach.Row { row.Passage = passes.passage(); return row },
	}
}

// ReachOf returns the rows of item_reach for these items, in no order. It may also return rows of other items.
func (q *Queries) ReachOf(ctx context.Context, items []ItemKey) ([]reach.Row, error) {
	a := args{}
	return selectAll(ctx, q, readReach(), `item_reach WHERE `+inKeysOrTheirRange("item_key", items, a), a)
}

// ReachBetween returns, in order, the rows of the items whose keys are greater than after and at most last.
func (q *Queries) ReachBetween(ctx context.Context, after, last ItemKey) ([]reach.Row, error) {
	return selectAll(ctx, q, readReach(), `item_reach WHERE item_key > @after AND item_key <= @last
		ORDER BY item_key, above_key`, args{"after": after, "last": last})
}

// ComputeReach returns the keys of all items in order, and the rows that item_reach should have, worked out from the
// relations. It writes nothing.
func (q *Queries) ComputeReach(ctx context.Context) ([]ItemKey, reach.Table, error) {
	items, err := selectAll(ctx, q, readColumn[ItemKey]("key"), `items ORDER BY key`, nil)
	if err != nil {
		return nil, nil, err
	}
	relations, err := q.AllRelations(ctx)
	if err != nil {
		return nil, nil, err
	}
	table, err := reach.Compute(items, relations, nil)
	return items, table, err
}

// fillReach fills item_reach for the first time, during the migration that creates the table.
func (q *Queries) fillReach(ctx context.Context) error {
	items, table, err := q.ComputeReach(ctx)
	if err != nil || len(items) == 0 {
		return err
	}
	if err := q.copyReach(ctx, table.RowsOf(items)); err != nil {
		return err
	}
	return q.runScript(ctx, `ANALYZE item_reach, permissions_granted`)
}

// maxRowsForInsert is the number of rows past which COPY is quicker than INSERT, despite its extra round trips.
const maxRowsForInsert = 500

// ReplaceReach deletes the stale rows, and then inserts the fresh ones.
func (q *Queries) ReplaceReach(ctx context.Context, stale, fresh []reach.Row) error {
	if len(stale) > 0 {
		err := q.exec(ctx, `DELETE FROM item_reach WHERE ctid = ANY(ARRAY(
			SELECT r.ctid FROM unnest(@items::bigint[], @above::bigint[]) stale(item_key, above_key), LATERAL (
				SELECT ctid FROM item_reach WHERE item_key = stale.item_key AND above_key = stale.above_key OFFSET 0) r))`,
			reachArgs(stale))
		if err != nil {
			return err
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	if len(fresh) > maxRowsForInsert {
		return q.copyReach(ctx, fresh)
	}
	return q.exec(ctx, `INSERT INTO item_reach (item_key, above_key, passes, starts_at_landmark, ends_at_landmark)
		SELECT * FROM unnest(@items::bigint[], @above::bigint[], @passes::int[], @starts::bool[], @ends::bool[])`,
		reachArgs(fresh))
}

func reachArgs(rows []reach.Row) args {
	items, above, passes := make([]int64, len(rows)), make([]int64, len(rows)), make([]int32, len(rows))
	starts, ends := make([]bool, len(rows)), make([]bool, len(rows))
	for i, row := range rows {
		items[i], above[i], passes[i] = int64(row.Item), int64(row.Above), int32(passageBits(row.Passage))
		starts[i], ends[i] = row.StartsAtLandmark, row.EndsAtLandmark
	}
	return args{"items": items, "above": above, "passes": passes, "starts": starts, "ends": ends}
}

func (q *Queries) copyReach(ctx context.Context, rows []reach.Row) error {
	columns := []string{"item_key", "above_key", "passes", "starts_at_landmark", "ends_at_landmark"}
	values := make([]any, 0, len(columns))
	return q.copyInto(ctx, "item_reach", columns, pgx.CopyFromSlice(len(rows), func(i int) ([]any, error) {
		row := rows[i]
		passes := int32(passageBits(row.Passage))
		return append(values, int64(row.Item), int64(row.Above), passes, row.StartsAtLandmark, row.EndsAtLandmark), nil
	}))
}

// PassagesFrom returns, by item, what passes from this item to itself and to each item below it. An item to which
// nothing passes is left out.
func (q *Queries) PassagesFrom(ctx context.Context, item ItemKey) (map[ItemKey]perm.Passage, error) {
	passages := map[ItemKey]perm.Passage{}
	var below ItemKey
	var passes rightsBits
	// passes_both gives what passes down to a landmark and then on from there to an item.
	err := q.scan(ctx, `SELECT item_key, passes FROM item_reach WHERE above_key = @item
		UNION ALL
		SELECT r.item_key, passes_both(landmark.passes, r.passes) FROM landmarks_below(@item) landmark,
			LATERAL (SELECT item_key, passes FROM item_reach WHERE above_key = landmark.key OFFSET 0) r`,
		args{"item": item}, []any{&below, (*int32)(&passes)},
		func() { passages[below] = passages[below].Max(passes.passage()) })
	return passages, err
}

// GrantedItemsAbove lists the items at or above one item on which anybody has a grant.
type GrantedItemsAbove struct {
	items []ItemKey
	// passes[i] is what passes down from items[i], as rightsBits.
	passes []int32
}

// GrantedItemsAboveEach returns the GrantedItemsAbove of each of these items.
func (q *Queries) GrantedItemsAboveEach(ctx context.Context, items []ItemKey) (map[ItemKey]GrantedItemsAbove, error) {
	var row GrantedItemsAbove
	read := reader[GrantedItemsAbove]{`granted.keys, granted.passes`, []any{&row.items, &row.passes}, func() GrantedItemsAbove {
		return GrantedItemsAbove{slices.Clone(row.items), slices.Clone(row.passes)}
	}}
	return selectMap[ItemKey](ctx, q, "wanted.key", read, `unnest(@items::bigint[]) wanted(key), LATERAL (
		SELECT array_agg(up.key ORDER BY up.key) AS keys, array_agg(up.passes ORDER BY up.key) AS passes
		FROM items_above(wanted.key) above, unnest(above.keys, above.passes) up(key, passes)
		WHERE EXISTS (SELECT FROM permissions_granted WHERE item_key = up.key OFFSET 0)) granted`, args{"items": items})
}
