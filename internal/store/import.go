package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"canopy/internal/instant"
	"canopy/internal/record"
)

// ImportPlan is a checked world: its references have keys, and its relations have positions.
type ImportPlan struct {
	record.World
	// Placings has the place of each item with a scope or an identifier. Moved lists those that change without a record.
	Placings map[Key]Placed
	Moved    []Placed
	// Retyped lists the stored groups whose type changes.
	Retyped []Key
	// LastGroup and LastItem are the highest keys that the plan gives.
	LastGroup, LastItem Key
	Now                 instant.Time
}

// tables lists every table that a world file holds, each after those that it refers to.
func (m importMapping) tables() []importTable {
	return []importTable{
		m.groups(), m.memberships(), m.leftMemberships(), m.managers(), m.policies(),
		m.joinCodes(), m.invitations(), m.joinRequests(), m.autoJoinRules(), m.latestTokens(),
		m.itemTypes(), m.items(), m.relations(), m.grants(), m.scopedGrants(),
		m.sessions(), m.additionalTimes(), m.participations(), m.entrants(), m.unlockRules(), m.annotations(),
	}
}

// importAnalyzeRows is how many rows make a table's statistics too stale for the rest of an import.
const importAnalyzeRows = 1_000

// Import writes a plan, in a transaction that has called ImportLock. It reports the number of rows written so far.
func (q *Queries) Import(ctx context.Context, plan *ImportPlan, progress func(rows int)) error {
	// Codes and paths are unique, and may change hands within one file.
	codeGroups := make([]Key, len(plan.JoinCodes))
	for i, code := range plan.JoinCodes {
		codeGroups[i] = code.Group.Key
	}
	if err := q.exec(ctx, `DELETE FROM join_codes WHERE group_key = ANY(@groups)`, args{"groups": codeGroups}); err != nil {
		return err
	}
	if err := q.script(ctx, `SET CONSTRAINTS items_path_is_unique DEFERRED`); err != nil {
		return err
	}
	m, rows := importMapping{ImportPlan: plan}, 0
	for _, table := range append(m.tables(), m.auditEntries()) {
		if err := q.importTable(ctx, table, func() { rows++; progress(rows) }); err != nil {
			return err
		}
	}
	if len(plan.Moved) > 0 {
		if err := q.SavePlacings(ctx, plan.Moved); err != nil {
			return err
		}
	}
	return q.replanned().exec(ctx, `
		WITH retyped AS (
			UPDATE memberships SET is_in_team = (SELECT type = 'TEAM' FROM groups WHERE key = group_key),
				is_of_user = (SELECT type = 'USER' FROM groups WHERE key = member_key)
			WHERE group_key = ANY(@retyped::bigint[]) OR member_key = ANY(@retyped::bigint[])
		), no_time AS (
			DELETE FROM additional_times WHERE @has_times::boolean AND seconds = 0
		), rules AS (
			UPDATE settings SET auto_join_version = auto_join_version + 1 WHERE @has_rules::boolean
		)
		SELECT FROM setval(pg_get_serial_sequence('groups', 'key'), @last_group) last_group,
			setval(pg_get_serial_sequence('items', 'key'), greatest(@last_item::bigint, 1)) last_item`,
		args{
			"retyped": plan.Retyped, "has_times": len(plan.AdditionalTimes) > 0, "has_rules": len(plan.AutoJoinRules) > 0,
			"last_group": plan.LastGroup, "last_item": plan.LastItem,
		})
}

// importTable merges the rows up to the last that may be stored already, and copies the others straight in.
// So rows get their keys in file order, and a new world costs only a COPY.
func (q *Queries) importTable(ctx context.Context, t importTable, onRow func()) error {
	columns := slices.DeleteFunc(slices.Concat(t.key, t.rest), func(c importColumn) bool { return c.value == nil })
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	copyRows := func(table string, from, to int) error {
		values := make([]any, len(columns))
		return q.copyInto(ctx, table, names, pgx.CopyFromSlice(to-from, func(i int) ([]any, error) {
			t.load(from + i)
			for n, c := range columns {
				values[n] = c.value()
			}
			onRow()
			return values, nil
		}))
	}
	toMerge := t.count
	for ; toMerge > 0; toMerge-- {
		if t.load(toMerge - 1); !slices.ContainsFunc(t.key, func(c importColumn) bool { return c.isNew != nil && c.isNew() }) {
			break
		}
	}
	if toMerge > 0 {
		if err := q.script(ctx, `CREATE TEMPORARY TABLE staged AS SELECT `+strings.Join(names, ", ")+` FROM `+t.name+` WITH NO DATA`); err != nil {
			return err
		}
		if err := copyRows("staged", 0, toMerge); err != nil {
			return err
		}
		if err := q.script(ctx, t.merge(names)+`; DROP TABLE staged`); err != nil {
			return err
		}
	}
	if toMerge < t.count {
		if err := copyRows(t.name, toMerge, t.count); err != nil {
			return err
		}
	}
	if t.count < importAnalyzeRows {
		return nil
	}
	return q.script(ctx, `ANALYZE `+t.name)
}

// merge is the statement that moves these columns of the staged rows into the table, in the order in which they were staged.
func (t importTable) merge(names []string) string {
	key, rest, columns := names[:len(t.key)], names[len(t.key):], strings.Join(names, ", ")
	if len(key) == 0 {
		return fmt.Sprintf(`ANALYZE staged; INSERT INTO %[1]s (%[2]s) SELECT %[2]s
			FROM (SELECT *, ctid AS place, ROW(%[3]s)::text AS content, row_number() OVER (PARTITION BY %[3]s ORDER BY ctid) AS nth FROM staged) s
			LEFT JOIN (SELECT ROW(%[3]s)::text AS content, count(*) FROM %[1]s GROUP BY 1) stored USING (content)
			WHERE nth > coalesce(stored.count, 0) ORDER BY place`, t.name, columns, t.content)
	}
	action := `NOTHING`
	if len(rest) > 0 {
		action = fmt.Sprintf(`UPDATE SET (%s) = ROW(%s) WHERE ROW(%s) IS DISTINCT FROM ROW(%[2]s)`,
			strings.Join(rest, ", "), qualify("excluded", rest...), qualify(t.name, rest...))
	}
	return fmt.Sprintf(`INSERT INTO %[1]s (%[2]s) SELECT %[2]s FROM staged ORDER BY ctid ON CONFLICT (%s) DO %s`,
		t.name, columns, strings.Join(key, ", "), action)
}

// ImportTidy refreshes the statistics of the tables that a world filled. With vacuum, it also lets reads use indexes alone.
// It cannot run in a transaction.
func (db *DB) ImportTidy(ctx context.Context, world record.World, vacuum bool) error {
	tables := []string{"permissions_generated"}
	for _, table := range (importMapping{ImportPlan: &ImportPlan{World: world}}).tables() {
		if table.count > 0 && !slices.Contains(tables, table.name) {
			tables = append(tables, table.name)
		}
	}
	command := `ANALYZE `
	if vacuum {
		command = `VACUUM (ANALYZE) `
	}
	return db.primary.script(ctx, command+strings.Join(tables, ", "))
}
