//go:build !linux

package localpg

import "syscall"

// endWithParent returns no attributes for a child process: only Linux can signal a process when its parent dies.
func endWithParent() *syscall.SysProcAttr { return nil }
