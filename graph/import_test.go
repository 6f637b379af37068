package graph_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/limits"
)

func importRequest(client apitest.Client, query string, file io.Reader) *http.Request {
	request := client.Request("")
	request.URL.Path, request.URL.RawQuery = "/import", query
	request.Body, request.GetBody, request.ContentLength = io.NopCloser(file), nil, -1
	return request
}

func postImport(t *testing.T, client apitest.Client, query string, file io.Reader) (status int, body gjson.Result) {
	t.Helper()
	response, err := http.DefaultClient.Do(importRequest(client, query, file))
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.StatusCode, gjson.ParseBytes(text)
}

const classAndCourse = `{"kind":"group","id":"7a","type":"CLASS","name":"7A"}
{"kind":"item","id":"maths","type":"Course","title":"Maths"}
{"kind":"grant","group":"7a","item":"maths","sourceGroup":"7a","canView":"CONTENT"}`

func TestARosterCanBePosted(t *testing.T) {
	t.Parallel()
	api := apitest.New(t)
	admin := api.As(apitest.Admin)
	status, report := postImport(t, admin, "", strings.NewReader(classAndCourse))
	require.Equal(t, http.StatusOK, status, report.Raw)

	const roster = "group;member;name;expiresAt\n7a;ann;\xc0\xed\xed\xe0;2040-07-31\n"
	const options = "feed=sis&encoding=windows-1251&timeZone=Europe/Kyiv"
	_, report = postImport(t, admin, options+"&dryRun=true&changes=1", strings.NewReader(roster))
	assert.JSONEq(t, `{"feed":"sis","dryRun":true,"records":2,"counts":{"group":1,"membership":1},
		"created":2,"updated":0,"removed":0,"unchanged":0,"kept":0,"changeCount":2,"notes":[],"changes":[
		{"action":"CREATED","kind":"group","key":{"id":"ann"},"fields":[],"description":"Create the user \"Анна\" (ann)."}]}`, report.Raw)
	assert.NotContains(t, api.Export(), "ann")

	postImport(t, admin, options, strings.NewReader(roster))
	assert.Contains(t, api.Export(), `"expiresAt":"2040-07-30T21:00:00Z"`)
	assert.Equal(t, "CONTENT", api.As("ann").CanView("maths"))
	assert.Equal(t, []string{"admin", "admin"}, apitest.Strings(
		admin.Query(`{ auditLog(filter: {groupId: "ann"}) { nodes { actorId } } }`).Get("auditLog.nodes.#.actorId")))
}

func TestAPostedFileIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	bounds := limits.Default()
	bounds.ImportBytes = 1_000
	api := apitest.NewWith(t, apitest.Options{Limits: bounds})
	api.Import(classAndCourse, `{"kind":"group","id":"ann","type":"USER","name":"Ann"}`)
	admin, before := api.As(apitest.Admin), api.Export()
	const roster = "group,member\n7a,bob\n"
	for _, c := range []struct {
		caller      apitest.Client
		query, file string
		status      int
		message     string
	}{
		{api.As(""), "", roster, 401, "sign in"},
		{api.As("ann"), "", roster, 403, "only an admin"},
		{admin, "dryrun=true", roster, 400, `the parameter "dryrun"`},
		{admin, "dryRun", roster, 400, "true or false"},
		{admin, "feed=", roster, 400, "cannot be empty"},
		{admin, "feed=%00", roster, 400, "NUL"},
		{admin, "feed=%ff", roster, 400, "UTF-8"},
		{admin, "timeZone=Mars", roster, 400, "Europe/Paris"},
		{admin, "feed=sis", "", 409, "the input is empty"},
		{admin, "feed=sis", roster + "7b,cat\n", 400, `line 3: group "7b" does not exist`},
		{admin, "feed=sis", classAndCourse[:80], 400, "line 2: the record is cut short"},
		{admin, "feed=sis", roster + strings.Repeat("7a,bob\n", 200), 413, "max-import-bytes is 1000"},
	} {
		status, body := postImport(t, c.caller, c.query, strings.NewReader(c.file))
		assert.Equal(t, c.status, status, body.Raw)
		assert.Contains(t, body.Get("errors.0.message").String(), c.message)
	}

	broken := io.MultiReader(strings.NewReader(roster), iotest.ErrReader(io.ErrClosedPipe))
	response, err := http.DefaultClient.Do(importRequest(admin, "feed=sis", broken))
	if err == nil {
		_ = response.Body.Close()
	}
	require.Error(t, err)
	// The server takes the next import once it has given up the broken one.
	for status := http.StatusServiceUnavailable; status == http.StatusServiceUnavailable; {
		status, _ = postImport(t, admin, "dryRun=true", strings.NewReader(roster))
	}
	assert.Equal(t, before, api.Export())
}
