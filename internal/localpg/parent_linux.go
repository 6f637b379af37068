package localpg

import "syscall"

// endWithParent stops PostgreSQL even when its supervisor is killed.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGINT} }
