package store_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/pgtest"
	"canopy/internal/store"
)

// unusualSettings is what a host might give a database, with the value that Canopy's statements must see instead.
var unusualSettings = []struct{ name, onDatabase, forCanopy string }{
	{"statement_timeout", "1min", "0"},
	{"lock_timeout", "1ms", "0"},
	{"idle_in_transaction_session_timeout", "1h", "10s"},
	{"datestyle", "SQL, DMY", "ISO, MDY"},
	{"intervalstyle", "iso_8601", "postgres"},
	{"timezone", "Asia/Kathmandu", "UTC"},
	{"bytea_output", "escape", "hex"},
	{"extra_float_digits", "-15", "1"},
	{"array_nulls", "off", "on"},
	{"transform_null_equals", "on", "off"},
	{"standard_conforming_strings", "off", "on"},
	{"client_encoding", "LATIN1", "UTF8"},
	{"gin_fuzzy_search_limit", "1", "0"},
	{"plan_cache_mode", "force_custom_plan", "force_generic_plan"},
	{"search_path", "permissions", "permissions"},
}

// unusualDatabase returns an empty database on which hardly any setting has its default.
func unusualDatabase(t *testing.T) string {
	t.Helper()
	address := pgtest.URL(t)
	conn := connectTo(t, address)
	alter := "ALTER DATABASE " + conn.Config().Database + " SET "
	runSQL(t, conn, `CREATE SCHEMA permissions`)
	for _, s := range unusualSettings {
		runSQL(t, conn, fmt.Sprintf("%s%s = '%s'", alter, s.name, s.onDatabase))
	}
	runSQL(t, conn, alter+`default_transaction_isolation = serializable`)
	runSQL(t, conn, alter+`default_transaction_deferrable = on`)
	runSQL(t, conn, alter+`default_transaction_read_only = on`)
	return address
}

// assertSettingsDoNotMatter takes the URL of an unusualDatabase.
func assertSettingsDoNotMatter(t *testing.T, address string) {
	api := apitest.NewWith(t, apitest.Options{DatabaseURL: address})
	check := func(q *store.Queries, isolation string) {
		for _, s := range unusualSettings {
			assert.Equal(t, s.forCanopy, mustRead[string](t, q, `SELECT current_setting('`+s.name+`')`), s.name)
		}
		assert.Equal(t, isolation, mustRead[string](t, q.Replanned(), `SELECT current_setting('transaction_isolation')`))
	}
	check(api.DB.Primary(), "read committed")
	require.NoError(t, api.DB.InTx(t.Context(), func(q *store.Queries) error { check(q, "read committed"); return nil }))
	snapshot := api.DB.Read(t.Context(), store.ReadOptions{})
	check(snapshot.Queries, "repeatable read")
	snapshot.End()

	const when, title = "2040-03-04T05:06:07Z", `Ünï \' "NULL" 课`
	api.Import(lessonWorld, `{"kind":"membership","group":"admins","member":"pupil","expiresAt":"`+when+`"}`)
	admin := api.As(apitest.Admin)
	admin.Do("updateItem", apitest.V{"id": "lesson", "title": title})
	grant := admin.Do("setGrant", apitest.V{
		"groupId": "pupil", "sourceGroupId": "all-users", "itemId": "course",
		"canEnterFrom": when, "viewSchedule": []apitest.V{{"level": "SOLUTION", "from": when}},
	}, `grant { canEnterFrom viewSchedule { from } }`)
	assert.Equal(t, when, grant.Get("grant.canEnterFrom").String())
	assert.Equal(t, when, grant.Get("grant.viewSchedule.0.from").String())
	found := admin.Query(`{ items(filter: {ids: ["lesson"]}) { nodes { title } } auditLog { nodes { action } } }`)
	assert.Equal(t, title, found.Get("items.nodes.0.title").String())
	assert.Contains(t, apitest.Strings(found.Get("auditLog.nodes.#.action")), "setGrant")
	assert.GreaterOrEqual(t, strings.Count(api.Export(), when), 3)
	require.NoError(t, api.Service.Upkeep(t.Context()))
	api.Verify()
}

func TestTheDatabasesSettingsDoNotMatter(t *testing.T) {
	t.Parallel()
	assertSettingsDoNotMatter(t, unusualDatabase(t))
}

func TestAnExportMayPause(t *testing.T) {
	t.Parallel()
	require.NoError(t, openDB(t, store.Options{URL: pgtest.URL(t)}).InSnapshot(t.Context(), func(q *store.Queries) error {
		for _, name := range []string{"idle_in_transaction_session_timeout", "tcp_user_timeout"} {
			assert.Equal(t, "0", mustRead[string](t, q, `SELECT current_setting('`+name+`')`), name)
		}
		return nil
	}))
}

func TestATimeoutInTheURLStands(t *testing.T) {
	t.Parallel()
	address := pgtest.URL(t)
	runSQL(t, connectTo(t, address), `SELECT pg_advisory_lock(1)`)
	for _, parameter := range []string{"lock_timeout=1ms", "options=" + url.QueryEscape("--lock_timeout=1ms")} {
		db := openDB(t, store.Options{URL: address + "&" + parameter})
		err := db.Primary().Exec(t.Context(), `SELECT FROM pg_advisory_xact_lock(1)`)
		assert.Equal(t, fault.Unavailable, fault.From(err).Code, parameter)
	}
}
