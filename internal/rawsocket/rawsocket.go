// Package rawsocket reads and writes TCP connections without telling Go's scheduler of each system call.
//
// Go treats every read and write as a call that may block. It wakes a monitor thread, which looks every 20 µs for a call
// that has taken too long, and gives that thread's work to another. A socket of Go's never blocks in the kernel, so for a
// server that does little but send short messages, all of that is waste. Waiting, deadlines and closing are still Go's.
package rawsocket

import "net"

// Listener returns a listener whose connections have been through Wrap.
func Listener(inner net.Listener) net.Listener { return listener{inner} }

type listener struct{ net.Listener }

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return Wrap(conn), err
}
