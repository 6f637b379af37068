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

// NewRequest encodes an operation. It asks for no compression.
func NewRequest(token, query string, variables V) Request {
	body, err := json.Marshal(V{"query": query, "variables": variables})
	if err != nil {
		panic(err) // variables are plain data
	}
	return fmt.Appendf(nil, "POST /graphql HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"+
		"Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", token, len(body), body)
}

// Client is one keep-alive connection, for one goroutine. Go's own client would add two hand-overs between goroutines
// to every call. The plain SQL that the benchmark compares Canopy with has no such cost.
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

// Call is Send followed by Data.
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
