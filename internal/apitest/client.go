package apitest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/graph"
	"canopy/internal/auth"
	"canopy/internal/fault"
)

const tokenLifetime = 200 * 365 * 24 * time.Hour

var schema = graph.Schema(nil).Schema()

// V holds the variables of an operation, or the fields of an input.
type V = map[string]any

// Client sends requests as one caller.
type Client struct {
	// Token is empty for the anonymous caller.
	Token string
	// TeamID is the team that the client acts for, if any.
	TeamID string
	// UserID is the user that the client acts for, if any.
	UserID string
	api    *API
}

// As returns a client that is signed in as this user, or an anonymous client for "". Its token lasts 200 years, so
// moving the clock does not expire it.
func (a *API) As(userID string) Client {
	if userID == "" {
		return Client{api: a}
	}
	return a.WithToken(auth.Token{UserID: userID, Lifetime: tokenLifetime})
}

// WithToken returns a client whose token is issued at the clock's present time.
func (a *API) WithToken(token auth.Token) Client {
	signed, err := a.Auth.Sign(token)
	require.NoError(a.t, err)
	return Client{Token: signed, api: a}
}

// InTeam returns a copy of the client that acts for this team, by sending X-Canopy-Team.
func (c Client) InTeam(teamID string) Client {
	c.TeamID = teamID
	return c
}

// ActingFor returns a copy of the client that acts for this user, by sending X-Canopy-User.
func (c Client) ActingFor(userID string) Client {
	c.UserID = userID
	return c
}

// Request returns the POST that Send would make. It takes at most one map of variables.
func (c Client) Request(query string, variables ...V) *http.Request {
	body := V{"query": query}
	if len(variables) > 0 {
		body["variables"] = variables[0]
	}
	encoded, err := json.Marshal(body)
	require.NoError(c.api.t, err)
	request, err := http.NewRequestWithContext(c.api.t.Context(), http.MethodPost, c.api.URL+"/graphql", bytes.NewReader(encoded))
	require.NoError(c.api.t, err)
	request.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	if c.TeamID != "" {
		request.Header.Set("X-Canopy-Team", c.TeamID)
	}
	if c.UserID != "" {
		request.Header.Set("X-Canopy-User", c.UserID)
	}
	return request
}

// Reply is a GraphQL response.
type Reply struct {
	Body         string
	Data, Errors gjson.Result
}

func replyOf(body string) Reply {
	return Reply{Body: body, Data: gjson.Get(body, "data"), Errors: gjson.Get(body, "errors")}
}

// Code returns the code of the first error, or "" if there is no error.
func (r Reply) Code() fault.Code { return fault.Code(r.Errors.Get("0.extensions.code").String()) }

// Message returns the message of the first error, or "" if there is no error.
func (r Reply) Message() string { return r.Errors.Get("0.message").String() }

// Send runs an operation, which may fail.
func (c Client) Send(query string, variables ...V) Reply {
	c.api.t.Helper()
	response, err := c.api.client.Do(c.Request(query, variables...))
	require.NoError(c.api.t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	require.NoError(c.api.t, err)
	return replyOf(string(body))
}

// Query runs an operation that must succeed, and returns its data.
func (c Client) Query(query string, variables ...V) gjson.Result {
	c.api.t.Helper()
	reply := c.Send(query, variables...)
	require.Empty(c.api.t, reply.Errors.Raw, "%s %v", query, variables)
	return reply.Data
}

// Try calls the mutation with this name, which may fail, and returns a Reply whose Data is the payload. The selection
// lists the payload's fields to fetch, and defaults to __typename.
func (c Client) Try(mutation string, input any, selection ...string) Reply {
	c.api.t.Helper()
	const noMoreArguments = ""
	return c.callMutation(mutation, noMoreArguments, input, selection)
}

// Preview is like Try, but calls the mutation as a dry run.
func (c Client) Preview(mutation string, input any, selection ...string) Reply {
	c.api.t.Helper()
	return c.callMutation(mutation, ", dryRun: true", input, selection)
}

// Do calls one mutation that must succeed, and returns its payload.
func (c Client) Do(mutation string, input any, selection ...string) gjson.Result {
	c.api.t.Helper()
	reply := c.Try(mutation, input, selection...)
	require.Empty(c.api.t, reply.Errors.Raw, "%s %v", mutation, input)
	return reply.Data
}

// Refused calls one mutation that must fail with this code.
func (c Client) Refused(code fault.Code, mutation string, input any) Reply {
	c.api.t.Helper()
	reply := c.Try(mutation, input)
	require.Equal(c.api.t, code, reply.Code(), "%s %v: %s", mutation, input, reply.Body)
	return reply
}

// callMutation sends one mutation, with input as its first argument. moreArguments is GraphQL text that follows that
// argument, and starts with a comma unless it is empty.
func (c Client) callMutation(mutation, moreArguments string, input any, selection []string) Reply {
	c.api.t.Helper()
	field := schema.Mutation.Fields.ForName(mutation)
	require.NotNil(c.api.t, field, "no mutation is called %s", mutation)
	selected := strings.Join(selection, " ")
	if selected == "" {
		selected = "__typename"
	}
	argument := field.Arguments[0]
	operation := fmt.Sprintf("mutation($input: %s) { %s(%s: $input%s) { %s } }",
		argument.Type, mutation, argument.Name, moreArguments, selected)
	reply := c.Send(operation, V{"input": input})
	reply.Data = reply.Data.Get(mutation)
	return reply
}

// Item returns these fields of an item. The result's Type is gjson.Null if the item is hidden.
func (c Client) Item(id, selection string) gjson.Result {
	c.api.t.Helper()
	return c.Query(`query($id: ID!) { item(id: $id) { `+selection+` } }`, V{"id": id}).Get("item")
}

// Group returns these fields of a group. The result's Type is gjson.Null if the group is hidden.
func (c Client) Group(id, selection string) gjson.Result {
	c.api.t.Helper()
	return c.Query(`query($id: ID!) { group(id: $id) { `+selection+` } }`, V{"id": id}).Get("group")
}

// CanView returns the caller's canView level on an item, such as "CONTENT". It is "NONE" if the item is hidden.
func (c Client) CanView(id string) string {
	c.api.t.Helper()
	if level := c.Item(id, "permissions { canView }").Get("permissions.canView"); level.Exists() {
		return level.String()
	}
	return "NONE"
}

// Strings returns the elements of a list, such as Get("nodes.#.id"), as text. It is never nil.
func Strings(list gjson.Result) []string {
	texts := []string{}
	for _, element := range list.Array() {
		texts = append(texts, element.String())
	}
	return texts
}
