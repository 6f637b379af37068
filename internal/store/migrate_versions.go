package store

import (
	"context"
	"slices"
)

// The table canopy_migrations lists the migrations that have been applied. The first release kept that list in
// schema_migrations, which is also the name that many applications' migration tools use.

// appliedVersions returns the versions of the migrations that the database has, newest first. It changes nothing.
func (q *Queries) appliedVersions(ctx context.Context) ([]int, error) {
	hasMigrationsTable, isFirstRelease, err := q.schemaState(ctx)
	switch {
	case err != nil:
		return nil, err
	case hasMigrationsTable:
		return selectAll(ctx, q, readColumn[int]("version"), `canopy_migrations ORDER BY version DESC`, nil)
	case isFirstRelease:
		return []int{1}, nil
	default:
		return nil, nil
	}
}

// recordVersion adds a version to canopy_migrations, and creates that table if it is missing.
func (q *Queries) recordVersion(ctx context.Context, version int) error {
	hasMigrationsTable, isFirstRelease, err := q.schemaState(ctx)
	if err != nil {
		return err
	}
	if !hasMigrationsTable {
		err := q.runScript(ctx, `CREATE TABLE canopy_migrations (
			version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`)
		if err != nil {
			return err
		}
	}
	if isFirstRelease {
		if err := q.takeOverFirstRelease(ctx); err != nil {
			return err
		}
	}
	return q.exec(ctx, `INSERT INTO canopy_migrations (version) VALUES (@version)`, args{"version": version})
}

// schemaState reports whether the table canopy_migrations exists. isFirstRelease says that Canopy's other tables exist
// without it, as the first release left them.
func (q *Queries) schemaState(ctx context.Context) (hasMigrationsTable, isFirstRelease bool, err error) {
	listColumns, err := q.columnsOf(ctx, "canopy_migrations")
	if err != nil || len(listColumns) > 0 {
		return err == nil, false, err
	}
	settingsColumns, err := q.columnsOf(ctx, "settings")
	return false, slices.Contains(settingsColumns, "cursor_secret"), err
}

// takeOverFirstRelease records the first release's only migration in canopy_migrations. It also adds version 2 to that
// release's own table, schema_migrations, so that the first release refuses the database from now on. If the table of
// that name has other columns, it is another application's, and is left alone.
func (q *Queries) takeOverFirstRelease(ctx context.Context) error {
	if err := q.runScript(ctx, `INSERT INTO canopy_migrations (version) VALUES (1)`); err != nil {
		return err
	}
	columns, err := q.columnsOf(ctx, "schema_migrations")
	if err != nil || !slices.Equal(columns, []string{"version", "applied_at"}) {
		return err
	}
	return q.runScript(ctx, `INSERT INTO schema_migrations (version) VALUES (2) ON CONFLICT DO NOTHING`)
}

// columnsOf returns the names of a table's columns in order, or none if Canopy's schema has no such table.
func (q *Queries) columnsOf(ctx context.Context, table string) ([]string, error) {
	return selectAll(ctx, q, readColumn[string]("a.attname::text"), `pg_attribute a
		JOIN pg_class c ON c.oid = a.attrelid
		JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE n.nspname = current_schema() AND c.relname = @table AND a.attnum > 0 AND NOT a.attisdropped
		ORDER BY a.attnum`, args{"table": table})
}
