package store_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/pgtest"
)

const lessonWorld = `
{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"item","id":"course","type":"Course","title":"Course"}
{"kind":"item","id":"lesson","type":"Task","title":"Lesson"}
{"kind":"relation","parent":"course","child":"lesson","contentViewPropagation":"AS_CONTENT"}
{"kind":"grant","group":"pupil","item":"course","sourceGroup":"all-users","origin":"GROUP_MEMBERSHIP","canView":"CONTENT"}`

func setPupilsView(api *apitest.API, level string) {
	api.As(apitest.Admin).Do("setGrant", apitest.V{"groupId": "pupil", "sourceGroupId": "all-users", "itemId": "course", "canView": level})
}

func connectTo(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func runSQL(t *testing.T, conn *pgx.Conn, statements string) {
	t.Helper()
	_, err := conn.Exec(t.Context(), statements)
	require.NoError(t, err)
}

func awaitTrue(t *testing.T, what string, isTrue func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(time.Minute); !isTrue(); time.Sleep(10 * time.Millisecond) {
		require.True(t, time.Now().Before(giveUp), "waiting for %s", what)
	}
}

func awaitSQL(t *testing.T, conn *pgx.Conn, condition string) {
	t.Helper()
	awaitTrue(t, condition, func() (isTrue bool) {
		require.NoError(t, conn.QueryRow(t.Context(), "SELECT "+condition).Scan(&isTrue))
		return isTrue
	})
}

// tellServers makes the title of every item say which kind of server read it.
// On a standby, the title of the item called last waits for advisory lock 1.
const tellServers = `
	CREATE FUNCTION server_kind(id text) RETURNS text LANGUAGE plpgsql STABLE AS $$ BEGIN
		IF NOT pg_is_in_recovery() THEN RETURN 'primary'; END IF;
		IF id = 'last' THEN PERFORM pg_advisory_xact_lock_shared(1); END IF;
		RETURN 'standby';
	END $$;
	ALTER TABLE items RENAME TO stored_items;
	DO $$ BEGIN EXECUTE (SELECT format('CREATE VIEW items AS SELECT %s, server_kind(id) AS title FROM stored_items', string_agg(attname, ', '))
		FROM pg_attribute WHERE attrelid = 'stored_items'::regclass AND attnum > 0 AND attname <> 'title'); END $$`

func TestStandbys(t *testing.T) {
	t.Parallel()
	primary := pgtest.NewCluster(t)
	standby := primary.Standby()
	api := apitest.NewWith(t, apitest.Options{DatabaseURL: primary.URL, ReplicaURLs: []string{standby.URL}})
	api.Import(lessonWorld, manyItems(300), `{"kind":"item","id":"last","type":"Task","title":"Last"}`)
	onPrimary := api.Connect()
	runSQL(t, onPrimary, tellServers)
	runSQL(t, onPrimary, `ALTER SYSTEM SET autovacuum = off`)
	runSQL(t, onPrimary, `SELECT pg_reload_conf()`)

	// Subtests share the pair, and each leaves it working.
	step := func(name string, test func(*testing.T, *apitest.API, *pgx.Conn)) {
		t.Run(name, func(t *testing.T) {
			api := api.InSubtest(t)
			setPupilsView(api, "CONTENT")
			awaitStandby(t, api)
			test(t, api, connectTo(t, standby.URL))
		})
	}
	step("a revocation is seen at once while replay is paused", func(t *testing.T, api *apitest.API, onStandby *pgx.Conn) {
		runSQL(t, onStandby, `SELECT pg_wal_replay_pause()`)
		awaitSQL(t, onStandby, `pg_get_wal_replay_pause_state() = 'paused'`)
		setPupilsView(api, "NONE")
		assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
		assert.Equal(t, "primary", readFrom(api))
		awaitSQL(t, onStandby, `EXISTS (SELECT FROM permissions_generated)`)
		runSQL(t, onStandby, `SELECT pg_wal_replay_resume()`)
		awaitStandby(t, api)
		assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
	})
	step("a commit that is not yet flushed is seen", func(t *testing.T, api *apitest.API, _ *pgx.Conn) {
		setPupilsView(apitest.NewWith(t, apitest.Options{DatabaseURL: primary.URL + "&synchronous_commit=off"}), "NONE")
		assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
	})
	step("an idle standby is used at the start of a WAL file", func(t *testing.T, api *apitest.API, _ *pgx.Conn) {
		awaitTrue(t, "a read from the standby with no WAL since the switch", func() (isUsed bool) {
			runSQL(t, onPrimary, `SELECT pg_switch_wal()`)
			awaitStandby(t, api)
			require.NoError(t, onPrimary.QueryRow(t.Context(), `SELECT (pg_walfile_name_offset(pg_current_wal_insert_lsn())).file_offset = 40`).Scan(&isUsed))
			return isUsed
		})
	})
	step("WAL that no commit follows is flushed for it", func(t *testing.T, api *apitest.API, _ *pgx.Conn) {
		var before int64
		require.NoError(t, onPrimary.QueryRow(t.Context(), `SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint
			FROM pg_logical_emit_message(false, 'test', 'unflushed')`).Scan(&before))
		if readFrom(api) == "primary" { // unless PostgreSQL happened to flush by itself
			awaitSQL(t, onPrimary, fmt.Sprint(`pg_snapshot_xmax(pg_current_snapshot())::text::bigint > `, before))
		}
		awaitStandby(t, api)
	})
	for _, end := range []string{"pg_cancel_backend", "pg_terminate_backend"} {
		step("a read that meets "+end+" goes to the primary", func(t *testing.T, api *apitest.API, onStandby *pgx.Conn) {
			titles := interrupted(t, api, onStandby, func() {
				runSQL(t, onStandby, `SELECT `+end+`(pid) FROM pg_locks WHERE NOT granted`)
			})
			assert.Equal(t, slices.Repeat([]string{"primary"}, 303), titles)
		})
	}
	step("a read that conflicts with recovery goes to the primary", func(t *testing.T, api *apitest.API, onStandby *pgx.Conn) {
		runSQL(t, onStandby, `ALTER SYSTEM SET max_standby_streaming_delay = 0`)
		runSQL(t, onStandby, `SELECT pg_reload_conf()`)
		titles := interrupted(t, api, onStandby, func() { runSQL(t, onPrimary, `BEGIN; LOCK stored_items; COMMIT`) })
		assert.Equal(t, slices.Repeat([]string{"primary"}, 303), titles)
		// A backend reports its counts late, unless it ends.
		runSQL(t, onStandby, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`)
		awaitSQL(t, onStandby, `(SELECT sum(confl_lock + confl_deadlock) > 0 FROM pg_stat_database_conflicts)`)
	})
	step("a stopped standby is passed over until it is back", func(t *testing.T, api *apitest.API, _ *pgx.Conn) {
		standby.Stop()
		setPupilsView(api, "NONE")
		assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
		assert.Equal(t, "primary", readFrom(api.StartSecondServer()))
		awaitTrue(t, "a read that does not try the standby", func() bool { return api.CountStatements(func() { readFrom(api) }) == 1 })
		standby.Start()
		awaitStandby(t, api)
	})
	step("another database is never read", func(t *testing.T, _ *apitest.API, _ *pgx.Conn) {
		// The standby's WAL goes further than this new cluster's, and there the pupil sees the lesson.
		runSQL(t, onPrimary, `SELECT pg_switch_wal()`)
		strangerURL := pgtest.NewCluster(t).URL
		for _, url := range []string{standby.URL, primary.URL} {
			other := apitest.NewWith(t, apitest.Options{DatabaseURL: strangerURL, ReplicaURLs: []string{url}})
			assert.Equal(t, "NONE", other.As("pupil").CanView("lesson"))
		}
	})
	step("a promoted standby is no longer read", func(t *testing.T, api *apitest.API, onStandby *pgx.Conn) {
		runSQL(t, onStandby, `SELECT pg_promote()`)
		setPupilsView(api, "NONE")
		runSQL(t, onStandby, `SELECT pg_switch_wal()`)
		assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
	})
}

func manyItems(count int) string {
	var lines strings.Builder
	for n := range count {
		fmt.Fprintf(&lines, `{"kind":"item","id":"item%d","type":"Task","title":"Item"}`+"\n", n)
	}
	return lines.String()
}

func readFrom(api *apitest.API) string {
	return api.As(apitest.Admin).Item("course", "title").Get("title").String()
}

func awaitStandby(t *testing.T, api *apitest.API) {
	t.Helper()
	awaitTrue(t, "a read from the standby", func() bool { return readFrom(api) == "standby" })
}

// interrupted lists all titles, and calls interrupt while the standby is stuck on the last of them.
func interrupted(t *testing.T, api *apitest.API, onStandby *pgx.Conn, interrupt func()) []string {
	t.Helper()
	runSQL(t, onStandby, `SELECT pg_advisory_lock(1)`)
	for {
		replies := make(chan apitest.Reply, 1)
		go func() { replies <- api.As(apitest.Admin).Send(`{ items(first: 1000) { nodes { title } } }`) }()
		var isStuck bool
		awaitTrue(t, "the read", func() bool {
			require.NoError(t, onStandby.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted)`).Scan(&isStuck))
			return isStuck || len(replies) > 0
		})
		if !isStuck {
			awaitStandby(t, api) // it had fallen behind
			continue
		}
		interrupt()
		reply := <-replies
		require.Empty(t, reply.Errors.Raw)
		return apitest.Strings(reply.Data.Get("items.nodes.#.title"))
	}
}
