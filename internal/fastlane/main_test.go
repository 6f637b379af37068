package fastlane_test

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"canopy/internal/fastlane"
)

const patience = 30 * time.Second

// laneHeader marks the responses that the lane has sent.
const laneHeader = "In-Lane"

// echo answers with all that a handler can know of a request. The path chooses how it answers.
func echo(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	text := fmt.Sprintf("%s %s %s %q %q %d %q %t", r.Method, r.RequestURI, r.Proto, r.Host, r.Header, r.ContentLength, body, err == nil)
	w.Header().Set("Content-Type", "text/plain")
	if r.URL.Path != "/chunked" {
		w.Header().Set("Content-Length", strconv.Itoa(len(text)))
	}
	switch r.URL.Path {
	case "/close":
		w.Header().Set("Connection", "close")
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	case "/line-break":
		w.Header().Set("Note", "one\r\nInjected: two")
	case "/too-long":
		text += "!"
	case "/too-short":
		text = text[1:]
	case "/panic":
		panic("as asked")
	}
	_, _ = io.WriteString(w, text)
}

func newServer(handler http.HandlerFunc) *http.Server {
	return &http.Server{
		ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: patience, ErrorLog: log.New(io.Discard, "", 0),
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Context().Value(http.ServerContextKey) == nil {
				w.Header().Set(laneHeader, "yes")
			}
			handler(w, r)
		}),
	}
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	return listener
}

func serve(t testing.TB, server *http.Server, listener net.Listener) {
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
}

// startLane serves with a lane that takes every path but /other.
func startLane(t testing.TB, server *http.Server) *fastlane.Lane {
	t.Helper()
	lane := fastlane.New(listen(t), server, func(r *http.Request) bool { return r.URL.Path != "/other" })
	serve(t, server, lane)
	return lane
}

type client struct {
	*net.TCPConn
	t         testing.TB
	responses *bufio.Reader
}

func dial(t testing.TB, listener net.Listener) client {
	t.Helper()
	conn, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	return client{conn, t, bufio.NewReader(conn)}
}

func (c client) send(text string) {
	c.t.Helper()
	_, err := io.WriteString(c, text)
	require.NoError(c.t, err)
}

// reply is a response, without what may differ between the lane and net/http: the date, and the framing. Where a handler sets
// no Content-Length, net/http adds one to a short body, and the lane sends chunks.
type reply struct {
	Status, Body string
	Header       http.Header
	IsLast       bool
}

// receive returns the next whole response, or nil if the connection ends first.
func (c client) receive() (got *reply, isFromLane bool) {
	c.t.Helper()
	response, err := http.ReadResponse(c.responses, nil)
	var body []byte
	if err == nil {
		defer response.Body.Close()
		body, err = io.ReadAll(response.Body)
	}
	if err != nil {
		require.NotContains(c.t, err.Error(), "timeout")
		return nil, false
	}
	isFromLane = response.Header.Get(laneHeader) != ""
	if response.Header.Get("Date") != "" {
		response.Header.Set("Date", "now")
	}
	response.Header.Del(laneHeader)
	response.Header.Del("Content-Length")
	return &reply{response.Status, string(body), response.Header, response.Close}, isFromLane
}

// post returns a request with more header lines.
func post(path, headers, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: canopy\r\n%sContent-Length: %d\r\n\r\n%s", path, headers, len(body), body)
}
