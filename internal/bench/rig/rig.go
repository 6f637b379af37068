// Package rig runs real canopy processes on a scratch PostgreSQL, and calls them over loopback.
// The benchmark and the soak test both use it.
package rig

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"canopy/internal/auth"
	"canopy/internal/localpg"
)

const (
	// Admin is an admin on every server.
	Admin = "admin"
	// markFile is a file in every rig's folder, so that a folder with somebody's real data is never taken for one.
	markFile = "canopy-scratch"
	// stopTime is how long a process has to finish after SIGTERM.
	stopTime = 30 * time.Second
)

// Rig is a scratch PostgreSQL whose commits are flushed to disk, as in production.
type Rig struct {
	// Dir is the folder of its databases, and of a run's world files and logs.
	Dir     string
	cluster *localpg.Cluster
	program string
	secret  string
}

// Open starts PostgreSQL in the folder keep, which must be new, empty or an earlier rig's.
// If keep is "" it uses a temporary folder, which Close deletes.
func Open(ctx context.Context, keep string) (*Rig, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	dir, err := claimFolder(keep)
	if err != nil {
		return nil, err
	}
	cluster, err := localpg.Open(ctx, localpg.Options{Dir: dir, Temporary: keep == ""})
	if err != nil {
		if keep == "" {
			err = errors.Join(err, os.RemoveAll(dir))
		}
		return nil, err
	}
	return &Rig{Dir: dir, cluster: cluster, program: program, secret: rand.Text() + rand.Text()}, nil
}

// claimFolder makes a folder a rig's, or a temporary one if dir is "". It refuses a folder that holds other files.
func claimFolder(dir string) (_ string, err error) {
	if dir == "" {
		if dir, err = os.MkdirTemp("", "canopy-scratch-"); err != nil {
			return "", err
		}
		return dir, os.Chmod(dir, 0o755) // Under root, PostgreSQL runs as another user.
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", err
	}
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == markFile }) {
		return "", fmt.Errorf("%s holds other files: name a new or empty folder", dir)
	}
	return dir, os.WriteFile(filepath.Join(dir, markFile), nil, 0o644)
}

// Close stops PostgreSQL.
func (r *Rig) Close() error { return r.cluster.Close() }

// Database returns the URL of a database, which is created if it is missing.
func (r *Rig) Database(ctx context.Context, name string) (string, error) {
	return r.cluster.CreateDatabase(ctx, name)
}

// Drop deletes a database, if it exists.
func (r *Rig) Drop(ctx context.Context, name string) error {
	conn, err := pgx.Connect(ctx, r.cluster.URL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, "DROP DATABASE IF EXISTS "+pgx.Identifier{name}.Sanitize()+" WITH (FORCE)")
	return err
}

// Token returns a token for a user, which the rig's servers accept.
func (r *Rig) Token(userID string) (string, error) {
	return auth.Config{Secret: []byte(r.secret)}.Sign(auth.Token{UserID: userID, Lifetime: 30 * 24 * time.Hour})
}

// command returns a canopy command for this database. It drops the user's own environment variables for Canopy, which
// might name a real database or a real collector of traces.
func (r *Rig) command(ctx context.Context, databaseURL string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, r.program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "CANOPY_") || strings.HasPrefix(v, "OTEL_")
	})
	cmd.Env = append(cmd.Env, "CANOPY_DATABASE_URL="+databaseURL, "CANOPY_DATA_DIR="+r.Dir, "CANOPY_JWT_SECRET="+r.secret)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = stopTime
	return cmd
}

// Run runs a canopy command to its end, and returns its peak resident memory in bytes.
func (r *Rig) Run(ctx context.Context, databaseURL string, args ...string) (peak int64, err error) {
	cmd := r.command(ctx, databaseURL, args...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("canopy %s: %w: %s", args[0], err, tail(output))
	}
	return peakMemory(cmd.ProcessState), nil
}

func peakMemory(state *os.ProcessState) int64 {
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10 // Linux counts in KiB, and macOS in bytes.
}

// tail returns the end of a process's output, for an error message.
func tail(output []byte) []byte { return bytes.TrimSpace(output[max(0, len(output)-2000):]) }
