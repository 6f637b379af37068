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
	// PasswordFile holds the password that the private PostgreSQL was created with.
	PasswordFile = "postgres-password"
)

// DefaultDir returns the default data folder of the current system user, or "" for a user with no home. Root's data
// folder is outside root's home, which PostgreSQL's account usually cannot enter.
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

// workDir returns the folder for the temporary files of the library embedded-postgres, which starts PostgreSQL.
func (f folder) workDir() string { return f.path("run", "work") }

// portFile returns the path of the file that records PostgreSQL's port.
func (f folder) portFile() string { return f.path("run", "port") }

// gateLock returns the file lock that a client (a process that uses the folder) holds while it joins, leaves or starts
// a keeper, so that clients do these things one at a time.
func (f folder) gateLock() *flock.Flock { return flock.New(f.path("run", "gate.lock")) }

// clientsLock returns the file lock that every client holds in shared mode. The keeper waits to get it exclusively,
// which means that no client is left, and then stops PostgreSQL.
func (f folder) clientsLock() *flock.Flock { return flock.New(f.path("run", "users.lock")) }

// keeperLock returns the file lock that the keeper (the background process that runs PostgreSQL) holds for as long as
// it runs.
func (f folder) keeperLock() *flock.Flock { return flock.New(f.path("run", "keeper.lock")) }

// postmasterPID returns the process id of the PostgreSQL server.
func (f folder) postmasterPID() (int, error) {
	return readNumber(f.path(ClusterFolder, "postmaster.pid"))
}

// address reads PostgreSQL's port and password from their files.
func (f folder) address() (address, error) {
	port, err := readNumber(f.portFile())
	if err != nil {
		return address{}, err
	}
	password, err := os.ReadFile(f.path(PasswordFile))
	return address{port, strings.TrimSpace(string(password))}, err
}

// majorVersion returns the version of PostgreSQL that made the folder's ClusterFolder, or 0 before there is one.
func (f folder) majorVersion() (int, error) {
	major, err := readNumber(f.path(ClusterFolder, "PG_VERSION"))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	return major, err
}

// prepareFolder creates the data folder and its "run" folder. Other system users may pass through them, as PostgreSQL's
// account must, but may not list them.
func prepareFolder(dir string) (folder, error) {
	if dir == "" {
		return "", errors.New("no data folder is set")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if err := makeTraversableDir(dir); err != nil {
		return "", fmt.Errorf("create the data folder: %w", err)
	}
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return "", err
	}
	return folder(dir), makeTraversableDir(filepath.Join(dir, "run"))
}

// makeTraversableDir creates dir and its missing parents with mode 0711, so that other users can pass through them. When
// run as root, it allows passing through whatever the umask is, and even if dir existed already. Parents that existed
// stay as they are.
func makeTraversableDir(dir string) error {
	if _, err := os.Stat(filepath.Dir(dir)); errors.Is(err, fs.ErrNotExist) {
		if err := makeTraversableDir(filepath.Dir(dir)); err != nil {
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

// ReadOrCreateSecret returns the secret in the file at path. If there is no such file it generates one, which only
// its owner can read. Processes that race all get the same secret.
func ReadOrCreateSecret(path string) (string, error) {
	secret, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return strings.TrimSpace(string(secret)), err
	}
	if err := makeTraversableDir(filepath.Dir(path)); err != nil {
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
	// Unlike a rename, a hard link never replaces a file that another process has created first.
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	secret, err = os.ReadFile(path)
	return strings.TrimSpace(string(secret)), err
}
