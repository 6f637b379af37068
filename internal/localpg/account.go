package localpg

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

// PostgresAccount returns the system account that runs PostgreSQL when Canopy runs as root, which PostgreSQL refuses to do. It
// is "postgres", or else "nobody".
func PostgresAccount() (embedded.User, error) {
	for _, name := range []string{"postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseUint(found.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(found.Gid, 10, 32)
		if uidErr == nil && gidErr == nil {
			return embedded.User{UID: uint32(uid), GID: uint32(gid)}, nil
		}
	}
	return embedded.User{}, errors.New(`PostgreSQL does not run as root, and there is no account "postgres" or "nobody"`)
}

// account returns the system account to run PostgreSQL as: the owner of the cluster's folder, unless that is root or
// there is no cluster yet, and otherwise "postgres" or "nobody". It fails if that account cannot enter the data folder
// and every folder above it.
func (f folder) account() (embedded.User, error) {
	account, _, err := ownerAndMode(f.path(ClusterFolder))
	if err != nil || account.UID == 0 {
		if account, err = PostgresAccount(); err != nil {
			return account, err
		}
	}
	for dir := string(f); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		owner, mode, err := ownerAndMode(dir)
		if err != nil {
			return account, err
		}
		const othersMayEnter, groupMayEnter = 0o001, 0o010
		entersByGroup := owner.GID == account.GID && mode&groupMayEnter != 0
		if owner.UID != account.UID && !entersByGroup && mode&othersMayEnter == 0 {
			return account, fmt.Errorf("PostgreSQL does not run as root, and its account (uid %d) cannot enter %s: "+
				"choose another data folder, or run chmod o+x on that one", account.UID, dir)
		}
	}
	return account, nil
}

// ownerAndMode returns a file's owner and its permission bits.
func ownerAndMode(path string) (embedded.User, os.FileMode, error) {
	info, err := os.Stat(path)
	if err != nil {
		return embedded.User{}, 0, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return embedded.User{UID: stat.Uid, GID: stat.Gid}, info.Mode(), nil
}
