package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// GroupAndItem is the key of permissions_generated.
type GroupAndItem struct {
	Group GroupKey
	Item  ItemKey
}

// GeneratedRow is one row of permissions_generated.
type GeneratedRow struct {
	GroupAndItem
	perm.Generated
}

// byItem is the condition that lets a statement use the index permissions_generated_by_item.
const byItem = `group_key > 0`

// scheduleColumns names the start of each view level, from INFO up.
var scheduleColumns = [...]string{"info_from", "content_from", "descendants_from", "solution_from"}

// readGenerated reads the levels of a row of permissions_generated, or of an aggregate with the same columns.
func readGenerated(alias string) reader[perm.Generated] {
	var view, grantView, watch, edit int16
	var row perm.Generated
	return reader[perm.Generated]{
		qualify(alias, "can_view", "can_grant_view", "can_watch", "can_edit", "has_local_rights") + ", " + qualify(alias, scheduleColumns[:]...),
		[]any{&view, &grantView, &watch, &edit, &row.HasLocalRights, orNever(&row.View[0]), orNever(&row.View[1]), orNever(&row.View[2]), orNever(&row.View[3])},
		func() perm.Generated {
			row.View.Open(perm.ViewLevel(view), instant.Always)
			row.CanGrantView, row.CanWatch, row.CanEdit = perm.GrantViewLevel(grantView), perm.WatchLevel(watch), perm.EditLevel(edit)
			return row
		},
	}
}

func readGeneratedRow() reader[GeneratedRow] {
	var cell GroupAndItem
	levels := readGenerated("g")
	return reader[GeneratedRow]{
		"g.group_key, g.item_key, " + levels.columns, append([]any{&cell.Group, &cell.Item}, levels.targets...),
		func() GeneratedRow { return GeneratedRow{cell, levels.value()} },
	}
}

// GeneratedAmong returns at least the rows of these groups on these items.
func (q *Queries) GeneratedAmong(ctx context.Context, groups []GroupKey, items []ItemKey) ([]GeneratedRow, error) {
	a := args{"groups": groups}
	return selectAll(ctx, q, readGeneratedRow(), `unnest(@groups::bigint[]) wanted(key), LATERAL (
		SELECT * FROM permissions_generated WHERE group_key = wanted.key AND `+roughlyAmong("item_key", items, a)+` OFFSET 0) g`, a)
}

// GeneratedOn returns every group's row on these items.
func (q *Queries) GeneratedOn(ctx context.Context, items ...ItemKey) ([]GeneratedRow, error) {
	return selectAll(ctx, q, readGeneratedRow(), `permissions_generated g WHERE item_key = ANY(@items) AND `+byItem, args{"items": items})
}

// GeneratedBetween returns the rows of the groups whose keys are above after, up to last.
func (q *Queries) GeneratedBetween(ctx context.Context, after, last GroupKey) ([]GeneratedRow, error) {
	return selectAll(ctx, q.replanned(), readGeneratedRow(), `permissions_generated g WHERE group_key > @after AND group_key <= @last`,
		args{"after": after, "last": last})
}

// ReplaceGenerated deletes the stale rows, and then inserts the fresh ones.
func (q *Queries) ReplaceGenerated(ctx context.Context, stale []GroupAndItem, fresh []GeneratedRow) error {
	if len(stale) > 0 {
		groups, items := make([]GroupKey, len(stale)), make([]ItemKey, len(stale))
		for i, cell := range stale {
			groups[i], items[i] = cell.Group, cell.Item
		}
		if err := q.exec(ctx, `DELETE FROM permissions_generated WHERE ctid = ANY(ARRAY(
			SELECT g.ctid FROM unnest(@groups::bigint[], @items::bigint[]) stale(group_key, item_key), LATERAL (
				SELECT ctid FROM permissions_generated WHERE group_key = stale.group_key AND item_key = stale.item_key OFFSET 0) g))`,
			args{"groups": groups, "items": items}); err != nil {
			return err
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	columns := append([]string{"group_key", "item_key", "can_view", "can_grant_view", "can_watch", "can_edit", "has_local_rights"}, scheduleColumns[:]...)
	values := make([]any, 0, len(columns))
	return q.copyInto(ctx, "permissions_generated", columns, pgx.CopyFromSlice(len(fresh), func(i int) ([]any, error) {
		row := &fresh[i]
		values = append(values[:0], int64(row.Group), int64(row.Item), int16(row.View.At(instant.Always)),
			int16(row.CanGrantView), int16(row.CanWatch), int16(row.CanEdit), row.HasLocalRights)
		for _, from := range row.View {
			if from == instant.Always || from == instant.Never {
				values = append(values, nil)
			} else {
				values = append(values, from.UTC())
			}
		}
		return values, nil
	}))
}

// roughlyAmong is a condition that holds for these keys, and perhaps for others.
// Items made together have close keys, and one range scan costs far less than a lookup for each.
func roughlyAmong(column string, keys []ItemKey, a args) string {
	const worthwhileSpread = 4
	if len(keys) > 0 {
		if low, high := slices.Min(keys), slices.Max(keys); high-low < worthwhileSpread*ItemKey(len(keys)) {
			a["low"], a["high"] = low, high
			return column + " BETWEEN @low AND @high"
		}
	}
	a["among"] = keys
	return column + " = ANY(@among)"
}
