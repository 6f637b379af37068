package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/localpg"
	"canopy/internal/pgtest"
)

// noRateLimit is for the writers, who fail fast while there is no database to say that they are admins.
const noRateLimit = "CANOPY_MAX_REQUESTS_PER_SECOND=1000000"

// writeStream creates items under the course from several clients, and notes which were acknowledged.
// Each passes the class's view on, so a half-done mutation would show in verify.
type writeStream struct {
	t       *testing.T
	stopped atomic.Bool
	writers sync.WaitGroup

	mu           sync.Mutex
	acknowledged []string
	refusals     map[string]string // a message for each code
}

func startWrites(server running, token string) *writeStream {
	s := &writeStream{t: server.t, refusals: map[string]string{}}
	for writer := range 4 {
		s.writers.Go(func() {
			for n := 0; !s.stopped.Load(); n++ {
				id := fmt.Sprintf("task-%d-%d", writer, n)
				answer, err := server.post(token, createTask(id))
				if err != nil {
					return
				}
				s.note(id, answer)
			}
		})
	}
	s.t.Cleanup(s.stop)
	return s
}

func createTask(id string) string {
	return fmt.Sprintf(`mutation { createItem(input: {id: %q, type: "Task", title: "Task", parentId: "course",
		propagation: {contentViewPropagation: AS_CONTENT}}) { item { id } } }`, id)
}

func (s *writeStream) note(id string, answer reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(answer.Errors) == 0 {
		s.acknowledged = append(s.acknowledged, id)
	} else {
		s.refusals[answer.code()] = answer.Errors[0].Message
	}
}

func (s *writeStream) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.acknowledged)
}

func (s *writeStream) awaitMore() {
	s.t.Helper()
	wanted := s.count() + 30
	require.Eventually(s.t, func() bool { return s.count() >= wanted }, patience, tick)
}

func (s *writeStream) stop() {
	s.stopped.Store(true)
	s.writers.Wait()
}

// assertNothingLost checks that the pupil can view every acknowledged item, and that verify is clean.
func (s *writeStream) assertNothingLost(at site, server running) {
	s.t.Helper()
	pupil := at.token("pupil")
	for _, id := range s.acknowledged {
		require.JSONEq(s.t, seesContent, server.data(pupil, viewQuery, id), id)
	}
	at.run("verify")
}

func TestAKilledServerLosesNoAcknowledgedMutation(t *testing.T) {
	t.Parallel()
	at := privateSite(t).with(noRateLimit)
	server := at.serve()
	at.feed(smallWorld, "import", "-")
	writes := startWrites(server, at.token("operator"))
	writes.awaitMore()
	server.signal(syscall.SIGKILL)
	writes.stop()

	assert.Empty(t, writes.refusals)
	writes.assertNothingLost(at, at.serve())
}

func TestAKilledPostgreSQLComesBackAndLosesNoAcknowledgedMutation(t *testing.T) {
	t.Parallel()
	at := privateSite(t).with(noRateLimit)
	server := at.serve()
	at.feed(smallWorld, "import", "-")
	writes := startWrites(server, at.token("operator"))
	writes.awaitMore()

	pidFile, err := os.ReadFile(filepath.Join(at.dir, localpg.ClusterFolder, "postmaster.pid"))
	require.NoError(t, err)
	pid, err := strconv.Atoi(strings.Fields(string(pidFile))[0])
	require.NoError(t, err)
	require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	server.awaitOutput(`(started again)`)
	writes.awaitMore()
	writes.stop()

	assert.Len(t, writes.refusals, 1)
	assert.Contains(t, writes.refusals, "UNAVAILABLE")
	writes.assertNothingLost(at, server)
}

func TestTheServerOutlastsADatabaseRestart(t *testing.T) {
	t.Parallel()
	database := pgtest.NewCluster(t)
	at := siteOn(t, database.URL)
	at.feed(smallWorld, "import", "-")
	server, pupil, operator := at.serve(), at.token("pupil"), at.token("operator")
	before := server.data(pupil, viewQuery, "unit")

	for name, stop := range map[string]func(){"stopped": database.Stop, "killed": database.Kill} {
		stop()
		server.awaitStatus("/readyz", http.StatusServiceUnavailable)
		assert.Equal(t, http.StatusOK, server.status("/healthz"))
		for _, operation := range []string{fmt.Sprintf(viewQuery, "unit"), createTask(name)} {
			answer, err := server.post(operator, operation)
			require.NoError(t, err)
			require.Equal(t, "UNAVAILABLE", answer.code(), "%s: %s", name, operation)
			assert.NotContains(t, answer.Errors[0].Message, "127.0.0.1")
		}

		database.Start()
		server.awaitStatus("/readyz", http.StatusOK)
		assert.Equal(t, before, server.data(pupil, viewQuery, "unit"))
		server.data(operator, "%s", createTask(name))
	}
}

func TestServersThatMigrateAtOnceBothServe(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	at := siteOn(t, url)
	// An uncommitted table of the same name holds the first server in the middle of its migration.
	blocker := inDatabase(t, url, "BEGIN; CREATE TABLE items ()")
	first, second := at.start(nil, "serve", "--demo"), at.start(nil, "serve", "--demo")
	awaitWaiters(t, url, 2)
	require.NoError(t, blocker.Close(t.Context()))

	for _, server := range []running{first.listening(), second.listening()} {
		assert.JSONEq(t, `{"viewer": {"id": "operator"}}`, server.data(at.token("operator"), `{ viewer { id } }`))
	}
	at.run("verify")
}

func TestEveryCommandRefusesANewerDatabase(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	at := siteOn(t, url)
	at.run("migrate")
	inDatabase(t, url, "INSERT INTO canopy_migrations (version) SELECT max(version) + 1 FROM canopy_migrations")
	for _, command := range []string{"serve", "migrate", "import -", "export", "verify", "rebuild"} {
		assert.Contains(t, at.fail(strings.Fields(command)...), "the database is newer than this program", command)
	}
}

func TestSIGTERMLetsRequestsFinish(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	at := siteOn(t, url)
	at.feed(smallWorld, "import", "-")
	server, operator := at.serve("--max-request-time=2m"), at.token("operator")
	blocker := inDatabase(t, url, "BEGIN; LOCK TABLE item_relations IN SHARE MODE")
	var answer reply
	var err error
	var request sync.WaitGroup
	request.Go(func() { answer, err = server.post(operator, createTask("late")) })
	awaitWaiters(t, url, 1)

	server.signal(syscall.SIGTERM)
	server.awaitOutput(`(stopping)`)
	require.NoError(t, blocker.Close(t.Context()))
	request.Wait()
	require.NoError(t, err)
	assert.Empty(t, answer.Errors)
	assert.JSONEq(t, `{"createItem": {"item": {"id": "late"}}}`, string(answer.Data))
	assert.Zero(t, server.wait())
}
