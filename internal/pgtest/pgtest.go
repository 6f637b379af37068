// Package pgtest gives tests real PostgreSQL databases. A package that uses it needs
//
//	func TestMain(m *testing.M) { pgtest.Main(m) }
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/internal/localpg"
)

// settings make PostgreSQL quick. Its data still survives the death of any process, though not a crash of the machine.
var settings = map[string]string{
	"fsync": "off", "full_page_writes": "off", "max_connections": "300", "shared_buffers": "64MB",
	"logging_collector": "off",
}

var (
	// inMain is set once Main has been called.
	inMain bool
	// databaseCount numbers the databases, to give each a name of its own.
	databaseCount atomic.Int64
	// sharedCluster is the PostgreSQL server that holds the databases of all the tests in this binary. It is nil until a test needs one.
	sharedCluster *localpg.Cluster
	// startSharedCluster starts sharedCluster, once. The cluster is deleted at the end, even if the tests are killed.
	startSharedCluster = sync.OnceValue(func() error {
		dir, err := makeDir()
		if err != nil {
			return err
		}
		sharedCluster, err = localpg.Open(context.Background(), localpg.Options{Dir: dir, Settings: settings, Temporary: true})
		if err != nil {
			return errors.Join(err, os.RemoveAll(dir))
		}
		return nil
	})
)

// Main runs the tests, stops the PostgreSQL that they shared, and exits.
func Main(m *testing.M) {
	localpg.RunHelper() // If localpg started this process to look after PostgreSQL, this does that job and exits.
	inMain = true
	code := m.Run()
	if sharedCluster != nil {
		if err := sharedCluster.Close(); err != nil {
			fmt.Fprintln(os.Stderr, "stop PostgreSQL:", err)
			code = 1
		}
	}
	os.Exit(code)
}

// URL returns the URL of a new, empty database, which is dropped when the test ends. Parallel tests may call it.
func URL(t testing.TB) string {
	t.Helper()
	return emptyDatabase(t)
}

var emptyDatabase = Template(func(string) error { return nil })

// Template returns a function like URL, whose databases are copies of one template database. On first use, prepare is
// called with the template's URL to fill it.
func Template(prepare func(url string) error) func(testing.TB) string {
	templateName := newDatabaseName()
	makeTemplate := sync.OnceValue(func() error {
		address, err := sharedCluster.CreateDatabase(context.Background(), templateName)
		if err != nil {
			return err
		}
		return prepare(address)
	})
	return func(t testing.TB) string {
		t.Helper()
		requireMain(t)
		require.NoError(t, startSharedCluster())
		require.NoError(t, makeTemplate())
		name := newDatabaseName()
		execute(t, "CREATE DATABASE "+name+" STRATEGY FILE_COPY TEMPLATE "+templateName)
		t.Cleanup(func() { execute(t, "DROP DATABASE "+name+" WITH (FORCE)") })
		address, err := url.Parse(sharedCluster.URL())
		require.NoError(t, err)
		address.Path = "/" + name
		return address.String()
	}
}

func newDatabaseName() string { return fmt.Sprint("test_", databaseCount.Add(1)) }

// execute runs a statement on the shared cluster, outside any test's database.
func execute(t testing.TB, statement string) {
	t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, sharedCluster.URL())
	require.NoError(t, err)
	_, err = conn.Exec(ctx, statement)
	require.NoError(t, errors.Join(err, conn.Close(ctx)))
}

// Dir is like t.TempDir, but PostgreSQL's account can enter it when the tests run as root.
func Dir(t testing.TB) string {
	t.Helper()
	dir, err := makeDir()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
	return dir
}

// BinDir is the folder of PostgreSQL's programs.
func BinDir(t testing.TB) string {
	t.Helper()
	dir, err := localpg.BinDir(t.Context())
	require.NoError(t, err)
	return dir
}

func makeDir() (string, error) {
	parent := ""
	if os.Geteuid() == 0 {
		parent = "/tmp" // PostgreSQL's account may be unable to enter root's TMPDIR.
	}
	dir, err := os.MkdirTemp(parent, "canopy-test-")
	if err != nil {
		return "", err
	}
	return dir, os.Chmod(dir, 0o755)
}

// requireMain fails the test unless TestMain calls Main. localpg starts this test binary again as a helper process, and
// without Main that process would run all the tests again.
func requireMain(t testing.TB) {
	t.Helper()
	require.True(t, inMain, "this package needs: func TestMain(m *testing.M) { pgtest.Main(m) }")
}
