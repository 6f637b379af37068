package pgtest

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/localpg"
)

// Cluster is a PostgreSQL server that belongs to one test, which may stop and kill it. Its URL stays the same across
// restarts.
type Cluster struct {
	// URL is the address of an empty database, as a superuser who may also replicate.
	URL string

	t   testing.TB
	dir string
	// running is nil while the server is stopped.
	running *localpg.Cluster
}

// NewCluster starts a server, which is stopped and deleted when the test ends.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	return startCluster(t, Dir(t))
}

func startCluster(t testing.TB, dir string) *Cluster {
	t.Helper()
	requireMain(t) // Fails unless the package's TestMain calls pgtest.Main.
	c := &Cluster{t: t, dir: dir}
	t.Cleanup(c.Stop)
	c.Start()
	c.URL = c.running.URL()
	return c
}

// Start starts the server after Stop or Kill, and returns when it answers.
func (c *Cluster) Start() {
	c.t.Helper()
	require.Nil(c.t, c.running, "the cluster is running")
	running, err := localpg.Open(context.Background(), localpg.Options{Dir: c.dir, Settings: settings})
	require.NoError(c.t, err)
	c.running = running
}

// Stop shuts the server down cleanly, if it runs.
func (c *Cluster) Stop() {
	c.t.Helper()
	if running := c.running; running != nil {
		c.running = nil
		require.NoError(c.t, running.Close())
	}
}

// Kill ends the server with SIGKILL. It stays down until Start.
func (c *Cluster) Kill() {
	c.t.Helper()
	pid, err := c.running.PID()
	require.NoError(c.t, err)
	require.NoError(c.t, syscall.Kill(pid, syscall.SIGKILL))
	c.Stop()
}

// Standby starts a streaming standby from a copy of this server.
func (c *Cluster) Standby() *Cluster {
	t := c.t
	t.Helper()
	dir := Dir(t)
	data := filepath.Join(dir, localpg.ClusterFolder)
	output, err := exec.Command(filepath.Join(BinDir(t), "pg_basebackup"), "--dbname", c.URL, "--pgdata", data,
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync").CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.NoError(t, os.Link(filepath.Join(c.dir, localpg.PasswordFile), filepath.Join(dir, localpg.PasswordFile)))
	if os.Geteuid() == 0 {
		account, err := localpg.PostgresAccount()
		require.NoError(t, err)
		require.NoError(t, filepath.WalkDir(data, func(path string, _ fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return os.Lchown(path, int(account.UID), int(account.GID))
		}))
	}
	return startCluster(t, dir)
}
