package localpg

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// These are the names in the data folder that other packages need.
const (
	// ClusterFolder is PostgreSQL's own data directory.
	ClusterFolder = "postgres"
	// PasswordFile holds the password that the cluster was created with.
	PasswordFile = "postgres-password"
)

// DefaultDir returns the data folder of the present user, or "" for a user with no home. Root's folder is outside
// its home, which PostgreSQL's account usually cannot enter.
func DefaultDir() string {
	if os.Geteuid() == 0 {
		return "/var/lib/canopy"
	}
	if base := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(base) {
		return filepath.Join(base, "canopy")
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".local", "share", "canopy")
}

// folder is the absolute path of a data folder. Nothing in its "run" folder needs a backup.
type folder string

func (f folder) path(names ...string) string {
	return filepath.Join(string(f), filepath.Join(names...))
}

// work is the folder of the library's temporary files.
func (f folder) work() string { return f.path("run", "work") }

func (f folder) portFile() string { return f.path("run", "port") }

// gateLock is held by a client while it joins, leaves or starts a keeper.
func (f folder) gateLock() *flock.Flock { return flock.New(f.path("run", "gate.lock")) }

// clientsLock is shared by all clients. The keeper takes it alone in order to stop.
func (f folder) clientsLock() *flock.Flock { return flock.New(f.path("run", "users.lock")) }

// keeperLock is held by the keeper for as long as it runs.
func (f folder) keeperLock() *flock.Flock { return flock.New(f.path("run", "keeper.lock")) }

// postmaster returns the process id of the PostgreSQL server.
func (f folder) postmaster() (int, error) { return readNumber(f.path(ClusterFolder, "postmaster.pid")) }

func (f folder) address() (address, error) {
	port, err := readNumber(f.portFile())
	if err != nil {
		return address{}, err
	}
	password, err := os.ReadFile(f.path(PasswordFile))
	return address{port, strings.TrimSpace(string(password))}, err
}

// majorVersion returns the version of PostgreSQL that made the folder's cluster, or 0 before there is one.
func (f folder) majorVersion() (int, error) {
	major, err := readNumber(f.path(ClusterFolder, "PG_VERSION"))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	return major, err
}

// prepareFolder creates the folder. Others may pass through it, as PostgreSQL's account must, but not list it.
func prepareFolder(dir string) (folder, error) {
	if dir == "" {
		return "", errors.New("no data folder is set")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if err := makePassable(dir); err != nil {
		return "", fmt.Errorf("create the data folder: %w", err)
	}
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return "", err
	}
	return folder(dir), makePassable(filepath.Join(dir, "run"))
}

// makePassable creates dir and its missing parents, whatever the umask. Parents that exist stay as they are.
func makePassable(dir string) error {
	if _, err := os.Stat(filepath.Dir(dir)); errors.Is(err, fs.ErrNotExist) {
		if err := makePassable(filepath.Dir(dir)); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(dir, 0o711); err != nil {
		return err
	}
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	return os.Chmod(dir, info.Mode()|0o011)
}

// KeepSecret returns the secret in the file at path. If there is no such file it generates one, which only
// its owner can read. Processes that race all get the same secret.
func KeepSecret(path string) (string, error) {
	kept, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return strings.TrimSpace(string(kept)), err
	}
	if err := makePassable(filepath.Dir(path)); err != nil {
		return "", err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".secret-")
	if err != nil {
		return "", err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(rand.Text() + rand.Text() + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return "", err
	}
	// Unlike a rename, a link never replaces the winner's file.
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	kept, err = os.ReadFile(path)
	return strings.TrimSpace(string(kept)), err
}
