package localpg_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// startHelper asks a helper to run a shell script in the root folder.
func startHelper(t *testing.T, argument string, protocol int, script string) (cmd *exec.Cmd, input io.Closer, output, log *bufio.Reader) {
	t.Helper()
	cmd = exec.Command(os.Args[0], argument)
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = stdin.Close() })
	require.NoError(t, json.NewEncoder(stdin).Encode(map[string]any{
		"protocol": protocol, "binary": "/bin/sh", "args": []string{"-c", script}, "data_dir": "/",
	}))
	return cmd, stdin, bufio.NewReader(stdout), bufio.NewReader(stderr)
}

func line(t *testing.T, from *bufio.Reader) string {
	t.Helper()
	text, err := from.ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSpace(text)
}

func TestSuperviseReportsThePIDAndInterruptsAtTheEndOfInput(t *testing.T) {
	t.Parallel()
	cmd, input, output, log := startHelper(t, "__supervise", 1,
		`trap 'echo interrupted; exit' INT; echo $$; while :; do sleep 0.05; done`)
	assert.JSONEq(t, fmt.Sprintf(`{"protocol":1,"pid":%s}`, line(t, log)), line(t, output))
	require.NoError(t, input.Close())
	assert.Equal(t, "interrupted", line(t, log))
	assert.NoError(t, cmd.Wait())
}

func TestCommandPassesOnOutputAndFailure(t *testing.T) {
	t.Parallel()
	cmd, _, output, _ := startHelper(t, "__command", 1, "pwd; echo trouble >&2; exit 3")
	assert.Equal(t, "/", line(t, output))
	assert.Equal(t, "trouble", line(t, output))
	assert.Error(t, cmd.Wait())
}

func TestAnotherProtocolIsRefused(t *testing.T) {
	t.Parallel()
	cmd, _, _, log := startHelper(t, "__supervise", 2, "true")
	assert.Equal(t, "the supervisor speaks protocol 1, not 2", line(t, log))
	assert.Error(t, cmd.Wait())
}
