package store_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
	"canopy/internal/apitest"
	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/pgtest"
	"canopy/internal/session"
	"canopy/internal/store"
)

// titleTwice reads an item's title before and after a statement on annotations, in statements of their own.
const titleTwice = `title annotations { nodes { item { title } } }`

func annotateCourse(api *apitest.API) {
	api.As(apitest.Admin).Do("createAnnotation", apitest.V{"itemId": "course", "kind": "NOTE", "body": "Text"})
}

// assertOneState renames the course while read is stuck halfway through titleTwice.
func assertOneState(t *testing.T, writing, watching *pgx.Conn, read func() gjson.Result) {
	t.Helper()
	const locks = `SELECT FROM pg_locks WHERE relation = 'annotations'::regclass
		AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`
	runSQL(t, writing, `BEGIN; LOCK annotations; UPDATE items SET title = title || '!' WHERE id = 'course'`)
	answers := make(chan gjson.Result, 1)
	go func() { answers <- read() }()
	awaitSQL(t, watching, `EXISTS (`+locks+` AND NOT granted)`)
	runSQL(t, writing, `COMMIT`)
	item := <-answers
	require.NotEmpty(t, item.Get("title").String())
	assert.Equal(t, item.Get("title").String(), item.Get("annotations.nodes.0.item.title").String())
}

// assertEveryResponseShowsOneState runs a query, a mutation and a subscription. directURL leads past any pooler.
func assertEveryResponseShowsOneState(t *testing.T, api *apitest.API, directURL string) {
	t.Helper()
	annotateCourse(api)
	admin, writing, watching := api.As(apitest.Admin), connectTo(t, directURL), connectTo(t, directURL)
	assertOneState(t, writing, watching, func() gjson.Result { return admin.Item("course", titleTwice) })
	assertOneState(t, writing, watching, func() gjson.Result {
		grant := apitest.V{"groupId": "pupil", "sourceGroupId": "all-users", "itemId": "course", "canView": "CONTENT"}
		return admin.Do("setGrant", grant, `item { `+titleTwice+` }`).Get("item")
	})
	assertOneState(t, writing, watching, func() gjson.Result {
		stream := admin.Subscribe(`subscription { permissionsChanged(itemIds: ["course"]) { items { ` + titleTwice + ` } } }`)
		return stream.Next().Data.Get("permissionsChanged.items.0")
	})
}

func TestEveryResponseShowsOneState(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, lessonWorld)
	assertEveryResponseShowsOneState(t, api, api.Options.DatabaseURL)
}

// roundTrips counts those of a request that has run before, up to the end of its transaction.
func roundTrips(t *testing.T, api *apitest.API, request func()) int64 {
	t.Helper()
	var count int64
	for range 3 { // The first run prepares statements, and a pause adds a ping, so the least is what counts.
		before := api.DB.RoundTrips()
		request()
		awaitNoConnectionHeld(t, api)
		if made := api.DB.RoundTrips() - before; count == 0 || made < count {
			count = made
		}
	}
	return count
}

func awaitNoConnectionHeld(t *testing.T, api *apitest.API) {
	t.Helper()
	awaitTrue(t, "all connections to be free", func() bool { return api.DB.Stats().Pools[0].InUse == 0 })
}

func TestASnapshotAddsOnlyItsEnd(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, lessonWorld)
	pupil := api.As("pupil")
	assert.EqualValues(t, 1, roundTrips(t, api, func() { pupil.CanView("lesson") }), "a check")
	children := func() { pupil.Item("course", "children { nodes { id } }") }
	assert.EqualValues(t, api.CountStatements(children)+1, roundTrips(t, api, children), "a tree")
}

// A query that runs with no transaction would mix two states if one of its fields needed a second statement.
func TestNoFieldSendsASecondStatementOutsideATransaction(t *testing.T) {
	t.Parallel()
	api := apitest.New(t, lessonWorld)
	schema, admin := graph.Schema(nil).Schema(), api.As(apitest.Admin)
	isRequired := func(argument *ast.ArgumentDefinition) bool {
		return argument.Type.NonNull && argument.DefaultValue == nil
	}
	for owner, around := range map[string]string{"Item": "%s", "Permissions": "permissions { %s }"} {
		for _, field := range schema.Types[owner].Fields {
			if slices.ContainsFunc(field.Arguments, isRequired) {
				continue
			}
			selection := field.Name
			if schema.Types[field.Type.Name()].IsCompositeType() {
				selection += " { __typename }"
			}
			read := func() { admin.Item("course", fmt.Sprintf(around, selection)) }
			if statements := api.CountStatements(read); statements > 1 {
				assert.Greater(t, roundTrips(t, api, read), int64(statements), "%s.%s", owner, field.Name)
			}
		}
	}
}

func TestNoRequestNeedsTwoConnections(t *testing.T) {
	t.Parallel()
	api := apitest.NewWith(t, apitest.Options{MaxConns: 1})
	api.Import(lessonWorld, `{"kind":"group","id":"unnamed","type":"USER","name":"unnamed"}`,
		`{"kind":"group","id":"staff","type":"CLASS","name":"Staff"}`)
	admin := api.As(apitest.Admin)
	admin.Do("setAutoJoinRules", apitest.V{"groupId": "staff", "rules": []apitest.V{{"claim": "role", "value": "staff"}}})

	for _, userID := range []string{"newcomer", "unnamed"} {
		signedIn := api.WithToken(auth.Token{UserID: userID, Name: "Ann", Lifetime: time.Hour})
		assert.Equal(t, "Ann", signedIn.Query(`{ viewer { name } }`).Get("viewer.name").String())
	}
	log := admin.Query(`{ viewer { id } auditLog(filter: {actorId: "newcomer"}) { nodes { action } } }`)
	assert.Contains(t, apitest.Strings(log.Get("auditLog.nodes.#.action")), "signUp")

	renamed := admin.Query(`mutation {
		first: updateItem(input: {id: "lesson", title: "First"}) { item { parents { nodes { children { nodes { title } } } } } }
		second: updateItem(input: {id: "lesson", title: "Second"}) { item { title content } } }`)
	assert.Equal(t, "First", renamed.Get("first.item.parents.nodes.0.children.nodes.0.title").String())
	assert.Equal(t, "Second", renamed.Get("second.item.title").String())

	stream := api.As("pupil").Subscribe(`subscription { permissionsChanged(itemIds: ["lesson"]) { items { content } hiddenItemIds } }`)
	stream.Next()
	setPupilsView(api, "NONE")
	assert.Equal(t, "lesson", stream.Next().Data.Get("permissionsChanged.hiddenItemIds.0").String())
}

func TestAClientThatDoesNotReadHoldsNoConnection(t *testing.T) {
	t.Parallel()
	api := apitest.NewWith(t, apitest.Options{MaxConns: 1})
	api.Import(lessonWorld)
	ctx := t.Context()
	subscription, err := api.Service.Subscribe(ctx, session.Caller{UserID: "pupil"}, []string{"lesson"})
	require.NoError(t, err)

	// Each change would wait for ever if the subscription had made an event that nobody asked for.
	setPupilsView(api, "SOLUTION")
	subscription.Next(ctx).End()
	setPupilsView(api, "NONE")
	assert.Equal(t, "NONE", api.As("pupil").CanView("lesson"))
	event := subscription.Next(ctx)
	defer event.End()
	assert.Equal(t, []string{"lesson"}, event.HiddenItemIDs)
}

func TestSnapshotsOnAStandby(t *testing.T) {
	t.Parallel()
	primary := pgtest.NewCluster(t)
	standby := primary.Standby()
	db := openDB(t, store.Options{URL: primary.URL, ReplicaURLs: []string{standby.URL}})
	onPrimary, onStandby := connectTo(t, primary.URL), connectTo(t, standby.URL)
	runSQL(t, onPrimary, `CREATE TABLE numbers AS SELECT 1 AS number; CREATE TABLE others (number int)`)
	const number = `SELECT number FROM numbers`

	// begin returns a snapshot that has read the number on the standby.
	begin := func() (snapshot *store.Snapshot, first int) {
		awaitTrue(t, "a snapshot on the standby", func() bool {
			snapshot = db.Read(t.Context(), store.ReadOptions{MayUseStandby: true})
			first = mustRead[int](t, snapshot.Queries, number)
			isOnStandby := snapshot.IsOnStandby()
			if !isOnStandby {
				snapshot.End()
			}
			return isOnStandby
		})
		t.Cleanup(snapshot.End)
		return snapshot, first
	}
	disconnect := func() {
		runSQL(t, onStandby, `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE state = 'idle in transaction'`)
	}

	snapshot, first := begin()
	runSQL(t, onPrimary, `UPDATE numbers SET number = 2`)
	awaitSQL(t, onStandby, `(`+number+`) = 2`)
	assert.Equal(t, first, mustRead[int](t, snapshot.Queries, number), "it does not see what is replayed later")
	disconnect()
	_, err := store.ReadValue[int](t.Context(), snapshot.Queries, number)
	assert.Equal(t, fault.Unavailable, fault.From(err).Code, "it cannot go on where what it has read has changed")

	snapshot, _ = begin()
	runSQL(t, onPrimary, `INSERT INTO others VALUES (7)`)
	disconnect()
	assert.Equal(t, 7, mustRead[int](t, snapshot.Queries, `SELECT number FROM others`), "otherwise it moves to the primary")
	runSQL(t, onPrimary, `UPDATE numbers SET number = 3`)
	assert.Equal(t, 2, mustRead[int](t, snapshot.Queries, number), "and has a snapshot there")
}
