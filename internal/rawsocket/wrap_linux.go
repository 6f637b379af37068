//go:build !race

package rawsocket

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"unsafe"
)

// maxBytes bounds one system call. The garbage collector cannot pause a thread during such a call, so it must be short.
const maxBytes = 64 << 10

// Wrap returns a connection that behaves like the given one. Anything but a TCP connection is returned as it is.
func Wrap(conn net.Conn) net.Conn {
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return conn
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return conn
	}
	return &socket{TCPConn: tcp, raw: raw}
}

// socket embeds the TCPConn, and not a net.Conn, because net/http looks for its method CloseWrite.
type socket struct {
	*net.TCPConn
	// raw calls a function with the file descriptor. If that returns false, raw waits until the socket is ready, and calls it again.
	raw syscall.RawConn
}

func (s *socket) Read(buffer []byte) (int, error) {
	if len(buffer) == 0 || len(buffer) > maxBytes {
		return s.TCPConn.Read(buffer)
	}
	read := transfer{call: syscall.SYS_READ, bytes: buffer}
	err := s.raw.Read(read.attempt)
	switch {
	case err != nil || read.errno != 0:
		return 0, s.failure("read", err, read.errno)
	case read.count == 0:
		return 0, io.EOF
	}
	return read.count, nil
}

func (s *socket) Write(data []byte) (int, error) {
	if len(data) == 0 || len(data) > maxBytes {
		return s.TCPConn.Write(data)
	}
	write := transfer{call: syscall.SYS_WRITE, bytes: data}
	err := s.raw.Write(write.attemptAll)
	if err != nil || write.errno != 0 {
		return write.count, s.failure("write", err, write.errno)
	}
	return write.count, nil
}

// failure returns the error that a TCPConn would. waitErr, such as a passed deadline, is that of raw, and may be nil.
func (s *socket) failure(operation string, waitErr error, errno syscall.Errno) error {
	cause := errors.Unwrap(waitErr)
	if waitErr == nil {
		cause = os.NewSyscallError(operation, errno)
	}
	return &net.OpError{Op: operation, Net: "tcp", Source: s.LocalAddr(), Addr: s.RemoteAddr(), Err: cause}
}

// transfer is one read or write.
type transfer struct {
	call  uintptr
	bytes []byte
	// count is how many of the bytes have been read or written, and errno is the outcome of the latest system call.
	count int
	errno syscall.Errno
}

// attempt makes one system call, and reports false if the socket was not ready.
func (t *transfer) attempt(descriptor uintptr) bool {
	rest := t.bytes[t.count:]
	var count uintptr
	for t.errno = syscall.EINTR; t.errno == syscall.EINTR; {
		if sharedNearTimer.keepRunning() {
			count, _, t.errno = syscall.RawSyscall(t.call, descriptor, uintptr(unsafe.Pointer(&rest[0])), uintptr(len(rest)))
		} else { // An ordinary system call wakes the monitor thread.
			count, _, t.errno = syscall.Syscall(t.call, descriptor, uintptr(unsafe.Pointer(&rest[0])), uintptr(len(rest)))
		}
	}
	if t.errno == 0 {
		t.count += int(count)
	}
	return t.errno != syscall.EAGAIN
}

// attemptAll repeats attempt until no bytes are left, or one fails.
func (t *transfer) attemptAll(descriptor uintptr) bool {
	for t.attempt(descriptor) {
		if t.errno != 0 || t.count == len(t.bytes) {
			return true
		}
	}
	return false
}
