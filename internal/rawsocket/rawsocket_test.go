package rawsocket_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/rawsocket"
)

// connect returns the two ends of a connection. The first is wrapped.
func connect(t *testing.T) (wrapped net.Conn, peer *net.TCPConn) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	peer, err = net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	require.NoError(t, err)
	wrapped, err = rawsocket.Listener(listener).Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _, _ = wrapped.Close(), peer.Close() })
	require.NoError(t, wrapped.SetDeadline(time.Now().Add(time.Minute)))
	return wrapped, peer
}

func TestMoreBytesThanTheKernelHoldsArriveWhole(t *testing.T) {
	for _, piece := range []int{1000, 50_000, 1 << 20} {
		wrapped, peer := connect(t)
		sent := make([]byte, 16<<20)
		_, _ = rand.NewChaCha8([32]byte{1}).Read(sent)
		go func() {
			arrived, _ := io.ReadAll(peer)
			_, _ = peer.Write(arrived)
			_ = peer.Close()
		}()
		for part := range slices.Chunk(sent, piece) {
			count, err := wrapped.Write(part)
			require.NoError(t, err)
			require.Equal(t, len(part), count)
		}
		require.NoError(t, wrapped.(interface{ CloseWrite() error }).CloseWrite())

		var echoed bytes.Buffer
		_, err := io.CopyBuffer(struct{ io.Writer }{&echoed}, struct{ io.Reader }{wrapped}, make([]byte, piece))
		require.NoError(t, err)
		assert.True(t, bytes.Equal(sent, echoed.Bytes()), "in pieces of %d bytes", piece)
	}
}

func TestAWriteThatTimesOutSaysHowMuchItWrote(t *testing.T) {
	wrapped, peer := connect(t)
	require.NoError(t, wrapped.SetWriteDeadline(time.Now().Add(100*time.Millisecond)))
	var written int
	var err error
	for err == nil {
		var count int
		count, err = wrapped.Write(make([]byte, 60_001))
		written += count
	}
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	require.NoError(t, wrapped.Close())
	arrived, err := io.Copy(io.Discard, peer)
	require.NoError(t, err)
	assert.EqualValues(t, written, arrived)
}

func TestErrorsAreThoseOfAnOrdinaryConnection(t *testing.T) {
	for name, c := range map[string]struct {
		cause func(wrapped net.Conn, peer *net.TCPConn)
		want  error
	}{
		"a deadline": {func(wrapped net.Conn, _ *net.TCPConn) { _ = wrapped.SetDeadline(time.Now()) }, os.ErrDeadlineExceeded},
		"closed":     {func(wrapped net.Conn, _ *net.TCPConn) { _ = wrapped.Close() }, net.ErrClosed},
		"reset":      {func(_ net.Conn, peer *net.TCPConn) { _, _ = peer.SetLinger(0), peer.Close() }, syscall.ECONNRESET},
	} {
		t.Run(name, func(t *testing.T) {
			wrapped, peer := connect(t)
			time.AfterFunc(10*time.Millisecond, func() { c.cause(wrapped, peer) })
			count, err := wrapped.Read(make([]byte, 1))
			assert.Zero(t, count)
			require.ErrorIs(t, err, c.want)
			var failure *net.OpError
			require.ErrorAs(t, err, &failure)
			assert.Equal(t, "read", failure.Op)
			assert.Equal(t, name == "a deadline", failure.Timeout())

			_, err = wrapped.Write([]byte("x"))
			require.ErrorAs(t, err, &failure)
			assert.Equal(t, "write", failure.Op)
		})
	}
}
