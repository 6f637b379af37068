package apitest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// AuthZENReply is the answer of an AuthZEN endpoint.
type AuthZENReply struct {
	Status int
	Header http.Header
	Body   gjson.Result
}

// TryAuthZEN posts to an endpoint below /access/v1/, such as "evaluation". A body that is a string is sent as it is,
// and any other as JSON. The headers alternate between a name and its value.
func (c Client) TryAuthZEN(endpoint string, body any, headers ...string) AuthZENReply {
	c.api.t.Helper()
	encoded, err := json.Marshal(body)
	require.NoError(c.api.t, err)
	if text, isText := body.(string); isText {
		encoded = []byte(text)
	}
	url := c.api.URL + "/access/v1/" + endpoint
	request, err := http.NewRequestWithContext(c.api.t.Context(), http.MethodPost, url, bytes.NewReader(encoded))
	require.NoError(c.api.t, err)
	const noQuery = "" // Only the headers of this GraphQL request are used.
	request.Header = c.Request(noQuery).Header
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.api.client.Do(request)
	require.NoError(c.api.t, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	require.NoError(c.api.t, err)
	return AuthZENReply{Status: response.StatusCode, Header: response.Header, Body: gjson.ParseBytes(answer)}
}

// AuthZEN is like TryAuthZEN, but fails the test unless the status is 200. It returns the body.
func (c Client) AuthZEN(endpoint string, body any) gjson.Result {
	c.api.t.Helper()
	reply := c.TryAuthZEN(endpoint, body)
	require.Equal(c.api.t, http.StatusOK, reply.Status, "%s %v: %s", endpoint, body, reply.Body)
	return reply.Body
}
