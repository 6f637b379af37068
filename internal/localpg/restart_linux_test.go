package localpg_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

func parentOf(t *testing.T, pid int) int {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	require.NoError(t, err)
	parent, err := strconv.Atoi(string(regexp.MustCompile(`PPid:\s*(\d+)`).FindSubmatch(status)[1]))
	require.NoError(t, err)
	return parent
}

func TestTheServerComesBackWhicheverProcessIsKilled(t *testing.T) {
	t.Parallel()
	dir := pgtest.Dir(t)
	cluster := open(t, dir)
	const startTime = "SELECT pg_postmaster_start_time() FROM kept"
	mustAsk(t, cluster.URL(), "CREATE TABLE kept AS SELECT 1;"+startTime)

	for generations, victim := range []string{"postmaster", "supervisor", "keeper"} {
		before := mustAsk(t, cluster.URL(), startTime)
		pid, err := cluster.PID()
		require.NoError(t, err)
		for range generations {
			pid = parentOf(t, pid)
		}
		require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
		require.Eventually(t, func() bool {
			after, err := ask(cluster.URL(), startTime)
			return err == nil && after != before
		}, patience, tick, victim)
	}
	work, err := filepath.Glob(filepath.Join(dir, "run", "work", "embedded-postgres-*"))
	require.NoError(t, err)
	assert.Len(t, work, 1)
}
