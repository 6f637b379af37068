package store

import (
	"context"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"

	"canopy/migrations"
)

const minServerVersion = 15_00_00

// Migrate brings the schema up to date. Any number of servers may call it at once.
// It refuses a database that a newer Canopy has migrated.
func (db *DB) Migrate(ctx context.Context) error {
	files, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		return err
	}
	for isCurrent := false; !isCurrent; {
		err := db.InTx(ctx, func(q *Queries) error {
			version, err := q.lockSchema(ctx)
			if err != nil {
				return err
			}
			if version > len(files) {
				return fmt.Errorf("the database is newer than this program: its schema is version %d, and this canopy knows up to %d; upgrade canopy",
					version, len(files))
			}
			if isCurrent = version == len(files); isCurrent {
				return nil
			}
			return q.applyMigration(ctx, version+1, files[version])
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// lockSchema waits for other migrators, and returns the schema's version.
func (q *Queries) lockSchema(ctx context.Context) (version int, err error) {
	var serverVersion int
	var encoding string
	if _, err := q.one(ctx, `SELECT current_setting('server_version_num')::int, current_setting('server_encoding')
		FROM pg_advisory_xact_lock(hashtext('canopy migrations'), 0)`, nil, &serverVersion, &encoding); err != nil {
		return 0, err
	}
	if serverVersion < minServerVersion || encoding != "UTF8" {
		return 0, fmt.Errorf("the database must be PostgreSQL 15 or later, in UTF8; this one is %d, in %s", serverVersion/1_00_00, encoding)
	}
	if err := q.script(ctx, `CREATE TABLE IF NOT EXISTS schema_migrations (
		version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`); err != nil {
		return 0, err
	}
	_, err = q.one(ctx, `SELECT coalesce(max(version), 0) FROM schema_migrations`, nil, &version)
	return version, err
}

func (q *Queries) applyMigration(ctx context.Context, version int, file string) error {
	text, err := migrations.Files.ReadFile(file)
	if err != nil {
		return err
	}
	if err := q.script(ctx, string(text)); err != nil {
		return fmt.Errorf("apply %s: %w", file, err)
	}
	return q.exec(ctx, `INSERT INTO schema_migrations (version) VALUES (@version)`, args{"version": version})
}

// script runs statements exactly as they are written.
func (q *Queries) script(ctx context.Context, statements string) error {
	return q.withConn(ctx, func(conn *pgx.Conn) error { return conn.PgConn().Exec(ctx, statements).Close() })
}

// CursorSecret returns the key that seals cursors.
func (q *Queries) CursorSecret(ctx context.Context) (secret []byte, err error) {
	_, err = q.one(ctx, `SELECT cursor_secret FROM settings`, nil, &secret)
	return secret, err
}
