package store

import (
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/instant"
)

// qualify returns a list of columns, each prefixed with its table's alias.
func qualify(alias string, columns ...string) string {
	return alias + "." + strings.Join(columns, ", "+alias+".")
}

// walkSQL returns a subquery that walks a graph, which must have no cycle. Its one column, key, has the starting keys
// and every key that can be reached from them.
//
// starts is an SQL array of keys. step is a SELECT statement, without the word SELECT, that finds the neighbours of the
// keys in level.keys. For example: "child_key FROM item_relations WHERE parent_key = ANY(level.keys)".
//
// The walk goes one whole level at a time, with each level in one array. With a plain recursive UNION, PostgreSQL would
// size a hash table by a guess that multiplies at each step, and could spend a second on a walk of ten rows.
func walkSQL(starts, step string) string {
	const always = "true"
	return `(` + walkLevelsSQL(starts, step, always) + ` SELECT DISTINCT unnest(keys) AS key FROM level)`
}

// walkLevelsSQL returns the recursive query named level, which has one row for each level of a walk. It takes a step
// only while the SQL condition holds. The condition may use level.so_far, the number of keys in all levels so far.
func walkLevelsSQL(starts, step, condition string) string {
	return `WITH RECURSIVE level (keys, so_far) AS (
		SELECT keys, cardinality(keys) FROM (SELECT ` + starts + ` AS keys OFFSET 0) first
		UNION ALL
		SELECT next.keys, level.so_far + cardinality(next.keys)
		FROM level, LATERAL (SELECT ARRAY(SELECT DISTINCT ` + step + `) AS keys OFFSET 0) next
		WHERE level.keys <> '{}' AND ` + condition + `
	)`
}

// timeTarget scans a time, with NULL as instant.Never. It avoids the allocations of sql.Scanner.
type timeTarget instant.Time

func nullAsNever(t *instant.Time) *timeTarget { return (*timeTarget)(t) }

func (t *timeTarget) ScanTimestamptz(value pgtype.Timestamptz) error {
	*t = timeTarget(instant.Never)
	if value.Valid {
		*t = timeTarget(instant.Of(value.Time.UTC()))
	}
	return nil
}

// numberTarget scans an integer column into a key or a level, with NULL as zero.
type numberTarget[N ~int64 | ~int | ~uint8] struct{ number *N }

func nullAsZero[N ~int64 | ~int | ~uint8](number *N) *numberTarget[N] {
	return &numberTarget[N]{number}
}

func (t *numberTarget[N]) ScanInt64(value pgtype.Int8) error {
	*t.number = N(value.Int64)
	return nil
}

// textTarget scans a text column into any string type, with NULL as empty.
type textTarget[S ~string] struct{ text *S }

func nullAsEmpty[S ~string](text *S) *textTarget[S] { return &textTarget[S]{text} }

func (t *textTarget[S]) ScanText(value pgtype.Text) error {
	*t.text = S(value.String)
	return nil
}
