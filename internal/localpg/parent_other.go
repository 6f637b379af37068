//go:build !linux

package localpg

import "syscall"

// endWithParent asks for nothing: only Linux tells a process of its parent's death.
func endWithParent() *syscall.SysProcAttr { return nil }
