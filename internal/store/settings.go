package store

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// setting is a parameter of PostgreSQL that Canopy relies on, and so does not leave to the database or the role.
type setting struct {
	name, value string
	// isAdjustable says that a value in the database URL wins, because an operator wrote that value for Canopy.
	isAdjustable bool
	// isForSessionOnly says to skip the setting behind a connection pooler, such as PgBouncer, where it would have no effect.
	isForSessionOnly bool
	// sinceVersion is the first major version of PostgreSQL that has the setting. It is zero if all supported versions do.
	sinceVersion int
}

// idleTransactionTimeout is how long a process that has frozen or vanished keeps its locks.
const idleTransactionTimeout = 10 * time.Second

var settings = []setting{
	// Requests have deadlines of their own, and an import or a migration may take as long as it needs.
	{name: "statement_timeout", value: "0", isAdjustable: true},
	{name: "lock_timeout", value: "0", isAdjustable: true},
	{name: "transaction_timeout", value: "0", isAdjustable: true, sinceVersion: 17},
	{name: "idle_session_timeout", value: "0", isAdjustable: true, isForSessionOnly: true},

	// These make the server end the transaction of a client that has vanished without closing its connection.
	{name: "idle_in_transaction_session_timeout", value: idleTransactionTimeout.String(), isAdjustable: true},
	{name: "tcp_keepalives_idle", value: "10", isAdjustable: true, isForSessionOnly: true},
	{name: "tcp_keepalives_interval", value: "5", isAdjustable: true, isForSessionOnly: true},
	{name: "tcp_keepalives_count", value: "3", isAdjustable: true, isForSessionOnly: true},
	{name: "tcp_user_timeout", value: "25s", isAdjustable: true, isForSessionOnly: true},

	// These are not needed behind a pooler. There every statement runs in a transaction, whose BEGIN states its own mode.
	{name: "default_transaction_isolation", value: "read committed", isForSessionOnly: true},
	{name: "default_transaction_read_only", value: "off", isForSessionOnly: true},
	{name: "default_transaction_deferrable", value: "off", isForSessionOnly: true},

	// These change how values are written and read as text, or what a statement means.
	{name: "timezone", value: "UTC"},
	{name: "datestyle", value: "ISO, MDY"},
	{name: "intervalstyle", value: "postgres"},
	{name: "bytea_output", value: "hex"},
	{name: "extra_float_digits", value: "1"},
	{name: "array_nulls", value: "on"},
	{name: "transform_null_equals", value: "off"},
	{name: "gin_fuzzy_search_limit", value: "0"},

	// Statements here are short and written for one plan each, so compiling or replanning them only costs time.
	// A plan is kept while its tables grow, so it must use indexes even if they were tiny when it was made.
	{name: "jit", value: "off"},
	{name: "plan_cache_mode", value: "force_generic_plan"},
	{name: "enable_seqscan", value: "off"},
	{name: "enable_memoize", value: "off"},
	{name: "random_page_cost", value: "1.1"},
}

// applySettings applies the settings to the connection's PostgreSQL session. A pooler may give each transaction another
// session, so behind a pooler it only builds localSettings, the statement that each transaction runs for itself.
func (c *connection) applySettings(ctx context.Context) error {
	var calls []string
	for _, s := range settings {
		if s.appliesTo(c.pgx, c.isBehindPooler) {
			calls = append(calls, fmt.Sprintf("set_config('%s', '%s', %t)", s.name, s.value, c.isBehindPooler))
		}
	}
	if c.isBehindPooler {
		// The array is there only to make the calls, and its column is ignored.
		c.localSettings = `SELECT pg_is_in_recovery(), ARRAY[` + strings.Join(calls, ", ") + `] IS NULL`
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	script := `BEGIN ISOLATION LEVEL READ COMMITTED; SELECT ` + strings.Join(calls, ", ") + `; COMMIT`
	err := c.pgx.PgConn().Exec(bounded, script).Close()
	if err != nil && bounded.Err() != nil && ctx.Err() == nil {
		return errSilent
	}
	return err
}

func (s setting) appliesTo(conn *pgx.Conn, isBehindPooler bool) bool {
	if s.isForSessionOnly && isBehindPooler || s.sinceVersion > majorVersion(conn) {
		return false
	}
	if !s.isAdjustable {
		return true
	}
	fromURL := conn.Config().RuntimeParams
	_, isParameter := fromURL[s.name]
	return !isParameter && !strings.Contains(fromURL["options"], s.name+"=")
}

// majorVersion returns PostgreSQL's major version, or zero if the server does not say.
func majorVersion(conn *pgx.Conn) int {
	version := conn.PgConn().ParameterStatus("server_version")
	afterDigits := strings.TrimLeft(version, "0123456789")
	major, _ := strconv.Atoi(strings.TrimSuffix(version, afterDigits))
	return major
}
