package demo_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"canopy/internal/demo"
	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/pgtest"
	"canopy/internal/store"
	"canopy/internal/world"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var now = time.Date(2030, 1, 1, 9, 0, 0, 0, time.UTC)

func newDatabase(t *testing.T, lines ...string) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), store.Options{URL: pgtest.URL(t)})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, db.Migrate(t.Context()))
	_, err = world.Import(t.Context(), db, strings.NewReader(strings.Join(lines, "\n")), world.Options{})
	require.NoError(t, err)
	return db
}

func export(t *testing.T, db *store.DB) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, world.ExportWithAudit(t.Context(), db, &out))
	return out.String()
}

func TestLoadsOnceBesideAdmins(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `{"kind":"group","id":"root","type":"USER","name":"root"}`, `{"kind":"membership","group":"admins","member":"root"}`)
	var servers errgroup.Group
	for range 3 {
		servers.Go(func() error { return demo.Load(t.Context(), db, now) })
	}
	require.NoError(t, servers.Wait())
	loaded := export(t, db)
	assert.Equal(t, 2, strings.Count(loaded, `"action":"import"`), "one for the admin, and one for the demo")

	require.NoError(t, demo.Load(t.Context(), db, now.AddDate(0, 1, 0)))
	assert.Equal(t, loaded, export(t, db))
}

func TestRefusesADatabaseWithOtherData(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		`{"kind":"group","id":"someone","type":"USER","name":"Someone"}`,
		`{"kind":"item","id":"something","type":"Task","title":"Something"}`,
	} {
		db := newDatabase(t, line)
		before := export(t, db)
		err := demo.Load(t.Context(), db, now)
		require.ErrorContains(t, err, "holds other data")
		assert.Equal(t, fault.Conflict, fault.From(err).Code)
		assert.Equal(t, before, export(t, db))
	}
}

func TestEachUserHasItsPart(t *testing.T) {
	t.Parallel()
	db := newDatabase(t)
	require.NoError(t, demo.Load(t.Context(), db, now))
	on := func(user, item string, days int) perm.Permissions {
		arrival, err := db.Primary().LoadCaller(t.Context(), user, []string{item}, instant.Of(now.AddDate(0, 0, days)))
		require.NoError(t, err)
		require.Len(t, arrival.Items, 1)
		return perm.Evaluate(arrival.Subject, &arrival.Items[0].Item, arrival.Items[0].Held)
	}
	teacher := perm.Rights{CanView: perm.ViewSolution, CanGrantView: perm.GrantViewSolution, CanWatch: perm.WatchAnswer}
	assert.Equal(t, teacher, on("teacher", "maths", 0).Rights)
	assert.Equal(t, teacher, on("teacher", "geometry", 0).Rights)
	assert.True(t, on("admin", "geometry", 0).IsOwner)

	assert.Equal(t, perm.ViewContent, on("pupil", "adding-fractions", 0).CanView)
	assert.Equal(t, perm.ViewNone, on("pupil", "geometry", 0).CanView)
	assert.Equal(t, perm.ViewNone, on("pupil", "rounding", 6).CanView)
	assert.Equal(t, perm.ViewContentWithDescendants, on("pupil", "rounding", 7).CanView)
	assert.Equal(t, perm.ViewSolution, on("pupil", "rounding", 11).CanView)
	assert.Equal(t, instant.Of(now), on("pupil", "contest", 0).CanEnterFrom)
	assert.Equal(t, instant.Of(now), on("number-crunchers", "contest", 0).CanEnterFrom)

	assert.True(t, on("visitor", "bridge-letter", 0).CanAnnotate)
	assert.True(t, on("archivist", "bridge-letter", 0).CanPromote)
	assert.False(t, on("harbour-archivist", "bridge-letter", 0).CanPromote)
	assert.Equal(t, perm.EditAll, on("specialist", "old-town", 0).CanEdit)
	assert.Equal(t, perm.EditNone, on("specialist", "ferryman", 0).CanEdit)
	assert.Equal(t, perm.EditNone, on("specialist", "market-square", 365).CanEdit)
	assert.Equal(t, perm.EditAll, on("lab-head", "metaphase", 0).CanEdit)
	assert.Equal(t, perm.ViewNone, on("visitor", "metaphase", 0).CanView)
}
