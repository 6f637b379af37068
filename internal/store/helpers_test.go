package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"canopy/internal/store"
)

func openDB(t *testing.T, options store.Options) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), options)
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func mustRead[T any](t *testing.T, q *store.Queries, text string) T {
	t.Helper()
	value, err := store.ReadValue[T](t.Context(), q, text)
	require.NoError(t, err)
	return value
}
