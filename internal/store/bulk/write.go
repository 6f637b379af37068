package bulk

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// Plan holds records that have been checked and are ready to write: every group and item that they name has a key, and
// every relation has its position among the parent's children.
type Plan struct {
	*record.World
	// ItemPaths has the scope chain and path of each item record that has a scope or an identifier.
	ItemPaths map[perm.ItemKey]store.ItemPath
	// ChangedPaths lists the stored items whose scope chain or path changes, though the plan has no record for them.
	ChangedPaths []store.ItemPath
	// Retyped lists the stored groups whose type changes.
	Retyped []perm.GroupKey
	// LastGroup and LastItem are the highest keys given out so far, counting the plan's new groups and items.
	LastGroup perm.GroupKey
	LastItem  perm.ItemKey
	// Now is the updatedAt of the grants that have none.
	Now instant.Time
	// IsFirstLoad says that the database held nothing but admins when the import took the world lock.
	IsFirstLoad bool
}

// Write stores a plan, in a transaction that holds the world lock. After each row it calls progress with the number of rows
// written so far.
func Write(ctx context.Context, q *store.Queries, plan *Plan, progress func(rows int)) error {
	sql := q.BulkSQL()
	if err := freeUniqueValues(ctx, sql, plan); err != nil {
		return err
	}
	m, rows := tableMaker{itemPaths: plan.ItemPaths, now: plan.Now}, 0
	for _, t := range m.tablesWithAudit() {
		records := plan.Records(t.kind())
		write := func() error { return t.write(ctx, sql, records, func() { rows++; progress(rows) }) }
		if plan.IsFirstLoad && len(records) >= fewestRowsToSkipChecks {
			write = t.withoutForeignKeyChecks(ctx, sql, write)
		}
		if err := write(); err != nil {
			return err
		}
	}
	if len(plan.ChangedPaths) > 0 {
		if err := q.SaveItemPaths(ctx, plan.ChangedPaths); err != nil {
			return err
		}
	}
	// Bring up to date what depends on the new rows: the flags that memberships copy from the types of their groups, the
	// version of the auto-join rules, and the sequence of item keys.
	return sql.Replanned().Exec(ctx, `
		WITH retyped AS (
			UPDATE memberships SET is_in_team = (SELECT type = 'TEAM' FROM groups WHERE key = group_key),
				is_of_user = (SELECT type = 'USER' FROM groups WHERE key = member_key)
			WHERE group_key = ANY(@retyped::bigint[]) OR member_key = ANY(@retyped::bigint[])
		), rules AS (
			UPDATE settings SET auto_join_version = auto_join_version + 1 WHERE @has_rules::boolean
		)
		SELECT FROM setval(pg_get_serial_sequence('items', 'key'), greatest(@last_item::bigint, 1)) last_item`,
		args{
			"retyped": plan.Retyped, "has_rules": len(plan.AutoJoinRules) > 0,
			"last_item": plan.LastItem,
		})
}

// fewestRowsToSkipChecks is the number of rows from which checking their foreign keys takes a noticeable time.
const fewestRowsToSkipChecks = 5_000

// withoutForeignKeyChecks wraps write so that it runs with foreign keys unchecked. The checks cost a lookup for each
// reference in each row, which is half the time of a large import. Skipping them is safe in a first load, whose references
// have all been resolved, and which no other writer can disturb. The checks stay on if the database role may not turn them
// off, or if that would silence any other trigger of the table.
func (t table) withoutForeignKeyChecks(ctx context.Context, sql store.BulkSQL, write func() error) func() error {
	return func() error {
		var isOff bool
		err := sql.Scan(ctx, `SELECT set_config('session_replication_role', 'replica', true) = 'replica'
			WHERE has_parameter_privilege('session_replication_role', 'SET') AND NOT EXISTS (
				SELECT FROM pg_trigger WHERE tgrelid = @name::text::regclass AND (tgdeferrable OR NOT tgisinternal))`,
			args{"name": t.name}, []any{&isOff}, func() {})
		if err == nil {
			err = write()
		}
		if err != nil || !isOff {
			return err
		}
		return sql.Script(ctx, `SET LOCAL session_replication_role = DEFAULT`)
	}
}

// freeUniqueValues lets one file move a join code to another group, or a path to another item. It deletes the join codes
// that the plan replaces, and puts off the check that paths are unique until the commit.
func freeUniqueValues(ctx context.Context, sql store.BulkSQL, plan *Plan) error {
	groups := make([]perm.GroupKey, len(plan.JoinCodes))
	for i, code := range plan.JoinCodes {
		groups[i] = code.Group.Key
	}
	if err := sql.Exec(ctx, `DELETE FROM join_codes WHERE group_key = ANY(@groups)`, args{"groups": groups}); err != nil {
		return err
	}
	return sql.Script(ctx, `SET CONSTRAINTS items_path_is_unique DEFERRED`)
}

// write stores the records, and calls onRow for each. The records up to the last one that may already be stored go through a
// temporary table, from which they are inserted or updated. The records after that are copied straight in. So new rows get
// their keys in file order, and an import into an empty database costs only a COPY.
func (t table) write(ctx context.Context, sql store.BulkSQL, records []record.Record, onRow func()) error {
	columns := writable(t.columns())
	toMerge := len(records)
	for toMerge > 0 && t.isSurelyNew(records[toMerge-1]) {
		toMerge--
	}
	if err := t.withStaged(ctx, sql, columns, records[:toMerge], onRow, t.mergeStatement()); err != nil {
		return err
	}
	if err := t.copyTo(ctx, sql, t.name, columns, records[toMerge:], onRow); err != nil {
		return err
	}
	return t.analyzeIfGrown(ctx, sql, len(records))
}

// isSurelyNew reports whether an identifying column of the record refers to a group or an item that this import creates.
// Such a record cannot be stored yet.
func (t table) isSurelyNew(r record.Record) bool {
	t.setCurrent(r)
	return slices.ContainsFunc(t.identifying, func(c column) bool { return c.refersToNew != nil && c.refersToNew() })
}

// analyzeIfGrown refreshes the table's statistics if so many rows were added that the rest of the import could be badly
// planned.
func (t table) analyzeIfGrown(ctx context.Context, sql store.BulkSQL, added int) error {
	const fewRows, smallShare = 1_000, 0.1
	if added < fewRows {
		return nil
	}
	var estimatedRows float64
	err := sql.Scan(ctx, `SELECT reltuples::float8 FROM pg_class WHERE oid = @name::text::regclass`,
		args{"name": t.name}, []any{&estimatedRows}, func() {})
	if err != nil || float64(added) < estimatedRows*smallShare {
		return err
	}
	return sql.Script(ctx, `ANALYZE `+t.name)
}

// copyTo writes these columns of the records into the named table with COPY, and calls onRow for each record.
func (t table) copyTo(
	ctx context.Context, sql store.BulkSQL, tableName string, columns []column, records []record.Record, onRow func(),
) error {
	if len(records) == 0 {
		return nil
	}
	values := make([]any, len(columns))
	return sql.Copy(ctx, tableName, namesOf(columns), pgx.CopyFromSlice(len(records), func(i int) ([]any, error) {
		t.setCurrent(records[i])
		for n, c := range columns {
			values[n] = c.value()
		}
		onRow()
		return values, nil
	}))
}

// withStaged runs a statement on a temporary table named staged, which holds these columns of the records.
func (t table) withStaged(
	ctx context.Context, sql store.BulkSQL, columns []column, records []record.Record, onRow func(), statement string,
) error {
	if len(records) == 0 {
		return nil
	}
	create := fmt.Sprintf(`CREATE TEMPORARY TABLE staged AS SELECT %s FROM %s WITH NO DATA`, columnList(columns), t.name)
	if err := sql.Script(ctx, create); err != nil {
		return err
	}
	if err := t.copyTo(ctx, sql, "staged", columns, records, onRow); err != nil {
		return err
	}
	return sql.Script(ctx, statement+`; DROP TABLE staged`)
}

// mergeStatement returns the SQL that inserts the rows of the temporary table staged, or updates the rows that exist. It
// takes them in the order in which they were staged (ctid). If the table has no identifying columns, it inserts only the
// copies of a row beyond those that are already stored. Two rows are copies if they are equal in t.duplicateColumns.
func (t table) mergeStatement() string {
	columns, other := columnList(writable(t.columns())), writable(t.other)
	if len(t.identifying) == 0 {
		return fmt.Sprintf(`ANALYZE staged;
			INSERT INTO %[1]s (%[2]s) SELECT %[2]s
			FROM (
				SELECT *, ctid AS staged_order, ROW(%[3]s)::text AS content,
				row_number() OVER (PARTITION BY %[3]s ORDER BY ctid) AS nth
				FROM staged
			) numbered
			LEFT JOIN (SELECT ROW(%[3]s)::text AS content, count(*) FROM %[1]s GROUP BY 1) stored USING (content)
			WHERE nth > coalesce(stored.count, 0) ORDER BY staged_order`, t.name, columns, t.duplicateColumns)
	}
	action := `NOTHING`
	if len(other) > 0 {
		action = fmt.Sprintf(`UPDATE SET (%s) = ROW(%s) WHERE ROW(%s) IS DISTINCT FROM ROW(%[2]s)`,
			columnList(other), qualifiedColumnList("excluded", other), qualifiedColumnList(t.name, other))
	}
	return fmt.Sprintf(`INSERT INTO %[1]s (%[2]s) SELECT %[2]s FROM staged ORDER BY ctid ON CONFLICT (%s) DO %s`,
		t.name, columns, columnList(writable(t.identifying)), action)
}

// Delete removes the rows that these records identify. The records must all be of one kind. It is not for groups or items,
// which need the further cleanup of the store's DeleteGroup and DeleteItem.
func Delete(ctx context.Context, q *store.Queries, records []record.Record) error {
	if len(records) == 0 {
		return nil
	}
	t := tableMaker{}.tableFor(records[0])
	var matches []string
	for i, c := range writable(t.identifying) {
		operator := "="
		// The first identifying column is never NULL, even in a table where the others may be.
		if t.hasNullableIdentifying && i > 0 {
			operator = "IS NOT DISTINCT FROM"
		}
		matches = append(matches, fmt.Sprintf("stored.%s %s staged.%[1]s", c.name, operator))
	}
	statement := `ANALYZE staged; DELETE FROM ` + t.name + ` stored USING staged WHERE ` + strings.Join(matches, " AND ")
	return t.withStaged(ctx, q.BulkSQL(), writable(t.identifying), records, func() {}, statement)
}

// Analyze refreshes the statistics of item_reach, and of the tables that hold these kinds of record. With vacuum it also
// vacuums them, which allows index-only scans. It cannot run in a transaction.
func Analyze(ctx context.Context, db *store.DB, kinds []string, vacuum bool) error {
	names := []string{"item_reach"}
	for _, t := range (tableMaker{}).tables() {
		if slices.Contains(kinds, t.kind()) && !slices.Contains(names, t.name) {
			names = append(names, t.name)
		}
	}
	command := `ANALYZE `
	if vacuum {
		command = `VACUUM (ANALYZE) `
	}
	return db.Primary().BulkSQL().Script(ctx, command+strings.Join(names, ", "))
}

// writable returns the columns that are not read-only.
func writable(columns []column) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.value == nil })
}

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// columnList returns the columns' names for SQL, such as "a, b".
func columnList(columns []column) string { return strings.Join(namesOf(columns), ", ") }

// qualifiedColumnList returns the columns' names with a table's name in front, such as "t.a, t.b".
func qualifiedColumnList(tableName string, columns []column) string {
	prefix := tableName + "."
	return prefix + strings.Join(namesOf(columns), ", "+prefix)
}
