//go:build patroni && linux

package store_test

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/internal/localpg"
	"canopy/internal/pgtest"
)

// patroniConfig has the settings of docs/failover.md, on loopback and with a shorter lease.
const patroniConfig = `
scope: canopy
name: %[1]s
etcd3: {host: "%[2]s"}
restapi: {listen: "%[3]s", connect_address: "%[3]s"}
watchdog: {mode: "off"}
bootstrap:
  dcs:
    ttl: 20
    loop_wait: 1
    retry_timeout: 8
    synchronous_mode: true
    synchronous_mode_strict: true
    postgresql:
      parameters: {synchronous_commit: "on"}
  initdb: [no-sync, no-locale, {encoding: UTF8}]
postgresql:
  listen: "%[4]s"
  connect_address: "%[4]s"
  data_dir: "%[5]s/data"
  pgpass: "%[5]s/pgpass"
  bin_dir: "%[6]s"
  authentication:
    superuser: {username: postgres, password: "%[7]s"}
    replication: {username: replicator, password: "%[7]s"}
  basebackup: [no-sync, {checkpoint: fast}]
  parameters: {unix_socket_directories: "", fsync: "off", shared_buffers: 32MB}
  pg_hba: [host all all 127.0.0.1/32 scram-sha-256, host replication replicator 127.0.0.1/32 scram-sha-256]
`

// patroniNode is one PostgreSQL server, and the Patroni that runs it.
type patroniNode struct {
	URL, address, dir string
	patroni           *process
}

// startPatroni returns three nodes, the first of which is the primary, once it has a synchronous standby.
func startPatroni(t *testing.T) []*patroniNode {
	etcdAddress, password := startEtcd(t), rand.Text()
	first := startNode(t, "node1", etcdAddress, password)
	first.awaitRunning(t)
	nodes := []*patroniNode{first, startNode(t, "node2", etcdAddress, password), startNode(t, "node3", etcdAddress, password)}
	for _, node := range nodes {
		node.awaitRunning(t)
	}
	awaitSQL(t, connectTo(t, first.URL), `(SELECT count(*) = 2 AND bool_or(sync_state = 'sync') FROM pg_stat_replication
		WHERE state = 'streaming')`)
	// Patroni promotes only a standby that it has recorded as synchronous.
	first.patroni.awaitLog(t, "Synchronous standby status assigned")
	return nodes
}

func startEtcd(t *testing.T) (address string) {
	dir, address, peer := serviceDir(t), freeAddress(t), "http://"+freeAddress(t)
	etcd := startProcess(t, dir, "etcd", "--name=only", "--data-dir="+filepath.Join(dir, "data"),
		"--listen-client-urls=http://"+address, "--advertise-client-urls=http://"+address,
		"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=only="+peer)
	etcd.awaitLog(t, "ready to serve client requests")
	return address
}

func startNode(t *testing.T, name, etcdAddress, password string) *patroniNode {
	node := &patroniNode{address: freeAddress(t), dir: serviceDir(t)}
	node.URL = fmt.Sprintf("postgres://postgres:%s@%s/postgres?sslmode=disable&connect_timeout=3", password, node.address)
	config := filepath.Join(node.dir, "patroni.yml")
	text := fmt.Appendf(nil, patroniConfig,
		name, etcdAddress, freeAddress(t), node.address, node.dir, pgtest.BinDir(t), password)
	require.NoError(t, os.WriteFile(config, text, 0o644))
	node.patroni = startProcess(t, node.dir, "patroni", config)
	t.Cleanup(node.crash)
	return node
}

// postmaster returns the id of the node's PostgreSQL, or zero, and whether it takes connections.
func (n *patroniNode) postmaster() (pid int, isUp bool) {
	text, _ := os.ReadFile(filepath.Join(n.dir, "data", "postmaster.pid"))
	firstLine, _, _ := strings.Cut(string(text), "\n")
	pid, _ = strconv.Atoi(firstLine)
	return max(pid, 0), strings.Contains(string(text), "\nready")
}

func (n *patroniNode) awaitRunning(t *testing.T) {
	t.Helper()
	n.patroni.awaitLog(t, "no action. I am")
	awaitTrue(t, "PostgreSQL", func() bool { _, isUp := n.postmaster(); return isUp })
}

// crash ends Patroni and PostgreSQL at once, with no handover. PostgreSQL's processes have sessions of their own.
func (n *patroniNode) crash() {
	if !n.patroni.kill() {
		return
	}
	pid, _ := n.postmaster()
	if pid == 0 {
		return
	}
	_ = syscall.Kill(pid, syscall.SIGSTOP) // It must start no more children.
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%[1]d/task/%[1]d/children", pid))
	for child := range strings.FieldsSeq(string(children)) {
		if childPID, err := strconv.Atoi(child); err == nil {
			_ = syscall.Kill(childPID, syscall.SIGKILL)
		}
	}
	_ = syscall.Kill(pid, syscall.SIGKILL)
}

// stopSendingWAL freezes the processes that feed the standbys, so that whatever is written next stays on the primary.
func stopSendingWAL(t *testing.T, conn *pgx.Conn) {
	var senders []int
	require.NoError(t, conn.QueryRow(t.Context(), `SELECT array_agg(pid) FROM pg_stat_replication`).Scan(&senders))
	for _, pid := range senders {
		require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	}
}

// process is a program that a test has started. It ends with the test.
type process struct {
	cmd     *exec.Cmd
	logFile string
}

func startProcess(t *testing.T, dir, program string, arguments ...string) *process {
	t.Helper()
	p := &process{cmd: exec.Command(program, arguments...), logFile: filepath.Join(dir, "log")}
	log, err := os.Create(p.logFile)
	require.NoError(t, err)
	defer log.Close()
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, log, log
	p.cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir}
	// If the tests are killed, the signal has Patroni stop its PostgreSQL too.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	if os.Geteuid() == 0 {
		account, err := localpg.PostgresAccount()
		require.NoError(t, err)
		p.cmd.SysProcAttr.Credential = &syscall.Credential{Uid: account.UID, Gid: account.GID}
	}
	require.NoError(t, p.cmd.Start())
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("%s said:\n%s", program, p.log())
		}
	})
	return p
}

// kill ends the process and its group, and reports whether that was still to do.
func (p *process) kill() bool {
	if p.cmd.ProcessState != nil {
		return false
	}
	_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL)
	_ = p.cmd.Wait()
	return true
}

func (p *process) log() string {
	text, _ := os.ReadFile(p.logFile)
	return string(text)
}

func (p *process) awaitLog(t *testing.T, words string) {
	t.Helper()
	awaitTrue(t, strconv.Quote(words), func() bool { return strings.Contains(p.log(), words) })
}

// serviceDir returns a folder that belongs to the account under which startProcess runs programs.
func serviceDir(t *testing.T) string {
	dir := pgtest.Dir(t)
	if os.Geteuid() == 0 {
		account, err := localpg.PostgresAccount()
		require.NoError(t, err)
		require.NoError(t, os.Chown(dir, int(account.UID), int(account.GID)))
	}
	return dir
}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, listener.Close())
	return listener.Addr().String()
}
