package store

import (
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"canopy/migrations"
)

const (
	// minServerVersion is PostgreSQL 15, in the form of the setting server_version_num.
	minServerVersion = 15_00_00
	// privilegeMissing is PostgreSQL's error code for a statement that the role may not run.
	privilegeMissing = "42501"
	// tableExists is PostgreSQL's error code for a table or index whose name is taken.
	tableExists = "42P07"
)

// migration is one file of the migrations folder.
type migration struct {
	version int
	file    string
}

// goSteps holds the work that SQL cannot do. Each step runs after the file that it names, in the same transaction.
var goSteps = map[string]func(*Queries, context.Context) error{
	// Searches ignore letter case by using a case-folded copy of each title and name. This step computes those copies again.
	"0004_search_text.sql": (*Queries).refoldSearchText,
	"0008_item_reach.sql":  (*Queries).fillReach,
}

// Migrate applies each migration that the database lacks, in a transaction of its own. Any number of servers may call
// it at once. It refuses a database that a newer Canopy has migrated. On a database that is up to date, it needs only
// the right to read.
func (db *DB) Migrate(ctx context.Context) error {
	known, err := knownMigrations()
	if err != nil {
		return err
	}
	for isCurrent := false; !isCurrent; {
		err := db.InTx(ctx, func(q *Queries) error {
			next, err := q.nextMigration(ctx, known)
			if err != nil {
				return err
			}
			isCurrent = next == nil
			if isCurrent {
				// This builds the index for searching titles if it is missing. A failure to build it is only a warning.
				return q.ensureTitleIndex(ctx)
			}
			return q.applyMigration(ctx, *next)
		})
		if sqlState(err) == privilegeMissing {
			return fmt.Errorf("this role may not bring the database up to date; run canopy migrate as the role that "+
				"owns the database, and grant this role the use of all its tables: %w", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// knownMigrations lists this program's migrations, in order of version.
func knownMigrations() ([]migration, error) {
	files, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		return nil, err
	}
	var known []migration
	previous := 0
	for _, file := range files {
		number, _, _ := strings.Cut(file, "_")
		version, err := strconv.Atoi(number)
		if err != nil || version <= previous {
			return nil, fmt.Errorf("the name of the migration %s must start with a number of its own", file)
		}
		known = append(known, migration{version, file})
		previous = version
	}
	return known, nil
}

// nextMigration waits for other migrators, and returns the first migration that the database lacks, or nil.
func (q *Queries) nextMigration(ctx context.Context, known []migration) (*migration, error) {
	if err := q.lockSchema(ctx); err != nil {
		return nil, err
	}
	applied, err := q.appliedVersions(ctx)
	if err != nil {
		return nil, err
	}
	for _, version := range applied {
		if !slices.ContainsFunc(known, func(m migration) bool { return m.version == version }) {
			return nil, fmt.Errorf("the database is newer than this program: its schema is version %d, "+
				"and this canopy knows up to %d; upgrade canopy", version, known[len(known)-1].version)
		}
	}
	for _, m := range known {
		if !slices.Contains(applied, m.version) {
			return &m, nil
		}
	}
	return nil, nil
}

// lockSchema waits for other migrators, however long they take, and checks that Canopy can use this database.
func (q *Queries) lockSchema(ctx context.Context) error {
	if err := q.runScript(ctx, `SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0`); err != nil {
		return err
	}
	var serverVersion int
	var encoding string
	_, err := q.scanOne(ctx, `SELECT current_setting('server_version_num')::int, current_setting('server_encoding')
		FROM pg_advisory_xact_lock(hashtext('canopy migrations'), 0)`, nil, &serverVersion, &encoding)
	if err != nil {
		return err
	}
	if serverVersion < minServerVersion || encoding != "UTF8" {
		return fmt.Errorf("the database must be PostgreSQL 15 or later, in UTF8; this one is %d, in %s",
			serverVersion/1_00_00, encoding)
	}
	return nil
}

func (q *Queries) applyMigration(ctx context.Context, m migration) error {
	statements, err := migrations.Files.ReadFile(m.file)
	if err != nil {
		return err
	}
	// A migration may read whole tables, so PostgreSQL is allowed to plan such scans.
	if err := q.PlanForBulk(ctx); err != nil {
		return err
	}
	if err := q.recordVersion(ctx, m.version); err != nil {
		return err
	}
	err = q.runScript(ctx, string(statements))
	if step := goSteps[m.file]; err == nil && step != nil {
		err = step(q, ctx)
	}
	if sqlState(err) == tableExists {
		return fmt.Errorf("apply %s: another application has a table with a name that Canopy needs; "+
			"give Canopy a database or a schema of its own: %w", m.file, err)
	}
	if err != nil {
		return fmt.Errorf("apply %s: %w", m.file, err)
	}
	return nil
}

// runScript runs one or more statements exactly as they are written, with no arguments, and drops any rows.
func (q *Queries) runScript(ctx context.Context, statements string) error {
	return q.withConn(ctx, func(conn *pgx.Conn) error { return conn.PgConn().Exec(ctx, statements).Close() })
}

// CursorSecret returns the secret with which the API's cursors are encrypted.
func (q *Queries) CursorSecret(ctx context.Context) (secret []byte, err error) {
	_, err = q.scanOne(ctx, `SELECT cursor_secret FROM settings`, nil, &secret)
	return secret, err
}
