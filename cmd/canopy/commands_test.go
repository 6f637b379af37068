package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/graph"
	"canopy/internal/localpg"
	"canopy/internal/pgtest"
)

const (
	smallWorld = `{"kind":"group","id":"class","type":"CLASS","name":"Class"}
{"kind":"group","id":"pupil","type":"USER","name":"Pupil"}
{"kind":"membership","group":"class","member":"pupil"}
{"kind":"item","id":"course","type":"Course","title":"Course"}
{"kind":"item","id":"unit","type":"Chapter","title":"Unit"}
{"kind":"relation","parent":"course","child":"unit","contentViewPropagation":"AS_CONTENT"}
{"kind":"grant","group":"class","item":"course","sourceGroup":"class","canView":"CONTENT"}
`
	viewQuery   = `{ item(id: %q) { permissions { canView } } }`
	seesContent = `{"item": {"permissions": {"canView": "CONTENT"}}}`
)

func TestCommandsWorkBesideAServer(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	server, pupil := at.serve(), at.token("pupil")
	file := filepath.Join(t.TempDir(), "world.jsonl")
	require.NoError(t, os.WriteFile(file, []byte(smallWorld), 0o600))

	at.run("import", "--dry-run", file)
	assert.JSONEq(t, `{"item": null}`, server.data(pupil, viewQuery, "unit"))
	at.run("import", file)
	for _, command := range []string{"migrate", "rebuild", "verify"} {
		at.run(command)
	}
	assert.JSONEq(t, seesContent, server.data(pupil, viewQuery, "unit"))

	exported, elsewhere := at.run("export"), siteOn(t, pgtest.URL(t))
	assert.Contains(t, exported, `"unit"`)
	elsewhere.feed(exported, "import", "-")
	assert.Equal(t, exported, elsewhere.run("export"))

	server.signal(syscall.SIGTERM)
	assert.Zero(t, server.wait())
	assert.NoFileExists(t, filepath.Join(at.dir, localpg.ClusterFolder, "postmaster.pid"))
}

func TestTheServerOutlivesTheImportThatStartedPostgreSQL(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	input, feeder, err := os.Pipe()
	require.NoError(t, err)
	defer input.Close()
	defer feeder.Close()
	importer := at.start(input, "import", "-")
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(at.dir, localpg.PasswordFile))
		return err == nil
	}, patience, tick)
	server := at.serve()

	_, err = feeder.WriteString(smallWorld)
	require.NoError(t, err)
	require.NoError(t, feeder.Close())
	require.Zero(t, importer.wait())
	assert.JSONEq(t, seesContent, server.data(at.token("pupil"), viewQuery, "unit"))
	assert.NotContains(t, server.stderr.String(), "started again")
}

func TestImportTakesIDsAsLongAsTheServerDoes(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	id := strings.Repeat("x", 300)
	at.with("CANOPY_MAX_ID_BYTES=300").feed(`{"kind": "item", "id": "`+id+`", "type": "Task", "title": "Long"}`, "import", "-")
	assert.Contains(t, at.run("export"), id)
}

func TestVerifyNamesWrongRowsAndRebuildMendsThem(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	at := siteOn(t, url)
	at.feed(smallWorld, "import", "-")
	inDatabase(t, url, "DELETE FROM item_reach USING items WHERE item_key = items.key AND items.id = 'unit'")

	report := at.fail("verify")
	assert.Contains(t, report, `from item "course" to item "unit": stored nothing`)
	assert.NotContains(t, report, `to item "course"`)
	at.run("rebuild")
	at.run("verify")
}

func TestCommandsThatExpectDataWarnOfAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	empty, filled := siteOn(t, pgtest.URL(t)), siteOn(t, pgtest.URL(t))
	filled.feed(smallWorld, "import", "-")
	warnings := func(at site, command string) string {
		p := at.start(nil, command)
		require.Zero(t, p.wait())
		return p.stderr.String()
	}
	for _, command := range []string{"export", "verify", "rebuild"} {
		assert.Contains(t, warnings(empty, command), "this database is empty", command)
		assert.Empty(t, warnings(filled, command), command)
	}
}

func TestAWrongArgumentIsAnsweredWithARightOne(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	assert.Contains(t, at.fail("export", "world.jsonl"), "canopy export > FILE")
	assert.Contains(t, at.fail("import", "--time-zone", "Paris", "-"), "Europe/Paris")
}

func TestABadWorldFileIsReportedWithItsLine(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	empty := at.run("export")
	file := filepath.Join(t.TempDir(), "world.jsonl")
	require.NoError(t, os.WriteFile(file, []byte(smallWorld+`{"kind":"relation","parent":"course","child":"nowhere"}`), 0o600))
	assert.Regexp(t, `line 8\b.*nowhere`, at.fail("import", file))
	assert.Contains(t, at.fail("import", file+".missing"), "no such file")
	assert.Equal(t, empty, at.run("export"))
}

func TestTheDemoLoadsOnceAndItsTokensWork(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	server := at.serve("--demo")
	for _, user := range []string{"teacher", "pupil", "admin"} {
		token := server.awaitOutput(`(?m)^` + user + `\b.*\n\s*(eyJ\S+)\n`)
		assert.JSONEq(t, `{"viewer": {"id": "`+user+`"}}`, server.data(token, `{ viewer { id } }`))
	}
	admin := at.token("admin")
	server.data(admin, `mutation { updateGroup(input: {id: "pupil", name: "Renamed"}) { group { id } } }`)
	assert.Contains(t, at.serve("--demo").data(admin, `{ group(id: "pupil") { name } }`), "Renamed")
}

func TestTheDemoRefusesADatabaseWithOtherData(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	at.feed(smallWorld, "import", "-")
	before := at.run("export")
	output := at.fail("serve", "--demo")
	assert.Contains(t, output, "other data")
	assert.NotContains(t, output, "eyJ")
	assert.Equal(t, before, at.run("export"))
}

func TestEachDataFolderHasASecretOfItsOwn(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t))
	token := at.token("operator")
	server := at.serve()
	assert.JSONEq(t, `{"viewer": {"id": "operator"}}`, server.data(token, `{ viewer { id } }`))

	answer, err := server.post(privateSite(t).token("operator"), `{ viewer { id } }`)
	require.NoError(t, err)
	assert.Equal(t, "UNAUTHENTICATED", answer.code())
	assert.NotContains(t, server.stderr.String(), token)
}

func TestSettingsReachTheServer(t *testing.T) {
	t.Parallel()
	at := siteOn(t, pgtest.URL(t)).with("CANOPY_MAX_PAGE_SIZE=5", "CANOPY_GRAPHIQL=false",
		"CANOPY_INTROSPECTION=false", "CANOPY_ANONYMOUS_READS=false", "CANOPY_LOG_FORMAT=json")
	server, token := at.serve("--max-page-size=7"), at.token("operator")

	server.data(token, `{ items(first: 7) { totalCount } }`)
	answer, err := server.post(token, `{ items(first: 8) { totalCount } }`)
	require.NoError(t, err)
	assert.Equal(t, "LIMIT_EXCEEDED", answer.code())
	answer, err = server.post(token, `{ __schema { queryType { name } } }`)
	require.NoError(t, err)
	assert.NotEmpty(t, answer.Errors)
	assert.Equal(t, http.StatusNotFound, server.status("/"))
	assert.Equal(t, http.StatusUnauthorized, server.status("/graphql?query=%7Bviewer%7Bid%7D%7D"))
	assert.Contains(t, server.stderr.String(), `"msg":"listening"`)
}

func TestCommandsThatNeedNoDatabaseCreateNothing(t *testing.T) {
	t.Parallel()
	at := privateSite(t)
	assert.Equal(t, graph.SDL(), at.run("schema"))
	assert.Regexp(t, `^canopy \S+ go1\.`, at.run("version"))
	assert.Contains(t, at.run("completion", "bash"), "__start_canopy")
	entries, err := os.ReadDir(at.dir)
	require.NoError(t, err)
	assert.Empty(t, entries)
}
