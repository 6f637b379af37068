package fastlane_test

import (
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var plain = post("/", "", "{}")

// streams are all that a client sends on one connection, with the number of responses that the lane itself must send.
var streams = map[string]struct {
	text   string
	inLane int
}{
	"one":                       {plain, 1},
	"three at once":             {plain + post("/?a=b", "X-A: 1\r\nx-a: 2\r\n", "") + plain, 3},
	"no length":                 {"POST / HTTP/1.1\r\nHost: canopy\r\n\r\n" + plain, 2},
	"a request in a body":       {post("/", "", plain) + plain, 2},
	"a line break after a body": {plain + "\r\n" + plain, 2},
	"too many line breaks":      {plain + "\r\n\r\n\r\n" + plain, 1},
	"a line break first":        {"\r\n" + plain, 0},
	"a folded header":           {post("/", "X-A: 1\r\n 2\r\n", "{}"), 1},
	"the client closes":         {post("/", "Connection: close\r\n", "{}"), 1},
	"the handler closes":        {post("/close", "", "{}"), 1},
	"a chunked response":        {post("/chunked", "", "{}") + plain, 2},
	"a line break in a header":  {post("/line-break", "", "{}"), 1},
	"a response too long":       {post("/too-long", "", "{}") + plain, 0},
	"a response too short":      {post("/too-short", "", "{}") + plain, 0},
	"a panic":                   {plain + post("/panic", "", "{}") + plain, 1},

	"another path between": {plain + post("/other", "", "{}") + plain, 1},
	"a GET between":        {plain + "GET / HTTP/1.1\r\nHost: canopy\r\n\r\n" + plain, 1},
	"a long body":          {plain + post("/", "", strings.Repeat("x", 8180)) + plain, 1},
	"a long head":          {post("/", "X-A: "+strings.Repeat("x", 9000)+"\r\n", "{}") + plain, 0},
	"HTTP/1.0":             {"POST / HTTP/1.0\r\nHost: canopy\r\n\r\n", 0},
	"HTTP/2.0":             {"POST / HTTP/2.0\r\nHost: canopy\r\n\r\n", 0},
	"a whole URL":          {"POST http://canopy/ HTTP/1.1\r\nHost: a b\r\n\r\n", 0},
	"an expectation":       {post("/", "Expect: 100-continue\r\n", "{}"), 0},
	"an upgrade":           {post("/", "Upgrade: websocket\r\n", "{}"), 0},
	"a chunked body":       {"POST / HTTP/1.1\r\nHost: canopy\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n" + plain, 0},
	"chunks and a length":  {post("/", "Transfer-Encoding: chunked\r\n", "0\r\n\r\n"+plain), 0},
	"an unknown encoding":  {post("/", "Transfer-Encoding: identity\r\n", "{}"), 0},
	"a space in a name":    {post("/", "Transfer-Encoding : chunked\r\n", "{}"), 0},
	"a NUL in a value":     {post("/", "X-A: \x00\r\n", "{}"), 0},
	"two lengths":          {post("/", "Content-Length: 1\r\n", "{}"), 0},
	"a negative length":    {"POST / HTTP/1.1\r\nHost: canopy\r\nContent-Length: -1\r\n\r\n", 0},
	"the greatest length":  {"POST / HTTP/1.1\r\nHost: canopy\r\nContent-Length: 9223372036854775807\r\n\r\n", 0},
	"no host":              {"POST / HTTP/1.1\r\n\r\n", 0},
	"a bad host":           {"POST / HTTP/1.1\r\nHost: a b\r\n\r\n", 0},
	"two hosts":            {post("/", "Host: other\r\n", "{}"), 0},
	"bare line feeds":      {"POST / HTTP/1.1\nHost: canopy\n\n" + plain, 0},
	"half a head":          {plain + plain[:20], 1},
	"half a body":          {plain + plain[:len(plain)-1], 1},
}

// startBoth starts the same server with a lane and without one.
func startBoth(t testing.TB) (lane, alone net.Listener) {
	alone = listen(t)
	serve(t, newServer(echo), alone)
	return startLane(t, newServer(echo)), alone
}

// exchange sends the text on a new connection, and returns every response.
func exchange(t testing.TB, listener net.Listener, text string) (replies []reply, inLane int) {
	c := dial(t, listener)
	defer c.Close()
	_, _ = io.WriteString(c, text) // A server may close the connection before it has read everything.
	_ = c.CloseWrite()
	for {
		got, isFromLane := c.receive()
		if got == nil {
			return replies, inLane
		}
		if replies = append(replies, *got); isFromLane {
			inLane++
		}
	}
}

func TestAClientGetsWhatNetHTTPAloneWouldSend(t *testing.T) {
	t.Parallel()
	lane, alone := startBoth(t)
	for name, stream := range streams {
		want, _ := exchange(t, alone, stream.text)
		got, inLane := exchange(t, lane, stream.text)
		assert.Equal(t, want, got, name)
		assert.Equal(t, stream.inLane, inLane, name)
	}
}

func TestDamagedRequestsGetWhatNetHTTPAloneWouldSend(t *testing.T) {
	t.Parallel()
	lane, alone := startBoth(t)
	random := rand.New(rand.NewPCG(1, 1))
	pieces := []string{"", "\r", "\n", "\r\n", " ", "\t", ":", ",", "\x00", "\x7f", "é", "0", "9", "-", "+", "%", "Host: b\r\n",
		"Content-Length: 3\r\n", "Transfer-Encoding: chunked\r\n", "Trailer: X-A\r\n", "Connection: close\r\n"}
	for range 3000 {
		text := plain + post("/", "X-A: 1\r\n", "0\r\n\r\n") + plain
		for range 1 + random.IntN(3) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[at+random.IntN(2):]
		}
		// The end is left whole. net/http ignores up to three stray bytes there, unless they are the first that it reads.
		want, _ := exchange(t, alone, text+plain)
		got, _ := exchange(t, lane, text+plain)
		require.Equal(t, want, got, "%q", text)
	}
}
