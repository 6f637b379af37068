package server_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/server"
)

func dialTCP(t *testing.T, api *apitest.API) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(api.URL, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	return conn
}

func TestSlowClientsAreDroppedButQuietSubscribersAreNot(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.ClientTimeout = time.Second })
	socket, events := connect(t, api, api.As("pupil")), api.As("pupil").Subscribe(followItems)
	socket.subscribe("live", followItems)
	socket.expect("live", "next")
	events.Next()

	const headers = "POST /graphql HTTP/1.1\r\nHost: canopy\r\nContent-Type: application/json\r\nContent-Length: 100\r\n"
	silent, inHeaders, inBody := dial(t, api), dialTCP(t, api), dialTCP(t, api)
	_, err := fmt.Fprint(inHeaders, headers)
	require.NoError(t, err)
	_, err = fmt.Fprint(inBody, headers+"\r\n{")
	require.NoError(t, err)

	_, err = io.ReadAll(inHeaders)
	require.NoError(t, err, "the server closes the connection")
	response, err := io.ReadAll(inBody)
	require.NoError(t, err)
	assert.Contains(t, string(response), "408 Request Timeout")
	silent.expectClose(4408)

	grantContest(api, "INFO")
	socket.expect("live", "next")
	assert.True(t, events.Next().Data.IsObject())
}

func TestAClientThatDoesNotReadLosesItsSlot(t *testing.T) {
	t.Parallel()
	api := start(t, func(o *server.Options) { o.ClientTimeout = time.Second })
	api.Import(`{"kind":"item","id":"book","type":"Book","title":"Book","content":"` + strings.Repeat("x", 60_000) + `"}`)
	conn := dialTCP(t, api)
	require.NoError(t, api.As(apitest.Admin).Request(onItem("book", aliases(500, "content"))).Write(conn))

	awaitMetric(t, api, `canopy_requests_total{code="OK",type="query"} 1`)
	awaitMetric(t, api, "canopy_requests_in_flight 0")
	received, _ := io.Copy(io.Discard, conn)
	assert.Less(t, received, int64(500*60_000))
}

func TestShutdownFinishesRequestsAndEndsSubscriptions(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	admin := api.As(apitest.Admin)
	subscriber, writer, events := connect(t, api, admin), connect(t, api, admin), admin.Subscribe(followItems)
	subscriber.subscribe("live", followItems)
	subscriber.expect("live", "next")
	events.Next()
	dialTCP(t, api)

	_, release := holdWrites(t, api)
	var running sync.WaitGroup
	running.Go(func() {
		assert.Equal(t, "Renamed", admin.Send(renameCourse).Data.Get("updateItem.item.title").String())
	})
	writer.subscribe("write", renameCourse)
	awaitMetric(t, api, "canopy_requests_in_flight 2")

	ended := api.Stop()
	subscriber.expectClose(websocket.StatusGoingAway)
	assert.Equal(t, fault.Unavailable, events.Next().Code())
	assert.Empty(t, events.Next().Body)
	assert.Empty(t, ended)

	release()
	running.Wait()
	assert.Equal(t, "Renamed", writer.expect("write", "next").Get("data.updateItem.item.title").String())
	writer.expect("write", "complete")
	writer.expectClose(websocket.StatusGoingAway)
	require.NoError(t, <-ended)
}

func TestReadinessFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	api := start(t, nil)
	assert.Equal(t, http.StatusOK, get(t, api.URL+"/readyz").status)
	require.NoError(t, api.DB.Close())
	assertRefused(t, get(t, api.URL+"/readyz"), http.StatusServiceUnavailable, fault.Unavailable)
	assert.Equal(t, http.StatusOK, get(t, api.URL+"/healthz").status)
}
