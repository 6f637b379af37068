package apitest

import (
	"bufio"
	"net/http"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
)

// eventTimeout is how long Next waits. It is generous, because it only ends a test that would otherwise hang.
const eventTimeout = 20 * time.Second

// Stream is a subscription over server-sent events.
type Stream struct {
	api    *API
	events chan Reply
}

// Subscribe starts a subscription, which ends with the test.
func (c Client) Subscribe(query string, variables ...V) *Stream {
	c.api.t.Helper()
	request := c.Request(query, variables...)
	request.Header.Set("Accept", "text/event-stream")
	response, err := c.api.client.Do(request) //nolint:bodyclose // the goroutine closes it
	require.NoError(c.api.t, err)
	require.Equal(c.api.t, http.StatusOK, response.StatusCode)
	stream := &Stream{api: c.api, events: make(chan Reply, 1000)}
	go func() {
		defer close(stream.events)
		defer func() { _ = response.Body.Close() }()
		lines := bufio.NewScanner(response.Body)
		lines.Buffer(nil, 64<<20)
		for lines.Scan() {
			if data, _ := strings.CutPrefix(lines.Text(), "data: "); strings.HasPrefix(data, "{") {
				stream.events <- replyOf(data)
			}
		}
	}()
	return stream
}

// Next waits for an event. Its Body is empty if the subscription has ended instead.
func (s *Stream) Next() Reply {
	s.api.t.Helper()
	select {
	case event := <-s.events:
		return event
	case <-time.After(eventTimeout):
		require.FailNow(s.api.t, "no event came")
		return Reply{}
	}
}
