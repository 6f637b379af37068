package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

const (
	// asCanopy, in the environment, makes the test binary the product.
	asCanopy = "TEST_BINARY_IS_CANOPY"
	patience = 5 * time.Minute
	tick     = 20 * time.Millisecond
)

func TestMain(m *testing.M) {
	if os.Getenv(asCanopy) != "" {
		main()
		return
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "CANOPY_") || strings.HasPrefix(name, "OTEL_") {
			os.Unsetenv(name)
		}
	}
	os.Setenv(asCanopy, "1")
	pgtest.Main(m)
}

// site is one installation: a data folder, and the environment that its commands share.
type site struct {
	t   *testing.T
	dir string
	env []string
	// program is the executable that runs the commands.
	program string
}

// privateSite uses the private PostgreSQL.
func privateSite(t *testing.T) site {
	dir := pgtest.Dir(t)
	return site{t, dir, []string{"CANOPY_DATA_DIR=" + dir, "CANOPY_LISTEN=127.0.0.1:0", "CANOPY_ADMINS=operator"}, os.Args[0]}
}

func siteOn(t *testing.T, databaseURL string) site {
	return privateSite(t).with("CANOPY_DATABASE_URL=" + databaseURL)
}

func (s site) with(variables ...string) site {
	s.env = slices.Concat(s.env, variables)
	return s
}

// transcript collects a process's output while tests read it.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *transcript) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *transcript) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// process is a canopy command. It is stopped when the test ends.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	exited         chan struct{}
}

func (s site) start(input io.Reader, args ...string) *process {
	s.t.Helper()
	p := &process{t: s.t, cmd: exec.Command(s.program, args...), exited: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), s.env...)
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = input, &p.stdout, &p.stderr
	require.NoError(s.t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // tests read the exit code
		close(p.exited)
	}()
	s.t.Cleanup(func() {
		p.signal(syscall.SIGTERM)
		p.wait()
		if s.t.Failed() {
			log := p.stderr.String()
			s.t.Logf("canopy %s:\n%s", strings.Join(args, " "), log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (p *process) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// wait returns the exit code.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.signal(syscall.SIGKILL)
		require.FailNow(p.t, "the process did not end")
	}
	return p.cmd.ProcessState.ExitCode()
}

// awaitOutput returns the first group of the pattern, once the process has printed it.
func (p *process) awaitOutput(pattern string) string {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for timeout, ended := time.After(patience), false; ; {
		if match := wanted.FindStringSubmatch(p.stdout.String() + p.stderr.String()); match != nil {
			return match[1]
		}
		require.False(p.t, ended, "the process never printed %s", pattern)
		select {
		case <-p.exited:
			ended = true
		case <-timeout:
			ended = true
		case <-time.After(tick):
		}
	}
}

// run returns the standard output of a command that must succeed.
func (s site) run(args ...string) string {
	s.t.Helper()
	return s.feed("", args...)
}

func (s site) feed(input string, args ...string) string {
	s.t.Helper()
	p := s.start(strings.NewReader(input), args...)
	require.Zero(s.t, p.wait(), p.stderr.String())
	return p.stdout.String()
}

// fail returns all the output of a command that must exit with 1.
func (s site) fail(args ...string) string {
	s.t.Helper()
	p := s.start(nil, args...)
	require.Equal(s.t, 1, p.wait())
	return p.stdout.String() + p.stderr.String()
}

func (s site) token(user string) string {
	s.t.Helper()
	return strings.TrimSpace(s.run("token", user))
}

// running is a server that listens.
type running struct {
	*process
	url string
}

func (s site) serve(args ...string) running {
	s.t.Helper()
	return s.start(nil, append([]string{"serve"}, args...)...).listening()
}

func (p *process) listening() running {
	p.t.Helper()
	return running{p, p.awaitOutput(`listening.*(http://127\.0\.0\.1:\d+)`)}
}

type reply struct {
	Data   json.RawMessage
	Errors []struct {
		Message    string
		Extensions struct{ Code string }
	}
}

func (r reply) code() string {
	if len(r.Errors) == 0 {
		return ""
	}
	return r.Errors[0].Extensions.Code
}

func (r running) post(token, query string) (answer reply, err error) {
	body, err := json.Marshal(map[string]string{"query": query})
	if err != nil {
		return answer, err
	}
	request, err := http.NewRequest(http.MethodPost, r.url+"/graphql", bytes.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	return answer, json.NewDecoder(response.Body).Decode(&answer)
}

// data returns the answer to an operation that must succeed.
func (r running) data(token, format string, args ...any) string {
	r.t.Helper()
	answer, err := r.post(token, fmt.Sprintf(format, args...))
	require.NoError(r.t, err)
	require.Empty(r.t, answer.Errors)
	return string(answer.Data)
}

// status is 0 if the server does not answer.
func (r running) status(path string) int {
	response, err := http.Get(r.url + path)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

func (r running) awaitStatus(path string, status int) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { return r.status(path) == status }, patience, tick, "%s never gave %d", path, status)
}

// inDatabase runs SQL on a connection that stays open until the test ends, and returns that connection.
func inDatabase(t *testing.T, url, statements string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close(context.Background()) })
	_, err = conn.Exec(t.Context(), statements)
	require.NoError(t, err)
	return conn
}

// awaitWaiters returns once that many sessions of the database wait for a lock.
func awaitWaiters(t *testing.T, url string, count int) {
	t.Helper()
	conn := inDatabase(t, url, "")
	require.Eventually(t, func() bool {
		var waiting int
		err := conn.QueryRow(t.Context(), `SELECT count(*) FROM pg_stat_activity
			WHERE datname = current_database() AND wait_event_type = 'Lock'`).Scan(&waiting)
		return err == nil && waiting >= count
	}, patience, tick)
}
