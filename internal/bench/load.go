package bench

import (
	"bufio"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"canopy/migrations"
)

// copyDatabase is the database that is filled by a plain COPY, whose time is the baseline for the import's time.
const copyDatabase = "bench_copy"

// loadSchool points the benchmark run at the database of the generated school, and fills it. It leaves a database from an earlier
// run as it is, unless the import is to be timed.
func (r *run) loadSchool(ctx context.Context, report *Report) error {
	database := r.databaseName("bench_")
	fingerprint, isKept, err := r.openDatabase(ctx, database, r.school)
	if err != nil || isKept && !r.wants(importWorkload) {
		return err
	}
	if err := r.importSchool(ctx, database, report); err != nil {
		return err
	}
	// The extras are data that only a few workloads need. Their import is not timed.
	if err := r.rig.Import(ctx, r.url, r.school.writeExtras); err != nil {
		return err
	}
	return r.finishDatabase(ctx, database, fingerprint)
}

// loadShapes points the run at the database of the shapes, and fills it unless an earlier run has. The shapes are a second
// generated world, of hard cases such as huge or deep trees.
func (r *run) loadShapes(ctx context.Context, world shapes) error {
	database := r.databaseName("shapes_")
	fingerprint, isKept, err := r.openDatabase(ctx, database, world)
	if err != nil || isKept {
		return err
	}
	r.Log.Info("importing the shapes", "learners", world.learners)
	if _, err := r.emptyDatabase(ctx, database); err != nil {
		return err
	}
	if err := r.rig.Import(ctx, r.url, world.write); err != nil {
		return err
	}
	return r.finishDatabase(ctx, database, fingerprint)
}

func (r *run) databaseName(prefix string) string {
	return prefix + strings.NewReplacer(".", "_", "-", "_").Replace(fmt.Sprint(r.Scale))
}

// openDatabase sets r.url to the database of this name. isKept says that an earlier run has left this very world in it, which
// is so if the database's comment is the world's fingerprint.
func (r *run) openDatabase(ctx context.Context, database string, world any) (fingerprint string, isKept bool, err error) {
	if fingerprint, err = fingerprintOf(world); err != nil {
		return "", false, err
	}
	if r.url, err = r.rig.Database(ctx, database); err != nil {
		return "", false, err
	}
	var found string
	err = withConnection(ctx, r.url, func(conn *pgx.Conn) error {
		const comment = `SELECT coalesce(shobj_description(oid, 'pg_database'), '') FROM pg_database WHERE datname = $1`
		return conn.QueryRow(ctx, comment, database).Scan(&found)
	})
	return fingerprint, found == fingerprint, err
}

// finishDatabase does what autovacuum and the checkpointer would otherwise do during the first workloads. It then marks
// the database as complete, with the world's fingerprint as its comment.
func (r *run) finishDatabase(ctx context.Context, database, fingerprint string) error {
	return execute(ctx, r.url, `VACUUM ANALYZE`, `CHECKPOINT`, `COMMENT ON DATABASE `+database+` IS '`+fingerprint+`'`)
}

// fingerprintOf returns a hash of a world's settings and of Canopy's migrations.
func fingerprintOf(world any) (string, error) {
	digest := sha256.New()
	fmt.Fprint(digest, world)
	files, err := fs.Glob(migrations.Files, "*.sql")
	for _, file := range files {
		text, readErr := migrations.Files.ReadFile(file)
		digest.Write(text)
		err = errors.Join(err, readErr)
	}
	return fmt.Sprintf("%x", digest.Sum(nil)), err
}

// importSchool imports the school. If the import is a wanted workload, it also times it against a COPY of the same rows.
func (r *run) importSchool(ctx context.Context, database string, report *Report) error {
	path, err := r.rig.WriteWorld(r.school.write)
	defer os.Remove(path)
	if err != nil {
		return err
	}
	rounds, isTimed := 1, r.wants(importWorkload)
	if isTimed && r.Scale <= 1 {
		rounds = min(2, r.Rounds)
	}
	var t samples
	for range rounds {
		r.Log.Info("importing", "scale", r.Scale)
		if _, err := r.emptyDatabase(ctx, database); err != nil {
			return err
		}
		start := time.Now()
		peakMemory, err := r.rig.Run(ctx, r.url, "import", path)
		if err != nil {
			return err
		}
		t.canopy, report.ImportMemory = append(t.canopy, time.Since(start)), max(report.ImportMemory, peakMemory)
		if report.SchoolBytes, err = databaseBytes(ctx, r.url); err != nil || !isTimed {
			return err
		}
		if err := r.timeCopyOfAll(ctx, &t); err != nil {
			return err
		}
	}
	importing := workload{name: importWorkload, description: "the whole world, from a file", target: importTarget}
	report.Results = append(report.Results, t.result(importing))
	return nil
}

// databaseBytes returns the size of a database, without the tables that the baselines add to it.
func databaseBytes(ctx context.Context, url string) (size int64, err error) {
	err = withConnection(ctx, url, func(conn *pgx.Conn) error {
		return conn.QueryRow(ctx, `SELECT pg_database_size(current_database()) - coalesce(sum(pg_total_relation_size(oid)), 0)::bigint
			FROM pg_class WHERE relkind = 'r' AND relnamespace = to_regnamespace('bench')`).Scan(&size)
	})
	return size, err
}

// emptyDatabase replaces the database of this name with a migrated one that holds no world.
func (r *run) emptyDatabase(ctx context.Context, name string) (url string, err error) {
	if err := r.rig.Drop(ctx, name); err != nil {
		return "", err
	}
	if url, err = r.rig.Database(ctx, name); err != nil {
		return "", err
	}
	if _, err := r.rig.Run(ctx, url, "migrate"); err != nil {
		return "", err
	}
	return url, execute(ctx, url, `CHECKPOINT`)
}

// timeCopyOfAll copies every imported row, from binary files and in one transaction, into a new database of the same schema.
func (r *run) timeCopyOfAll(ctx context.Context, t *samples) error {
	r.Log.Info("copying the same rows")
	dir, err := os.MkdirTemp(r.rig.Dir, "rows-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	tables, err := dump(ctx, r.url, dir)
	if err != nil {
		return err
	}
	url, err := r.emptyDatabase(ctx, copyDatabase)
	if err != nil {
		return err
	}
	err = withConnection(ctx, url, func(conn *pgx.Conn) error {
		if _, err := conn.Exec(ctx, `DELETE FROM groups; DELETE FROM privileges`); err != nil { // The copied rows include the built-in ones.
			return err
		}
		start := time.Now()
		err := pgx.BeginFunc(ctx, conn, func(pgx.Tx) error {
			for _, table := range tables {
				file, err := os.Open(filepath.Join(dir, table))
				if err != nil {
					return err
				}
				copied, err := conn.PgConn().CopyFrom(ctx, file, `COPY `+table+` FROM STDIN (FORMAT binary)`)
				if err := errors.Join(err, file.Close()); err != nil {
					return err
				}
				t.rows += int(copied.RowsAffected())
			}
			return nil
		})
		t.baseline = append(t.baseline, time.Since(start))
		t.answers++
		return err
	})
	return errors.Join(err, r.rig.Drop(ctx, copyDatabase))
}

// dump writes a file for each table. It returns the tables in order of creation, so that loading them breaks no foreign key.
func dump(ctx context.Context, url, dir string) (tables []string, err error) {
	err = withConnection(ctx, url, func(conn *pgx.Conn) error {
		if err := conn.QueryRow(ctx, `SELECT array_agg(relname::text ORDER BY oid) FROM pg_class
			WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace
				AND relname NOT IN ('settings', 'canopy_migrations')`).Scan(&tables); err != nil {
			return err
		}
		for _, table := range tables {
			if err := dumpTable(ctx, conn, table, filepath.Join(dir, table)); err != nil {
				return err
			}
		}
		return nil
	})
	return tables, err
}

func dumpTable(ctx context.Context, conn *pgx.Conn, table, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	_, err = conn.PgConn().CopyTo(ctx, buffer, `COPY `+table+` TO STDOUT (FORMAT binary)`)
	return errors.Join(err, buffer.Flush(), file.Close())
}

func withConnection(ctx context.Context, url string, work func(*pgx.Conn) error) error {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return work(conn)
}

func execute(ctx context.Context, url string, statements ...string) error {
	return withConnection(ctx, url, func(conn *pgx.Conn) error { return executeOn(ctx, conn, statements...) })
}

func executeOn(ctx context.Context, conn *pgx.Conn, statements ...string) error {
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
