package pgtest_test

import (
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// ask runs the statements, and returns the last value that they give.
func ask(t *testing.T, url, statements string) string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	defer conn.Close(t.Context())
	results, err := conn.PgConn().Exec(t.Context(), statements).ReadAll()
	require.NoError(t, err)
	return string(results[len(results)-1].Rows[0][0])
}

func TestEachDatabaseIsNewAndKnowsLetterCases(t *testing.T) {
	t.Parallel()
	for range 2 {
		assert.Equal(t, "éж", ask(t, pgtest.URL(t), "CREATE TABLE once (); SELECT lower('ÉЖ')"))
	}
}

func TestAClusterKeepsItsDataAndAddressWhenKilled(t *testing.T) {
	t.Parallel()
	cluster := pgtest.NewCluster(t)
	ask(t, cluster.URL, "CREATE TABLE kept AS SELECT 7 AS n; SELECT 1")
	cluster.Kill()
	cluster.Start()
	assert.Equal(t, "7", ask(t, cluster.URL, "SELECT n FROM kept"))
	assert.Equal(t, "7", ask(t, cluster.Standby().URL, "SELECT n FROM kept WHERE pg_is_in_recovery()"))
}
