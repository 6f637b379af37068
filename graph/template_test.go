package graph_test

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"canopy/internal/pgtest"
	"canopy/internal/store"
)

var migratedTemplate struct {
	once    sync.Once
	cluster url.URL
	copies  atomic.Int64
}

// migratedDatabase returns a database that is dropped when the test ends. It is a copy, which costs far less than migrating.
func migratedDatabase(t *testing.T) string {
	t.Helper()
	migratedTemplate.once.Do(func() {
		first, err := url.Parse(pgtest.URL(t))
		require.NoError(t, err)
		db, err := store.Open(t.Context(), store.Options{URL: first.String()})
		require.NoError(t, err)
		require.NoError(t, db.Migrate(t.Context()))
		require.NoError(t, db.Close())
		migratedTemplate.cluster = *first
		runOnCluster(t, "CREATE DATABASE migrated STRATEGY FILE_COPY TEMPLATE "+strings.TrimPrefix(first.Path, "/"))
	})
	name := fmt.Sprint("copy_", migratedTemplate.copies.Add(1))
	runOnCluster(t, "CREATE DATABASE "+name+" STRATEGY FILE_COPY TEMPLATE migrated")
	t.Cleanup(func() { runOnCluster(t, "DROP DATABASE "+name+" WITH (FORCE)") })
	return urlOnCluster(name)
}

func urlOnCluster(database string) string {
	address := migratedTemplate.cluster
	address.Path = "/" + database
	return address.String()
}

func runOnCluster(t *testing.T, sql string) {
	t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, urlOnCluster("postgres"))
	require.NoError(t, err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	require.NoError(t, err)
}
