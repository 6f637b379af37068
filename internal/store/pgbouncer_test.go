//go:build pgbouncer

package store_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/localpg"
	"canopy/internal/pgtest"
	"canopy/internal/store"
)

// behindPgBouncer returns the URL of a pooler in front of a database. It takes its connections in turn.
func behindPgBouncer(t *testing.T, databaseURL, poolMode string, poolSize int) string {
	t.Helper()
	database, err := pgx.ParseConfig(databaseURL)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	port := listener.Addr().(*net.TCPAddr).Port
	require.NoError(t, listener.Close())

	config := filepath.Join(pgtest.Dir(t), "pgbouncer.ini")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, `[databases]
%[1]s = host=%s port=%d user=%s password=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = %d
server_round_robin = 1
log_connections = 0
log_disconnections = 0
`, database.Database, database.Host, database.Port, database.User, database.Password, port, poolMode, poolSize), 0o644))

	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = "/usr/sbin/pgbouncer" // not on every user's PATH
	}
	cmd := exec.Command(program, config)
	cmd.Stderr = t.Output()
	if os.Geteuid() == 0 {
		account, err := localpg.PostgresAccount()
		require.NoError(t, err)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: account.UID, Gid: account.GID}}
	}
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	url := fmt.Sprintf("postgres://%s@127.0.0.1:%d/%s?sslmode=disable", database.User, port, database.Database)
	awaitTrue(t, "PgBouncer", func() bool {
		conn, err := pgx.Connect(t.Context(), url)
		return err == nil && conn.Close(t.Context()) == nil
	})
	return url
}

const withoutPreparing = "&default_query_exec_mode=cache_describe"

func TestBehindPgBouncer(t *testing.T) {
	t.Parallel()
	t.Run("session pooling", func(t *testing.T) { useEverything(t, behindPgBouncer(t, pgtest.URL(t), "session", 40)) })
	t.Run("transaction pooling", func(t *testing.T) {
		useEverything(t, behindPgBouncer(t, pgtest.URL(t), "transaction", 3)+withoutPreparing)
	})
}

func TestTransactionPoolingInPgBouncerChangesNothing(t *testing.T) {
	t.Parallel()
	pooled := func(t *testing.T, url string) string {
		return behindPgBouncer(t, url, "transaction", 3) + withoutPreparing
	}
	t.Run("one state", func(t *testing.T) {
		direct := pgtest.URL(t)
		api := apitest.NewWith(t, apitest.Options{DatabaseURL: pooled(t, direct)})
		api.Import(lessonWorld)
		assertEveryResponseShowsOneState(t, api, direct)
		assert.EqualValues(t, 1, roundTrips(t, api, func() { api.As("pupil").CanView("lesson") }))
	})
	t.Run("settings", func(t *testing.T) {
		url := pooled(t, unusualDatabase(t))
		assertSettingsDoNotMatter(t, url)
		other := connectTo(t, url)
		for range 3 { // Nothing is left behind on any of the pooler's connections.
			var timeout string
			require.NoError(t, other.QueryRow(t.Context(), `SHOW lock_timeout`).Scan(&timeout))
			assert.Equal(t, "1ms", timeout)
		}
	})
	t.Run("round trips", func(t *testing.T) { assertSharedRoundTrips(t, pooled(t, pgtest.URL(t))) })
}

func TestAPrimaryBehindPgBouncerThatComesBackAsAStandbyIsNotRead(t *testing.T) {
	t.Parallel()
	server := pgtest.NewCluster(t)
	db := openDB(t, store.Options{URL: behindPgBouncer(t, server.URL, "transaction", 3) + withoutPreparing})
	require.NoError(t, db.Primary().Exec(t.Context(), `SELECT`))
	runSQL(t, connectTo(t, server.URL), `DO $$ BEGIN
		EXECUTE format('COPY (SELECT) TO %L', current_setting('data_directory') || '/standby.signal'); END $$`)
	server.Stop()
	server.Start()

	snapshot := db.Read(t.Context(), store.ReadOptions{})
	defer snapshot.End()
	for _, err := range []error{snapshot.Exec(t.Context(), `SELECT`), db.Ping(t.Context())} {
		assert.Equal(t, fault.Unavailable, fault.From(err).Code)
		assert.ErrorContains(t, err, "the server is a standby")
	}
}

// useEverything migrates, imports, writes and reads at once on two servers, subscribes, exports and verifies.
func useEverything(t *testing.T, url string) {
	api := apitest.NewWith(t, apitest.Options{DatabaseURL: url})
	api.Import(lessonWorld)
	api.Import(lessonWorld) // over stored rows, it goes through temporary tables
	peer := api.StartSecondServer()

	var clients sync.WaitGroup
	for n := range 8 {
		clients.Go(func() {
			id, admin, pupil := fmt.Sprint("task", n), api.As(apitest.Admin), peer.As("pupil")
			link := apitest.V{"parentId": "lesson", "childId": id}
			admin.Do("createItem", apitest.V{"id": id, "type": "Task", "title": "It's 100% " + id})
			admin.Do("linkItems", link)
			assert.Equal(t, "INFO", pupil.CanView(id))
			found := pupil.Query(`query($text: String) { items(filter: {search: $text}) { nodes { id } } }`, apitest.V{"text": "'s 100% " + id})
			assert.Equal(t, []string{id}, apitest.Strings(found.Get("items.nodes.#.id")))
			admin.Preview("unlinkItems", link)
			assert.Equal(t, "INFO", pupil.CanView(id))
			admin.Do("unlinkItems", link)
			assert.Equal(t, "NONE", pupil.CanView(id))
		})
	}
	clients.Wait()

	stream := peer.As("pupil").Subscribe(`subscription { permissionsChanged(itemIds: ["lesson"]) { items { permissions { canView } } hiddenItemIds } }`)
	assert.Contains(t, stream.Next().Body, `"CONTENT"`)
	setPupilsView(api, "NONE")
	assert.JSONEq(t, `{"items": [], "hiddenItemIds": ["lesson"]}`, stream.Next().Data.Get("permissionsChanged").Raw)

	assert.Contains(t, api.Export(), `"task7"`)
	api.Verify()
}

func TestAStandbyBehindPgBouncer(t *testing.T) {
	t.Parallel()
	primary := pgtest.NewCluster(t)
	standby := primary.Standby()
	api := apitest.NewWith(t, apitest.Options{
		DatabaseURL: behindPgBouncer(t, primary.URL, "transaction", 3) + withoutPreparing,
		ReplicaURLs: []string{behindPgBouncer(t, standby.URL, "transaction", 3) + withoutPreparing},
	})
	api.Import(lessonWorld)
	runSQL(t, connectTo(t, primary.URL), tellServers)
	awaitStandby(t, api)
	runSQL(t, connectTo(t, standby.URL), `SELECT pg_wal_replay_pause()`)
	setPupilsView(api, "NONE")
	assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
}
