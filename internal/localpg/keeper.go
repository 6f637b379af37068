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

// defaultSettings leave every durability setting on.
var defaultSettings = map[string]string{
	"shared_buffers":       "512MB",
	"maintenance_work_mem": "256MB",
	"work_mem":             "16MB",
	"max_wal_size":         "4GB",
	"max_connections":      "200",
	"random_page_cost":     "1.1",
	"jit":                  "off",
	// These keep a week of logs in the cluster's log folder.
	"logging_collector":        "on",
	"log_filename":             "postgresql-%a.log",
	"log_truncate_on_rotation": "on",
	"log_rotation_size":        "0",
}

// startKeeper starts a keeper in a session of its own, out of reach of Ctrl-C, and waits for its report.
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
	// PostgreSQL has no use for Canopy's secrets. And a helper built with -race would sleep a second at its
	// exit, which is all that the library allows its readiness probe.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "CANOPY_") })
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

// keep is the keeper's main function. It runs PostgreSQL until that dies or has no client left.
func keep(input io.Reader, output io.Writer) error {
	var options Options
	if err := json.NewDecoder(input).Decode(&options); err != nil {
		return err
	}
	f := folder(options.Dir)
	keeper, clients := f.keeperLock(), f.clientsLock()
	isOnlyKeeper, err := keeper.TryLock()
	if err != nil {
		return err
	}
	if !isOnlyKeeper {
		// A client started another keeper just before it was killed.
		_, err = io.WriteString(output, readyLine)
		return err
	}
	// The exit drops the clients' lock after this one, so a client that gets in finds no keeper.
	defer keeper.Close()

	// What the library creates must be open to PostgreSQL's account.
	syscall.Umask(0o022)
	postgres, err := startPostgres(f, options.Settings)
	if err != nil {
		return errors.Join(err, os.RemoveAll(f.work()))
	}
	_, _ = io.WriteString(output, readyLine) // The client that asked may be gone, while others have come.
	clientsGone := make(chan error, 1)
	go func() { clientsGone <- clients.Lock() }()
	select {
	case <-postgres.Done():
		return errors.Join(postgres.Err(), os.RemoveAll(f.work()))
	case err = <-clientsGone:
	}
	err = errors.Join(err, postgres.Close(), os.RemoveAll(f.work()))
	if options.Temporary {
		err = errors.Join(err, os.RemoveAll(options.Dir))
	}
	// This also keeps the garbage collector from closing the lock's file during the shutdown.
	return errors.Join(err, keeper.Close(), clients.Close())
}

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
	if err := os.RemoveAll(f.work()); err != nil {
		return nil, err
	}
	settings := maps.Clone(defaultSettings)
	maps.Copy(settings, overrides)
	major, err := f.majorVersion()
	if err != nil {
		return nil, err
	}
	config, isDownload, err := withBinaries(embedded.DefaultConfig().
		Storage(embedded.Storage{WorkDir: f.work(), DataDir: f.path(ClusterFolder)}).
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

// startOnceMemoryIsFree waits for the processes of a killed PostgreSQL, which take a moment to notice and exit.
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

// chooseAddress keeps the last port if it can, because running clients still hold it in their URL.
func chooseAddress(f folder) (chosen address, err error) {
	if major, _ := f.majorVersion(); major != 0 {
		if _, err := os.Stat(f.path(PasswordFile)); err != nil {
			return chosen, fmt.Errorf("the password of the existing cluster is missing: %w", err)
		}
	}
	if chosen.password, err = KeepSecret(f.path(PasswordFile)); err != nil {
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

// awaitShutdown waits for the PostgreSQL of a killed keeper, which stops by itself. It also looks at the port,
// because after a restart of the machine another process may have the old server's id.
func awaitShutdown(f folder, port int) {
	for deadline := time.Now().Add(stopTimeout); time.Now().Before(deadline); time.Sleep(pollInterval) {
		pid, err := f.postmaster()
		if err != nil || syscall.Kill(pid, 0) != nil || portIsFree(port) {
			return
		}
	}
}
