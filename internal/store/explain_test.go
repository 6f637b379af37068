package store

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

// Explaining returns the EXPLAIN ANALYZE, in JSON, of every statement that db runs during work, those inside functions included.
func Explaining(t *testing.T, db *DB, url string, work func()) (plans []string) {
	config, err := pgx.ParseConfig(url)
	require.NoError(t, err)
	config.RuntimeParams["options"] = "-c session_preload_libraries=auto_explain -c auto_explain.log_min_duration=0 -c auto_explain.log_analyze=on " +
		"-c auto_explain.log_timing=off -c auto_explain.log_nested_statements=on -c auto_explain.log_format=json -c auto_explain.log_level=notice"
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		if strings.Contains(notice.Message, `"Plan"`) {
			plans = append(plans, notice.Message)
		}
	}
	usual := db.primary
	db.primary = newPool(config, primaryServer, 1, &db.counters)
	defer func() {
		require.NoError(t, db.primary.close())
		db.primary = usual
	}()
	work()
	// The last plan comes when the transaction ends, after the response. That frees the pool's only connection.
	require.NoError(t, db.Primary().exec(t.Context(), `SELECT`, nil))
	require.NotEmpty(t, plans)
	return plans
}
