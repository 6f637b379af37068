package world_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/internal/fault"
	"canopy/internal/pgtest"
	"canopy/internal/propagate"
	"canopy/internal/store"
	"canopy/internal/world"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// database is a migrated database of one test's own.
type database struct {
	*store.DB
	url string
}

func newDatabase(t testing.TB) database {
	t.Helper()
	url := pgtest.URL(t)
	db, err := store.Open(t.Context(), store.Options{URL: url})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, db.Migrate(t.Context()))
	return database{db, url}
}

func everyKind(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/every-kind.jsonl")
	require.NoError(t, err)
	return string(text)
}

// load imports these lines, and checks that the generated permissions are then right.
func (db database) load(t testing.TB, lines ...string) world.Summary {
	t.Helper()
	summary, err := world.Import(t.Context(), db.DB, strings.NewReader(strings.Join(lines, "\n")), world.Options{Now: now})
	require.NoError(t, err)
	_, err = propagate.Verify(t.Context(), db.DB, func(d propagate.Difference) { t.Error(d) })
	require.NoError(t, err)
	return summary
}

// refuse checks that these lines are refused, alike in a dry run and in earnest, and that nothing changes.
func (db database) refuse(t testing.TB, lines ...string) []world.Problem {
	t.Helper()
	before := db.exportWithAudit(t)
	text := strings.Join(lines, "\n")
	_, dryErr := world.Import(t.Context(), db.DB, strings.NewReader(text), world.Options{DryRun: true})
	_, err := world.Import(t.Context(), db.DB, strings.NewReader(text), world.Options{})
	var problems *world.Problems
	require.ErrorAs(t, err, &problems)
	require.Equal(t, fault.BadInput, fault.From(err).Code)
	require.EqualError(t, dryErr, err.Error())
	require.Equal(t, before, db.exportWithAudit(t))
	return problems.First
}

func (db database) export(t testing.TB) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, world.Export(t.Context(), db.DB, &out))
	return out.String()
}

func (db database) exportWithAudit(t testing.TB) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, world.ExportWithAudit(t.Context(), db.DB, &out))
	return out.String()
}

// query returns the one text column of a statement's rows, for what an export does not show.
func (db database) query(t testing.TB, statement string) []string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), db.url)
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close(t.Context())) }()
	rows, err := conn.Query(t.Context(), statement)
	require.NoError(t, err)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	return values
}
