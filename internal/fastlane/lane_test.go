package fastlane_test

import (
	"context"
	"net"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/fastlane"
)

// longerThanTheLaneWaits is past both the lane's wait for the rest of a request, and its start of watching for a hang-up.
const longerThanTheLaneWaits = 150 * time.Millisecond

// heldHandler holds each request for /held until release is closed or the request is cancelled.
type heldHandler struct{ started, release, cancelled chan struct{} }

func newHeldHandler() heldHandler {
	return heldHandler{make(chan struct{}), make(chan struct{}), make(chan struct{})}
}

func (h heldHandler) serve(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/held" {
		close(h.started)
		select {
		case <-h.release:
		case <-r.Context().Done():
			close(h.cancelled)
		}
	}
	echo(w, r)
}

func await(t *testing.T, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(patience):
		require.Fail(t, "the event did not come")
	}
}

func (c client) expectBody(end string) (got *reply, isFromLane bool) {
	c.t.Helper()
	got, isFromLane = c.receive()
	require.NotNil(c.t, got)
	assert.Contains(c.t, got.Body, `"`+end+`" true`)
	return got, isFromLane
}

func (c client) expectEnd() {
	c.t.Helper()
	got, _ := c.receive()
	assert.Nil(c.t, got)
}

func TestARequestMayArriveInTwoPiecesAtAnyByte(t *testing.T) {
	t.Parallel()
	lane := startLane(t, newServer(echo))
	for _, pause := range []time.Duration{time.Millisecond, longerThanTheLaneWaits} {
		var clients []client
		for at := range len(plain) {
			clients = append(clients, dial(t, lane))
			clients[at].send(plain[:at])
		}
		time.Sleep(pause)
		for at, c := range clients {
			c.send(plain[at:] + post("/", "", "second"))
			c.expectBody("{}")
			c.expectBody("second")
		}
	}
}

func TestASlowRequestLeavesItsConnectionUsable(t *testing.T) {
	t.Parallel()
	for _, sendsMeanwhile := range []bool{false, true} {
		handler := newHeldHandler()
		c := dial(t, startLane(t, newServer(handler.serve)))
		c.send(post("/held", "", "first"))
		await(t, handler.started)
		if sendsMeanwhile {
			c.send(post("/", "", "meanwhile"))
		}
		time.Sleep(longerThanTheLaneWaits)
		close(handler.release)
		c.expectBody("first")
		if sendsMeanwhile {
			c.expectBody("meanwhile")
		}
		c.send(plain)
		_, isFromLane := c.expectBody("{}")
		assert.True(t, isFromLane)
	}
}

func TestHangingUpCancelsTheRequest(t *testing.T) {
	t.Parallel()
	for _, trailing := range []string{"", "\r\n", plain} {
		for _, isClosing := range []bool{false, true} {
			handler := newHeldHandler()
			lane := startLane(t, newServer(handler.serve))
			c := dial(t, lane)
			c.send(post("/held", "", "") + trailing)
			await(t, handler.started)
			if isClosing {
				require.NoError(t, lane.Close())
				time.Sleep(longerThanTheLaneWaits)
			}
			require.NoError(t, c.Close())
			await(t, handler.cancelled)
		}
	}
}

func TestClosingWaitsForABodyThatIsStillArriving(t *testing.T) {
	t.Parallel()
	server, closeNow := newServer(echo), make(chan func() error, 1)
	lane := fastlane.New(listen(t), server, func(*http.Request) bool { return (<-closeNow)() == nil })
	closeNow <- lane.Close
	c := dial(t, lane)
	c.send(strings.TrimSuffix(plain, "}"))
	time.Sleep(longerThanTheLaneWaits)
	c.send("}")
	got, _ := c.expectBody("{}")
	assert.True(t, got.IsLast)
}

func TestAPanicWhileChoosingARequestEndsOnlyItsConnection(t *testing.T) {
	t.Parallel()
	lane := fastlane.New(listen(t), newServer(echo), func(r *http.Request) bool { return r.Header["Takes"][0] == "yes" })
	defer lane.Close()
	broken, sound := dial(t, lane), dial(t, lane)
	broken.send(plain)
	broken.expectEnd()
	sound.send(post("/", "Takes: yes\r\n", "{}"))
	sound.expectBody("{}")
}

func TestSilentConnectionsAreClosed(t *testing.T) {
	t.Parallel()
	impatient := newServer(echo)
	impatient.ReadTimeout = time.Millisecond
	dial(t, startLane(t, impatient)).expectEnd()

	impatient = newServer(echo)
	impatient.IdleTimeout = time.Millisecond
	c := dial(t, startLane(t, impatient))
	c.send(plain)
	c.expectBody("{}")
	c.expectEnd()
}

func TestClosingFinishesRunningRequestsAndDropsIdleConnections(t *testing.T) {
	t.Parallel()
	handler := newHeldHandler()
	server := newServer(handler.serve)
	lane := startLane(t, server)
	unused, idle, busy := dial(t, lane), dial(t, lane), dial(t, lane)
	idle.send(plain)
	idle.expectBody("{}")
	busy.send(post("/held", "", "held"))
	await(t, handler.started)

	require.NoError(t, server.Shutdown(t.Context()))
	finished := make(chan error, 1)
	go func() { finished <- lane.Wait(t.Context()) }()
	unused.expectEnd()
	idle.expectEnd()
	assert.Empty(t, finished)

	close(handler.release)
	got, _ := busy.expectBody("held")
	assert.True(t, got.IsLast)
	require.NoError(t, <-finished)
}

func TestGivingUpOnARequestCancelsIt(t *testing.T) {
	t.Parallel()
	handler := newHeldHandler()
	lane := startLane(t, newServer(handler.serve))
	c := dial(t, lane)
	c.send(post("/held", "", ""))
	await(t, handler.started)
	time.Sleep(longerThanTheLaneWaits)

	require.NoError(t, lane.Close())
	ctx, cancel := context.WithTimeout(t.Context(), longerThanTheLaneWaits)
	defer cancel()
	require.ErrorIs(t, lane.Wait(ctx), context.DeadlineExceeded)
	await(t, handler.cancelled)
}

// fullListener fails a few times, as a process does that has run out of file descriptors.
type fullListener struct {
	net.Listener
	failures int
}

func (l *fullListener) Accept() (net.Conn, error) {
	if l.failures--; l.failures >= 0 {
		return nil, &net.OpError{Op: "accept", Err: syscall.EMFILE}
	}
	return l.Listener.Accept()
}

func TestTheLaneOutlastsALackOfFileDescriptors(t *testing.T) {
	t.Parallel()
	server := newServer(echo)
	lane := fastlane.New(&fullListener{listen(t), 3}, server, func(*http.Request) bool { return true })
	serve(t, server, lane)
	c := dial(t, lane)
	c.send(plain)
	c.expectBody("{}")
}
