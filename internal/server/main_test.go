package server_test

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/pgtest"
	"canopy/internal/server"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// Patience only ends a test that would otherwise hang.
const (
	patience = 20 * time.Second
	tick     = 2 * time.Millisecond
)

const school = `{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"group","id":"team","type":"TEAM","name":"Team"}
{"kind":"membership","group":"team","member":"pupil"}
{"kind":"item","id":"course","type":"Course","title":"Course"}
{"kind":"item","id":"contest","type":"Contest","title":"Contest"}
{"kind":"grant","group":"pupil","item":"course","sourceGroup":"pupil","canView":"CONTENT"}`

const (
	viewerQuery  = `{ viewer { id } }`
	renameCourse = `mutation { updateItem(input: {id: "course", title: "Renamed"}) { item { title } } }`
	followItems  = `subscription { permissionsChanged(itemIds: ["course", "contest"]) { items { id } hiddenItemIds } }`
)

// start runs the real API on a small school, with changes to the server's options.
func start(t testing.TB, change func(*server.Options)) *apitest.API {
	t.Helper()
	api := apitest.NewWith(t, apitest.Options{Server: change})
	api.Import(school)
	return api
}

// grantContest sets the pupil's view of the contest.
func grantContest(api *apitest.API, level string) {
	api.As(apitest.Admin).Do("setGrant", apitest.V{"groupId": "pupil", "sourceGroupId": "team", "itemId": "contest", "origin": "OTHER", "canView": level})
}

// holdWrites makes every change to an item wait in the database, until release is called.
func holdWrites(t *testing.T, api *apitest.API) (awaitBlocked, release func()) {
	t.Helper()
	tx, err := api.Connect().Begin(t.Context())
	require.NoError(t, err)
	_, err = tx.Exec(t.Context(), `LOCK TABLE items IN SHARE MODE`)
	require.NoError(t, err)
	awaitBlocked = func() {
		require.Eventually(t, func() (blocked bool) {
			const waiting = `SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))`
			return tx.QueryRow(t.Context(), waiting).Scan(&blocked) == nil && blocked
		}, patience, tick)
	}
	return awaitBlocked, func() { require.NoError(t, tx.Rollback(t.Context())) }
}

// answer is a whole HTTP response.
type answer struct {
	apitest.Reply
	status int
	header http.Header
}

// plainClient neither asks for compression nor undoes it.
var plainClient = &http.Client{Transport: &http.Transport{DisableCompression: true, DisableKeepAlives: true}}

// do sends a request with more headers, given as names and values in turn.
func do(t *testing.T, request *http.Request, headers ...string) answer {
	t.Helper()
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := plainClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	reply := apitest.Reply{Body: string(body), Data: gjson.GetBytes(body, "data"), Errors: gjson.GetBytes(body, "errors")}
	return answer{reply, response.StatusCode, response.Header}
}

func request(t *testing.T, method, url, body string) *http.Request {
	t.Helper()
	made, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	return made
}

func get(t *testing.T, url string, headers ...string) answer {
	t.Helper()
	return do(t, request(t, http.MethodGet, url, ""), headers...)
}

func post(t *testing.T, api *apitest.API, body string, headers ...string) answer {
	t.Helper()
	return do(t, request(t, http.MethodPost, api.URL+"/graphql", body), append([]string{"Content-Type", "application/json"}, headers...)...)
}

func assertRefused(t *testing.T, got answer, status int, code fault.Code) {
	t.Helper()
	assert.Equal(t, status, got.status, got.Body)
	assert.True(t, got.Errors.IsArray(), got.Body)
	assert.Equal(t, code, got.Code(), got.Body)
	assert.False(t, got.Data.Exists(), got.Body)
}

// assertLimit expects exactly one error, which names the limit.
func assertLimit(t *testing.T, reply apitest.Reply, limit limits.Name) {
	t.Helper()
	require.Len(t, reply.Errors.Array(), 1, "%.500s", reply.Body)
	assert.Equal(t, fault.LimitExceeded, reply.Code())
	assert.Equal(t, string(limit), reply.Errors.Get("0.extensions.limit").String())
	assert.Contains(t, reply.Message(), string(limit))
}

func awaitMetric(t *testing.T, api *apitest.API, line string) {
	t.Helper()
	require.Eventually(t, func() bool { return strings.Contains(get(t, api.URL+"/metrics").Body, "\n"+line+"\n") }, patience, tick, line)
}

// sharedBuffer can be read while a server writes to it.
type sharedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *sharedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *sharedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
