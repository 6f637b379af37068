package main

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
)

// newRole creates an ordinary role, and returns its name and the database's URL for it.
func newRole(t *testing.T, databaseURL string) (name, roleURL string) {
	name = "role_" + strings.ToLower(rand.Text())
	inDatabase(t, databaseURL, fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD '%[1]s'", name))
	address, err := url.Parse(databaseURL)
	require.NoError(t, err)
	address.User = url.UserPassword(name, name)
	return name, address.String()
}

func selectText(t *testing.T, databaseURL, query string) (text string) {
	require.NoError(t, inDatabase(t, databaseURL, "").QueryRow(t.Context(), query).Scan(&text))
	return text
}

func TestAnApplicationKeepsItsOwnListOfMigrations(t *testing.T) {
	t.Parallel()
	for tool, table := range map[string]string{
		"golang-migrate": `(version bigint PRIMARY KEY, dirty boolean); INSERT INTO schema_migrations VALUES (1, false)`,
		"Rails":          `(version varchar PRIMARY KEY); INSERT INTO schema_migrations VALUES ('20300101000000')`,
	} {
		const listed = `SELECT json_agg(m)::text FROM schema_migrations m`
		database := pgtest.URL(t)
		inDatabase(t, database, "CREATE TABLE schema_migrations "+table)
		before := selectText(t, database, listed)
		at := siteOn(t, database)
		at.feed(smallWorld, "import", "-")
		assert.Contains(t, at.run("export"), `"unit"`, tool)
		assert.Equal(t, before, selectText(t, database, listed), tool)
	}
}

func TestATableNameThatIsTakenIsNamedAndASchemaAvoidsIt(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	inDatabase(t, database, "CREATE TABLE items (); CREATE SCHEMA permissions")
	assert.Regexp(t, `another application has a table.*"items"`, siteOn(t, database).fail("migrate"))

	at := siteOn(t, database+"&search_path=permissions")
	at.feed(smallWorld, "import", "-")
	at.run("verify")
}

func TestAMigrationBelowTheNewestIsStillApplied(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	at := siteOn(t, database)
	at.run("migrate")
	inDatabase(t, database, `DELETE FROM canopy_migrations WHERE version = 4;
		INSERT INTO groups (id, type, name, folded_name)
		SELECT n, 'USER', 'Işıl', 'işıl' FROM generate_series(1, 20001) n`)
	at.run("migrate")
	assert.Equal(t, "işil", selectText(t, database,
		`SELECT string_agg(DISTINCT folded_name, ' ') FROM groups WHERE type = 'USER'`))
}

func TestARoleThatOnlyReadsAndWritesRowsServes(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	role, roleURL := newRole(t, database)
	at := siteOn(t, roleURL)
	assert.Contains(t, at.fail("serve"), "run canopy migrate as the role that owns the database")

	inDatabase(t, database, `ALTER DEFAULT PRIVILEGES GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO `+role+`;
		ALTER DEFAULT PRIVILEGES GRANT USAGE, SELECT, UPDATE ON SEQUENCES TO `+role)
	siteOn(t, database).feed(smallWorld, "import", "-")
	assert.JSONEq(t, `{"createItem": {"item": {"id": "new"}}}`,
		at.serve().data(at.token("operator"), "%s", createTask("new")))
	at.run("verify")
}

func TestTheTrigramIndexIsBuiltOnceTheExtensionIsWithinReach(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	role, roleURL := newRole(t, database)
	inDatabase(t, database, `GRANT CREATE ON SCHEMA public TO `+role+`;
		CREATE SCHEMA "Extensions"; CREATE EXTENSION pg_trgm SCHEMA "Extensions"`)
	migrate := func() (log string) {
		p := siteOn(t, roleURL).start(nil, "migrate")
		require.Zero(t, p.wait())
		return p.stderr.String()
	}
	assert.Regexp(t, "the trigram index on titles is missing.*Extensions", migrate())

	inDatabase(t, database, `GRANT USAGE ON SCHEMA "Extensions" TO `+role)
	assert.NotContains(t, migrate(), "trigram")
	assert.Contains(t, selectText(t, database, `SELECT pg_get_indexdef('items_by_title'::regclass)`), "gin_trgm_ops")
}
