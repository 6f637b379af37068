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
	// A week of logs in the cluster's log folder.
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

// keep is the keeper's life: it runs PostgreSQL until that dies or has no user left.
func keep(input io.Reader, output io.Writer) error {
	var options Options
	if err := json.NewDecoder(input).Decode(&options); err != nil {
		return err
	}
	f := folder(options.Dir)
	keeper, users := f.keeperLock(), f.usersLock()
	if alone, err := keeper.TryLock(); err != nil {
		return err
	} else if !alone {
		// A user that was killed had started one just before.
		_, err = io.WriteString(output, readyLine)
		return err
	}
	// The exit drops the users' lock after this one, so a user who gets in finds no keeper.
	defer keeper.Close()

	// What the library creates must be open to PostgreSQL's account.
	syscall.Umask(0o022)
	postgres, err := startPostgres(f, options.Settings)
	if err != nil {
		return errors.Join(err, os.RemoveAll(f.work()))
	}
	_, _ = io.WriteString(output, readyLine) // the user who asked may be gone, and others may have come
	unused := make(chan error, 1)
	go func() { unused <- users.Lock() }()
	select {
	case <-postgres.Done():
		return errors.Join(postgres.Err(), os.RemoveAll(f.work()))
	case err = <-unused:
	}
	err = errors.Join(err, postgres.Close(), os.RemoveAll(f.work()))
	if options.Temporary {
		err = errors.Join(err, os.RemoveAll(options.Dir))
	}
	// This also keeps the collector from closing the lock's file during the shutdown.
	return errors.Join(err, keeper.Close(), users.Close())
}

func startPostgres(f folder, overrides map[string]string) (*embedded.EmbeddedPostgres, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	at, err := chooseAddress(f)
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
		Port(uint32(at.port)).Username(role).Password(at.password), f, major)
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
	if err := at.createDatabase(context.Background(), database); err != nil {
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

// chooseAddress keeps the last port if it can, because running users still hold it in their URL.
func chooseAddress(f folder) (at address, err error) {
	if major, _ := f.majorVersion(); major != 0 {
		if _, err := os.Stat(f.path(PasswordFile)); err != nil {
			return at, fmt.Errorf("the password of the existing cluster is missing: %w", err)
		}
	}
	if at.password, err = KeepSecret(f.path(PasswordFile)); err != nil {
		return at, err
	}
	if at.port, err = readNumber(f.portFile()); err == nil {
		awaitShutdown(f, at.port)
		if portIsFree(at.port) {
			return at, nil
		}
	}
	if at.port, err = freePort(); err != nil {
		return at, err
	}
	return at, os.WriteFile(f.portFile(), []byte(strconv.Itoa(at.port)+"\n"), 0o600)
}

// awaitShutdown waits for the PostgreSQL of a killed keeper, which stops by itself. The port tells it from
// a process that merely has the same id as a postmaster before the machine restarted.
func awaitShutdown(f folder, port int) {
	for deadline := time.Now().Add(stopTimeout); time.Now().Before(deadline); time.Sleep(pollInterval) {
		pid, err := f.postmaster()
		if err != nil || syscall.Kill(pid, 0) != nil || portIsFree(port) {
			return
		}
	}
}
