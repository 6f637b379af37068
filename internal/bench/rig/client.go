package rig

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/tidwall/gjson"
)

// callTime is the timeout of one call. It is long, because it is only there to end a call that hangs.
const callTime = time.Minute

// V holds the variables of an operation, or the fields of an input.
type V = map[string]any

// Request is an HTTP request, ready to be written.
type Request []byte

// NewRequest encodes a GraphQL operation. headers are more lines for the request's head, such as "X-Canopy-User: ann".
func NewRequest(token, query string, variables V, headers ...string) Request {
	return NewPost("/graphql", token, V{"query": query, "variables": variables}, headers...)
}

// NewPost encodes a POST of a JSON object. It asks for no compression.
func NewPost(path, token string, object V, headers ...string) Request {
	body, err := json.Marshal(object)
	if err != nil {
		panic(err) // The object is plain data, which always encodes.
	}
	request := fmt.Appendf(nil, "POST %s HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n", path)
	for _, header := range headers {
		request = fmt.Appendf(request, "%s\r\n", header)
	}
	return fmt.Appendf(request, "Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", token, len(body), body)
}

// Client is one keep-alive connection, for one goroutine. Go's own client would pass every call between goroutines
// twice. The plain SQL that the benchmark compares Canopy with has no such cost.
type Client struct {
	conn   net.Conn
	reader *bufio.Reader
	body   bytes.Buffer
}

// Dial connects to the server.
func (s *Server) Dial() (*Client, error) {
	conn, err := net.DialTimeout("tcp", s.address, callTime)
	if err != nil {
		return nil, err
	}
	return &Client{conn: conn, reader: bufio.NewReader(conn)}, nil
}

// Close ends the connection.
func (c *Client) Close() error { return c.conn.Close() }

// Send returns the body of the response, which is valid until the next call.
func (c *Client) Send(request Request) ([]byte, error) {
	if err := c.conn.SetDeadline(time.Now().Add(callTime)); err != nil {
		return nil, err
	}
	if _, err := c.conn.Write(request); err != nil {
		return nil, err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	c.body.Reset()
	_, err = c.body.ReadFrom(response.Body)
	return c.body.Bytes(), err
}

// Call sends a GraphQL request, and returns the data of its response or its Refusal.
func (c *Client) Call(request Request) (gjson.Result, error) {
	body, err := c.Send(request)
	if err != nil {
		return gjson.Result{}, err
	}
	return Data(body)
}

// Refusal is the first error of a response.
type Refusal struct{ Code, Message string }

func (r *Refusal) Error() string { return r.Code + ": " + r.Message }

// Data returns the data of a response, or its Refusal.
func Data(body []byte) (gjson.Result, error) {
	response := gjson.Parse(string(body))
	if first := response.Get("errors.0"); first.Exists() {
		return gjson.Result{}, &Refusal{first.Get("extensions.code").String(), first.Get("message").String()}
	}
	data := response.Get("data")
	if !data.IsObject() {
		return data, fmt.Errorf("not a GraphQL response: %.200q", body)
	}
	return data, nil
}
