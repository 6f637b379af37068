package localpg_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"canopy/internal/localpg"
	"canopy/internal/pgtest"
)

const (
	patience     = time.Minute
	tick         = 20 * time.Millisecond
	holdArgument = "hold"
)

var quick = map[string]string{"shared_buffers": "16MB"}

func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == holdArgument {
		hold(os.Args[2])
	}
	pgtest.Main(m)
}

// hold is a user in another process, under the strictest umask. It waits to be killed.
func hold(dir string) {
	syscall.Umask(0o077)
	cluster, err := localpg.Open(context.Background(), localpg.Options{Dir: dir, Settings: quick})
	fmt.Println(err)
	if err == nil {
		_, _ = io.Copy(io.Discard, os.Stdin)
		_ = cluster.Close()
	}
	os.Exit(0)
}

// startHolder returns a function that kills the holder.
func startHolder(t *testing.T, dir string) (kill func()) {
	t.Helper()
	cmd := exec.Command(os.Args[0], holdArgument, dir)
	_, err := cmd.StdinPipe()
	require.NoError(t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	line, _ := bufio.NewReader(output).ReadString('\n')
	require.Equal(t, "<nil>\n", line)
	return kill
}

func open(t *testing.T, dir string) *localpg.Cluster {
	t.Helper()
	cluster, err := localpg.Open(t.Context(), localpg.Options{Dir: dir, Settings: quick})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, cluster.Close()) })
	return cluster
}

// ask runs the statements, and returns the last value that they give.
func ask(url, statements string) (string, error) {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, statements).ReadAll()
	if err != nil {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

func mustAsk(t *testing.T, url, statements string) string {
	t.Helper()
	answer, err := ask(url, statements)
	require.NoError(t, err)
	return answer
}

func isGone(path string) func() bool {
	return func() bool {
		_, err := os.Stat(path)
		return os.IsNotExist(err)
	}
}

func TestUsersThatStartAtOnceShareOneServerUntilTheLastLeaves(t *testing.T) {
	t.Parallel()
	dir := pgtest.Dir(t)
	clusters := make([]*localpg.Cluster, 4)
	var group errgroup.Group
	for i := range clusters {
		group.Go(func() (err error) {
			clusters[i], err = localpg.Open(t.Context(), localpg.Options{Dir: dir, Settings: quick})
			return err
		})
	}
	require.NoError(t, group.Wait())
	const startTime = "SELECT pg_postmaster_start_time()"
	started := mustAsk(t, clusters[0].URL(), "CREATE TABLE kept AS SELECT 7 AS n;"+startTime)
	for _, cluster := range clusters {
		assert.Equal(t, started, mustAsk(t, cluster.URL(), startTime))
		require.NoError(t, cluster.Close())
	}
	assert.NoFileExists(t, filepath.Join(dir, localpg.ClusterFolder, "postmaster.pid"))
	assert.NoDirExists(t, filepath.Join(dir, "run", "work"))

	again := open(t, dir)
	assert.Equal(t, "7", mustAsk(t, again.URL(), "SELECT n FROM kept"))
	for _, setting := range []string{"fsync", "synchronous_commit", "full_page_writes"} {
		assert.Equal(t, "on", mustAsk(t, again.URL(), "SHOW "+setting))
	}
	assert.Equal(t, "127.0.0.1", mustAsk(t, again.URL(), "SHOW listen_addresses"))

	require.NoError(t, os.WriteFile(filepath.Join(dir, localpg.PasswordFile), []byte("wrong"), 0o600))
	_, err := localpg.Open(t.Context(), localpg.Options{Dir: dir})
	assert.ErrorContains(t, err, "password authentication failed")
}

func TestKilledUsersNeitherStopTheServerNorLeakIt(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(pgtest.Dir(t), "new", "it's data")
	killFirst, killSecond := startHolder(t, dir), startHolder(t, dir)
	cluster := open(t, dir)
	conn, err := pgx.Connect(t.Context(), cluster.URL())
	require.NoError(t, err)
	defer conn.Close(t.Context())

	killFirst()
	require.NoError(t, cluster.Close())
	require.NoError(t, conn.Ping(t.Context()))

	killSecond()
	require.Eventually(t, isGone(filepath.Join(dir, "run", "work")), patience, tick)
	assert.NoFileExists(t, filepath.Join(dir, localpg.ClusterFolder, "postmaster.pid"))
}

func TestATemporaryFolderIsDeleted(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(pgtest.Dir(t), "data")
	cluster, err := localpg.Open(t.Context(), localpg.Options{Dir: dir, Settings: quick, Temporary: true})
	require.NoError(t, err)
	kill := startHolder(t, dir)
	require.NoError(t, cluster.Close())
	assert.DirExists(t, dir)
	kill()
	require.Eventually(t, isGone(dir), patience, tick)
}

func TestAFolderThatCannotWorkIsRefusedWithTheReason(t *testing.T) {
	t.Parallel()
	reasons := map[string]map[string]string{
		"made by PostgreSQL 9":     {"postgres/PG_VERSION": "9\n", localpg.PasswordFile: "kept"},
		"password of the existing": {"postgres/PG_VERSION": "15\n"},
		"not a PostgreSQL cluster": {"postgres/notes.txt": "mine"},
	}
	for reason, files := range reasons {
		dir := pgtest.Dir(t)
		require.NoError(t, os.Mkdir(filepath.Join(dir, "postgres"), 0o700))
		for name, text := range files {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		_, err := localpg.Open(t.Context(), localpg.Options{Dir: dir})
		assert.ErrorContains(t, err, reason)
		for name := range files {
			assert.FileExists(t, filepath.Join(dir, name))
		}
	}
}

func TestAPrivateParentStopsOnlyRoot(t *testing.T) {
	t.Parallel()
	home := pgtest.Dir(t)
	require.NoError(t, os.Chmod(home, 0o700))
	dir := filepath.Join(home, "data")
	if os.Geteuid() != 0 {
		assert.Equal(t, "1", mustAsk(t, open(t, dir).URL(), "SELECT 1"))
		return
	}
	_, err := localpg.Open(t.Context(), localpg.Options{Dir: dir})
	assert.ErrorContains(t, err, "cannot enter "+home)
}

func TestRacersKeepOneSecret(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "data", "secret")
	secrets := make([]string, 8)
	var group errgroup.Group
	for i := range secrets {
		group.Go(func() (err error) {
			secrets[i], err = localpg.ReadOrCreateSecret(path)
			return err
		})
	}
	require.NoError(t, group.Wait())
	assert.GreaterOrEqual(t, len(secrets[0]), 32)
	for _, secret := range secrets {
		assert.Equal(t, secrets[0], secret)
	}
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
}

func TestTracesOfTheGoRuntimeDoNotHoldUpTheStart(t *testing.T) {
	t.Setenv("GODEBUG", "inittrace=1")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cluster, err := localpg.Open(ctx, localpg.Options{Dir: pgtest.Dir(t), Settings: quick})
	require.NoError(t, err)
	require.NoError(t, cluster.Close())
}
