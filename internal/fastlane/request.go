package fastlane

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

const (
	// maxRequestBytes bounds the head and the body of a request together.
	maxRequestBytes = 8 << 10
	// maxPause is how long the lane waits for the rest of a request. Many clients send the head and the body separately.
	maxPause = 50 * time.Millisecond
)

var (
	postStart = []byte("POST /")
	headEnd   = []byte("\r\n\r\n")
)

// takeRequest reads the request that has begun to arrive. If that is not one for the lane, it returns nil, and leaves all
// its bytes in the buffer.
func (c *connection) takeRequest() *http.Request {
	if !bytes.HasPrefix(c.buffered(), postStart) {
		return nil
	}
	giveUpAt := time.Now().Add(maxPause)
	headBytes, hasHead := c.awaitHead(giveUpAt)
	if !hasHead {
		return nil
	}
	request := c.heads.parse(c.buffered()[:headBytes])
	if request == nil || !isPlain(request) || !c.lane.takes(request) {
		return nil
	}
	requestBytes := headBytes + int(request.ContentLength)
	hasArrived := c.awaitBytes(requestBytes, giveUpAt)
	if !hasArrived && c.lane.closing.Err() != nil { // The server takes no more connections, and a request that has begun must finish.
		hasArrived = c.awaitBytes(requestBytes, time.Now().Add(c.lane.server.ReadTimeout))
	}
	if !hasArrived {
		return nil
	}
	request.Body = io.NopCloser(bytes.NewReader(bytes.Clone(c.buffered()[headBytes:requestBytes])))
	request.RemoteAddr = c.remoteAddress
	_, _ = c.in.Discard(requestBytes) // Those bytes are in the buffer.
	return request
}

// buffered returns the bytes that have arrived and not been taken. They are valid until the next read.
func (c *connection) buffered() []byte {
	arrived, _ := c.in.Peek(c.in.Buffered()) // This reads nothing, and so cannot fail.
	return arrived
}

// awaitHead returns the length of the head, if all of it is in the buffer by the deadline.
func (c *connection) awaitHead(deadline time.Time) (headBytes int, hasArrived bool) {
	for {
		if at := bytes.Index(c.buffered(), headEnd); at >= 0 {
			return at + len(headEnd), true
		}
		if !c.awaitBytes(c.in.Buffered()+1, deadline) {
			return 0, false
		}
	}
}

// awaitBytes reports whether the buffer can hold this many bytes, and does so by the deadline.
func (c *connection) awaitBytes(count int, deadline time.Time) bool {
	if count <= c.in.Buffered() {
		return true
	}
	if count > maxRequestBytes || c.SetReadDeadline(deadline) != nil {
		return false
	}
	_, err := c.in.Peek(count)
	return err == nil
}

// isPlain reports whether a request has a short body of a known length, uses no other feature of HTTP, and passes the checks
// that an http.Server makes after parsing.
func isPlain(r *http.Request) bool {
	for name := range r.Header {
		if name == "Expect" || name == "Upgrade" || strings.Contains(name, " ") {
			return false
		}
	}
	return r.Proto == "HTTP/1.1" && r.Host != "" && httpguts.ValidHostHeader(r.Host) &&
		len(r.TransferEncoding) == 0 && r.ContentLength >= 0 && r.ContentLength <= maxRequestBytes
}

// headParser runs net/http's parser on bytes in memory. It keeps its buffer from one request to the next.
type headParser struct {
	source bytes.Reader
	reader bufio.Reader
}

// parse returns the request, with no usable body, or nil unless the bytes are exactly one well-formed head.
func (p *headParser) parse(head []byte) *http.Request {
	p.source.Reset(head)
	p.reader.Reset(&p.source)
	request, err := http.ReadRequest(&p.reader)
	// The parser ends a head at any empty line, even one without "\r".
	if hasBytesLeft := p.source.Len() > 0 || p.reader.Buffered() > 0; err != nil || hasBytesLeft {
		return nil
	}
	return request
}
