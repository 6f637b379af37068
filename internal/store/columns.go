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

// walk selects, as key, an array of keys and all that a step leads to from them. The step is a SELECT without that word,
// from level.keys to the next level. The migration says why a walk goes by levels. The graph must have no cycle.
func walk(starts, step string) string {
	return `(` + levels(starts, step, "true") + ` SELECT DISTINCT unnest(keys) AS key FROM level)`
}

// levels returns the recursive query named level, which has one row for each level of a walk. It takes a step only
// while the condition holds. The condition may use level.so_far, the sum of the levels' sizes.
func levels(starts, step, condition string) string {
	return `WITH RECURSIVE level (keys, so_far) AS (
		SELECT keys, cardinality(keys) FROM (SELECT ` + starts + ` AS keys OFFSET 0) first
		UNION ALL
		SELECT next.keys, level.so_far + cardinality(next.keys)
		FROM level, LATERAL (SELECT ARRAY(SELECT DISTINCT ` + step + `) AS keys OFFSET 0) next WHERE level.keys <> '{}' AND ` + condition + `
	)`
}

// timeTarget scans a time without the allocations of sql.Scanner.
type timeTarget instant.Time

func orNever(t *instant.Time) *timeTarget { return (*timeTarget)(t) }

func (t *timeTarget) ScanTimestamptz(value pgtype.Timestamptz) error {
	*t = timeTarget(instant.Never)
	if value.Valid {
		*t = timeTarget(instant.Of(value.Time.UTC()))
	}
	return nil
}

// numberTarget scans an integer column into a key or a level, with NULL as zero.
type numberTarget[N ~int64 | ~int | ~uint8] struct{ number *N }

func orZero[N ~int64 | ~int | ~uint8](number *N) *numberTarget[N] { return &numberTarget[N]{number} }

func (t *numberTarget[N]) ScanInt64(value pgtype.Int8) error {
	*t.number = N(value.Int64)
	return nil
}

// textTarget scans a text column into any string type, with NULL as empty.
type textTarget[S ~string] struct{ text *S }

func orEmpty[S ~string](text *S) *textTarget[S] { return &textTarget[S]{text} }

func (t *textTarget[S]) ScanText(value pgtype.Text) error {
	*t.text = S(value.String)
	return nil
}
