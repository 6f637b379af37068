package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"canopy/internal/instant"
)

// BulkSQL runs the statements of package bulk, which is the part of the store that imports and exports.
// No other package may use it.
type BulkSQL struct{ q *Queries }

// BulkSQL returns q's connection or transaction for package bulk.
func (q *Queries) BulkSQL() BulkSQL { return BulkSQL{q} }

// Replanned plans each statement for its arguments, at the price of sending and reading everything as text.
func (s BulkSQL) Replanned() BulkSQL { return BulkSQL{s.q.replanned()} }

// Scan runs a statement with @named arguments. For each row it fills the targets and then calls onRow.
func (s BulkSQL) Scan(ctx context.Context, statement string, a map[string]any, targets []any, onRow func()) error {
	return s.q.scan(ctx, statement, a, targets, onRow)
}

// Exec runs a statement with @named arguments that gives no rows.
func (s BulkSQL) Exec(ctx context.Context, statement string, a map[string]any) error {
	return s.q.exec(ctx, statement, a)
}

// Script runs statements that have no arguments.
func (s BulkSQL) Script(ctx context.Context, statements string) error {
	return s.q.runScript(ctx, statements)
}

// Copy writes rows with COPY.
func (s BulkSQL) Copy(ctx context.Context, table string, columns []string, rows pgx.CopyFromSource) error {
	return s.q.copyInto(ctx, table, columns, rows)
}

// NumberTarget returns a scan target that reads an integer into a key or a level, with NULL as zero.
func NumberTarget[N ~int64 | ~int | ~uint8](number *N) any { return nullAsZero(number) }

// TextTarget returns a scan target that reads text, with NULL as empty.
func TextTarget[S ~string](text *S) any { return nullAsEmpty(text) }

// TimeTarget returns a scan target that reads a time, with NULL as instant.Never.
func TimeTarget(t *instant.Time) any { return nullAsNever(t) }

// ScheduleColumns names the columns of a grant's schedule, from the lowest level up.
func ScheduleColumns() []string { return scheduleColumns[:] }

// RelationsWithPositions returns every relation with its position among its siblings, in no order.
func (q *Queries) RelationsWithPositions(ctx context.Context) ([]Relation, error) {
	return selectAll(ctx, q, readRelation(), `item_relations r`, nil)
}

// AllItemPaths returns the scope chain and path of every item that has a scope or an identifier, oldest first.
func (q *Queries) AllItemPaths(ctx context.Context) ([]ItemPath, error) {
	return selectAll(ctx, q, readItemPath(), `items WHERE scope_chain IS NOT NULL OR identifier IS NOT NULL ORDER BY key`, nil)
}
