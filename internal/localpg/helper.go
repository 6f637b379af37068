package localpg

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

// These arguments make this executable a helper process. The last two, and their protocol, come from the
// supervisor that embedded-postgres would otherwise download.
const (
	keeperArgument    = "__keep"
	superviseArgument = "__supervise"
	commandArgument   = "__command"
	protocol          = 1
)

// RunHelper does a helper's job and exits, if this process was started as one. Otherwise it returns.
func RunHelper() {
	if len(os.Args) != 2 {
		return
	}
	var job func(io.Reader, io.Writer) error
	switch os.Args[1] {
	case keeperArgument:
		job = keep
	case superviseArgument:
		job = supervise
	case commandArgument:
		job = runCommand
	default:
		return
	}
	// A helper ends when its clients do, also where a signal goes to every process of a service.
	// The signals are caught, because ignoring them would pass to PostgreSQL.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	if err := job(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// supervise runs the PostgreSQL server, and reports its process id.
func supervise(input io.Reader, output io.Writer) error {
	return runChild(input, os.Stderr, func(pid int) {
		// If nobody reads this, the input ends too.
		_ = json.NewEncoder(output).Encode(map[string]int{"protocol": protocol, "pid": pid})
	})
}

// runCommand runs a tool such as initdb.
func runCommand(input io.Reader, output io.Writer) error {
	return runChild(input, output, func(int) {})
}

// runChild runs the program that input asks for. The end of input interrupts it, which to PostgreSQL
// is a fast shutdown.
func runChild(input io.Reader, log io.Writer, started func(pid int)) error {
	var request struct {
		Protocol int      `json:"protocol"`
		Binary   string   `json:"binary"`
		Args     []string `json:"args"`
		DataDir  string   `json:"data_dir"`
	}
	if err := json.NewDecoder(input).Decode(&request); err != nil {
		return fmt.Errorf("read the supervisor's request: %w", err)
	}
	if request.Protocol != protocol {
		return fmt.Errorf("the supervisor speaks protocol %d, not %d", protocol, request.Protocol)
	}
	// Linux signals the child when the thread that started it ends, so this goroutine must keep its thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd := exec.Command(request.Binary, request.Args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = request.DataDir, log, log, endWithParent()
	if err := cmd.Start(); err != nil {
		return err
	}
	started(cmd.Process.Pid)
	go func() {
		_, _ = io.Copy(io.Discard, input)
		if err := cmd.Process.Signal(syscall.SIGINT); !errors.Is(err, os.ErrProcessDone) {
			// SIGQUIT is an immediate shutdown, which costs a recovery at the next start.
			time.AfterFunc(stopTimeout, func() { _ = cmd.Process.Signal(syscall.SIGQUIT) })
		}
	}()
	return cmd.Wait()
}
