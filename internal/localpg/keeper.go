package localpg

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

// readyLine is what a keeper prints once PostgreSQL is up. Anything else is the reason why it is not.
const readyLine = "ready\n"

// defaultSettings are the PostgreSQL parameters that Options.Settings may override. They leave every durability setting
// on.
var defaultSettings = map[string]string{
	"shared_buffers":       "512MB",
	"maintenance_work_mem": "256MB",
	"work_mem":             "16MB",
	"max_wal_size":         "4GB",
	"max_connections":      "200",
	"random_page_cost":     "1.1",
	"jit":                  "off",
	// These keep a week of logs in the log folder of the cluster, which is PostgreSQL's own folder of data.
	"logging_collector":        "on",
	"log_filename":             "postgresql-%a.log",
	"log_truncate_on_rotation": "on",
	"log_rotation_size":        "0",
}

// startKeeper starts a keeper, the background process that runs PostgreSQL, and waits until it reports that PostgreSQL
// is up or has failed. The keeper gets a Unix session of its own, so that Ctrl-C does not stop it.
func startKeeper(ctx context.Context, options Options) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	request, err := json.Marshal(options)
	if err != nil {
		return err
	}
	cmd := exec.Command(self, keeperArgument)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Stdin = bytes.NewReader(request)
	// PostgreSQL has no use for Canopy's variables, which may hold secrets. GODEBUG could make Go print a trace before
	// readyLine, which must come first.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "CANOPY_") || strings.HasPrefix(v, "GODEBUG=")
	})
	// embedded-postgres runs this program again, as a helper process, to probe whether PostgreSQL is ready. Built with -race,
	// the helper would sleep for a second at its exit, which is all the time that the probe is allowed.
	cmd.Env = append(cmd.Env, "GORACE=atexit_sleep_ms=0")
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return err
	}
	report := make(chan error, 2)
	go func() {
		lines := bufio.NewReader(output)
		first, _ := lines.ReadString('\n')
		if first == readyLine {
			report <- nil
		}
		rest, _ := io.ReadAll(lines)
		report <- fmt.Errorf("%s (%w)", strings.TrimSpace(first+string(rest)), cmd.Wait())
	}()
	select {
	case err := <-report:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// runKeeper is the keeper's main function. It reads Options from input as JSON, and runs PostgreSQL until PostgreSQL
// dies or no client (a process that has the data folder open) is left.
func runKeeper(input io.Reader, output io.Writer) error {
	var options Options
	if err := json.NewDecoder(input).Decode(&options); err != nil {
		return err
	}
	f := folder(options.Dir)
	keeperLock, clientsLock := f.keeperLock(), f.clientsLock()
	isOnlyKeeper, err := keeperLock.TryLock()
	if err != nil {
		return err
	}
	if !isOnlyKeeper {
		// Another keeper is running: a client started it, and was killed before that keeper had taken the lock.
		_, err = io.WriteString(output, readyLine)
		return err
	}
	// The keeper's lock is released before the clients' lock, which lasts until this process exits. So a new client
	// that gets the clients' lock never takes this exiting keeper for a running one.
	defer keeperLock.Close()

	// The files that embedded-postgres creates must be readable by PostgreSQL's account.
	syscall.Umask(0o022)
	postgres, err := startPostgres(f, options.Settings)
	if err != nil {
		return errors.Join(err, os.RemoveAll(f.workDir()))
	}
	_, _ = io.WriteString(output, readyLine) // The client that started this keeper may be gone, while others have come.
	// The exclusive lock is granted when the last client has dropped its shared lock.
	clientsGone := make(chan error, 1)
	go func() { clientsGone <- clientsLock.Lock() }()
	select {
	case <-postgres.Done():
		return errors.Join(postgres.Err(), os.RemoveAll(f.workDir()))
	case err = <-clientsGone:
	}
	err = errors.Join(err, postgres.Close(), os.RemoveAll(f.workDir()))
	if options.Temporary {
		err = errors.Join(err, os.RemoveAll(options.Dir))
	}
	// Using clientsLock here also keeps the garbage collector from closing its file, and so releasing it, during the
	// shutdown.
	return errors.Join(err, keeperLock.Close(), clientsLock.Close())
}

// startPostgres starts PostgreSQL in the data folder, creating the cluster and Canopy's database if they are missing.
// The overrides replace entries of defaultSettings.
func startPostgres(f folder, overrides map[string]string) (*embedded.EmbeddedPostgres, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	chosen, err := chooseAddress(f)
	if err != nil {
		return nil, err
	}
	// A keeper that was killed leaves its work folder behind.
	if err := os.RemoveAll(f.workDir()); err != nil {
		return nil, err
	}
	settings := maps.Clone(defaultSettings)
	maps.Copy(settings, overrides)
	major, err := f.majorVersion()
	if err != nil {
		return nil, err
	}
	config, isDownload, err := withBinaries(embedded.DefaultConfig().
		Storage(embedded.Storage{WorkDir: f.workDir(), DataDir: f.path(ClusterFolder)}).
		Supervisor(self).StartParameters(settings).StartTimeout(startTimeout).StopTimeout(stopTimeout).
		Port(uint32(chosen.port)).Username(role).Password(chosen.password), f, major)
	if err != nil {
		return nil, err
	}
	if os.Geteuid() == 0 {
		account, err := f.account()
		if err != nil {
			return nil, err
		}
		config = config.RunAs(account)
	}
	postgres := embedded.NewDatabase(config)
	if err := startOnceMemoryIsFree(postgres); err != nil {
		if isDownload {
			return nil, explainDownload(err, major, describeLibc())
		}
		return nil, err
	}
	if err := chosen.createDatabase(context.Background(), database); err != nil {
		return nil, errors.Join(err, postgres.Close())
	}
	return postgres, nil
}

// startOnceMemoryIsFree starts PostgreSQL, and tries again for as long as its shared memory is still in use, up to
// stopTimeout. After a PostgreSQL server is killed, its child processes take a moment to notice and exit.
func startOnceMemoryIsFree(postgres *embedded.EmbeddedPostgres) error {
	deadline := time.Now().Add(stopTimeout)
	for {
		err := postgres.Start()
		// PostgreSQL reports this only in the text of its log.
		isMemoryInUse := err != nil && strings.Contains(err.Error(), "pre-existing shared memory block")
		if !isMemoryInUse || time.Now().After(deadline) {
			return err
		}
		time.Sleep(watchInterval)
	}
}

// chooseAddress returns the port and password to start PostgreSQL with, and records them in the folder. It keeps the
// last port if that is free, because running clients still have it in their URL.
func chooseAddress(f folder) (chosen address, err error) {
	if major, _ := f.majorVersion(); major != 0 {
		if _, err := os.Stat(f.path(PasswordFile)); err != nil {
			return chosen, fmt.Errorf("the password of the existing cluster is missing: %w", err)
		}
	}
	if chosen.password, err = ReadOrCreateSecret(f.path(PasswordFile)); err != nil {
		return chosen, err
	}
	if chosen.port, err = readNumber(f.portFile()); err == nil {
		awaitShutdown(f, chosen.port)
		if portIsFree(chosen.port) {
			return chosen, nil
		}
	}
	if chosen.port, err = freePort(); err != nil {
		return chosen, err
	}
	return chosen, os.WriteFile(f.portFile(), []byte(strconv.Itoa(chosen.port)+"\n"), 0o600)
}

// awaitShutdown waits, up to stopTimeout, for the PostgreSQL of a killed keeper, which stops by itself. A free port
// also ends the wait, because after a restart of the machine another process may have the old server's process id.
func awaitShutdown(f folder, port int) {
	for deadline := time.Now().Add(stopTimeout); time.Now().Before(deadline); time.Sleep(pollInterval) {
		pid, err := f.postmasterPID()
		if err != nil || syscall.Kill(pid, 0) != nil || portIsFree(port) {
			return
		}
	}
}
