//go:build !linux || race

package rawsocket

import "net"

// Wrap returns the connection as it is. Only Linux promises that its system calls may be made without its C library,
// and the race detector learns of the order of events from Go's ordinary reads and writes.
func Wrap(conn net.Conn) net.Conn { return conn }
