//go:build !linux

package rawsocket

import "net"

// Wrap returns the connection as it is. Only Linux promises that its system calls may be made without its C library.
func Wrap(conn net.Conn) net.Conn { return conn }
