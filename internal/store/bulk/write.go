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

// Plan is a checked world: its references have keys, and its relations have positions.
type Plan struct {
	*record.World
	// ItemPaths has the scope chain and path of each item record that has a scope or an identifier.
	ItemPaths map[perm.ItemKey]store.ItemPath
	// Moved lists the stored items whose scope chain or path changes though they have no record.
	Moved []store.ItemPath
	// Retyped lists the stored groups whose type changes.
	Retyped []perm.GroupKey
	// LastGroup and LastItem are the highest keys that the plan gives.
	LastGroup perm.GroupKey
	LastItem  perm.ItemKey
	Now       instant.Time
	// IsFirstLoad says that the database held nothing but admins when the writers were locked out.
	IsFirstLoad bool
}

// Write stores a plan, in a transaction that has locked the world. It reports the number of rows written so far.
func Write(ctx context.Context, q *store.Queries, plan *Plan, progress func(rows int)) error {
	sql := q.BulkSQL()
	if err := freeUniqueValues(ctx, sql, plan); err != nil {
		return err
	}
	m, rows := mapping{placings: plan.ItemPaths, now: plan.Now}, 0
	for _, t := range append(m.tables(), m.auditEntries()) {
		records := plan.Records(t.kind())
		write := func() error { return t.write(ctx, sql, records, func() { rows++; progress(rows) }) }
		if plan.IsFirstLoad && len(records) >= manyRows {
			write = t.withoutForeignKeyChecks(ctx, sql, write)
		}
		if err := write(); err != nil {
			return err
		}
	}
	if len(plan.Moved) > 0 {
		if err := q.SaveItemPaths(ctx, plan.Moved); err != nil {
			return err
		}
	}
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

// manyRows is the number of rows from which checking their foreign keys takes a noticeable time.
const manyRows = 5_000

// withoutForeignKeyChecks spares PostgreSQL a lookup for each reference in each row, which is half of a large import.
// It is for a first load, whose references have all been resolved, and which no other writer can disturb.
// The checks stay on if the role may not turn them off, or if that would silence any other trigger of the table.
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

// freeUniqueValues lets join codes and paths change hands within one file.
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

// write merges the records up to the last that may be stored already, and copies the others straight in.
// So rows get their keys in file order, and a new world costs only a COPY.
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

func (t table) isSurelyNew(r record.Record) bool {
	t.load(r)
	return slices.ContainsFunc(t.key, func(c column) bool { return c.isNew != nil && c.isNew() })
}

// analyzeIfGrown refreshes statistics that are too stale for the rest of an import.
func (t table) analyzeIfGrown(ctx context.Context, sql store.BulkSQL, added int) error {
	const fewRows, smallShare = 1_000, 0.1
	if added < fewRows {
		return nil
	}
	var known float64
	err := sql.Scan(ctx, `SELECT reltuples::float8 FROM pg_class WHERE oid = @name::text::regclass`,
		args{"name": t.name}, []any{&known}, func() {})
	if err != nil || float64(added) < known*smallShare {
		return err
	}
	return sql.Script(ctx, `ANALYZE `+t.name)
}

func (t table) copyTo(
	ctx context.Context, sql store.BulkSQL, target string, columns []column, records []record.Record, onRow func(),
) error {
	if len(records) == 0 {
		return nil
	}
	values := make([]any, len(columns))
	return sql.Copy(ctx, target, namesOf(columns), pgx.CopyFromSlice(len(records), func(i int) ([]any, error) {
		t.load(records[i])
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
	create := fmt.Sprintf(`CREATE TEMPORARY TABLE staged AS SELECT %s FROM %s WITH NO DATA`, list("", columns), t.name)
	if err := sql.Script(ctx, create); err != nil {
		return err
	}
	if err := t.copyTo(ctx, sql, "staged", columns, records, onRow); err != nil {
		return err
	}
	return sql.Script(ctx, statement+`; DROP TABLE staged`)
}

// mergeStatement moves the staged rows into the table, in the order in which they were staged.
func (t table) mergeStatement() string {
	columns, rest := list("", writable(t.columns())), writable(t.rest)
	if len(t.key) == 0 {
		return fmt.Sprintf(`ANALYZE staged;
			INSERT INTO %[1]s (%[2]s) SELECT %[2]s
			FROM (
				SELECT *, ctid AS place, ROW(%[3]s)::text AS content,
				row_number() OVER (PARTITION BY %[3]s ORDER BY ctid) AS nth
				FROM staged
			) numbered
			LEFT JOIN (SELECT ROW(%[3]s)::text AS content, count(*) FROM %[1]s GROUP BY 1) stored USING (content)
			WHERE nth > coalesce(stored.count, 0) ORDER BY place`, t.name, columns, t.content)
	}
	action := `NOTHING`
	if len(rest) > 0 {
		action = fmt.Sprintf(`UPDATE SET (%s) = ROW(%s) WHERE ROW(%s) IS DISTINCT FROM ROW(%[2]s)`,
			list("", rest), list("excluded.", rest), list(t.name+".", rest))
	}
	return fmt.Sprintf(`INSERT INTO %[1]s (%[2]s) SELECT %[2]s FROM staged ORDER BY ctid ON CONFLICT (%s) DO %s`,
		t.name, columns, list("", writable(t.key)), action)
}

// Delete removes the rows with the keys of these records, which are all of one kind. It is not for groups or items,
// whose removal the store's own methods finish.
func Delete(ctx context.Context, q *store.Queries, records []record.Record) error {
	if len(records) == 0 {
		return nil
	}
	t := mapping{}.tableFor(records[0])
	var matches []string
	for i, c := range writable(t.key) {
		operator := "="
		if t.hasNullableKey && i > 0 {
			operator = "IS NOT DISTINCT FROM"
		}
		matches = append(matches, fmt.Sprintf("doomed.%s %s staged.%[1]s", c.name, operator))
	}
	statement := `ANALYZE staged; DELETE FROM ` + t.name + ` doomed USING staged WHERE ` + strings.Join(matches, " AND ")
	return t.withStaged(ctx, q.BulkSQL(), writable(t.key), records, func() {}, statement)
}

// Analyze refreshes the statistics of the tables that hold these kinds of record, and of what is derived from them.
// With vacuum, it also lets reads use indexes alone. It cannot run in a transaction.
func Analyze(ctx context.Context, db *store.DB, kinds []string, vacuum bool) error {
	names := []string{"item_reach"}
	for _, t := range (mapping{}).tables() {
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

func writable(columns []column) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.value == nil })
}

func namesOf(columns []column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// list spells the columns for SQL, each after a prefix.
func list(prefix string, columns []column) string {
	return prefix + strings.Join(namesOf(columns), ", "+prefix)
}
