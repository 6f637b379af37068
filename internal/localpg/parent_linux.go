package localpg

import "syscall"

// endWithParent returns the attributes with which a child process gets SIGINT when its parent dies. So PostgreSQL stops
// even when the helper process that supervises it is killed.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGINT} }
