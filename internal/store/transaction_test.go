package store_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"canopy/internal/apitest"
	"canopy/internal/fault"
	"canopy/internal/pgtest"
	"canopy/internal/store"
)

func TestReadersDoNotWaitForWriters(t *testing.T) {
	t.Parallel()
	api := apitest.NewWith(t, apitest.Options{Limits: patientLimits()})
	api.Import(lessonWorld)
	blocker := api.Connect()
	runSQL(t, blocker, `SELECT pg_advisory_lock(1)`)

	const writers, places = 60, store.DefaultMaxConns / 2
	var queued sync.WaitGroup
	for n := range writers {
		queued.Go(func() {
			assert.NoError(t, api.DB.InTxAs(t.Context(), fmt.Sprint("user", n%10), func(q *store.Queries) error {
				return q.Locking().Exec(t.Context(), `SELECT FROM pg_advisory_xact_lock(1)`)
			}))
		})
	}
	awaitTrue(t, "every writer to wait", func() bool {
		stats := api.DB.Stats()
		return stats.Locks.Current == places && stats.WriteQueue.Current == writers-places && stats.Writers == places
	})

	assert.True(t, isReady(t, api))
	assert.Equal(t, "lesson", api.As("pupil").Item("course", "children { nodes { id } }").Get("children.nodes.0.id").String())
	assert.Equal(t, "NONE", api.As("newcomer").CanView("lesson"), "a first request writes its user")

	runSQL(t, blocker, `SELECT pg_advisory_unlock(1)`)
	queued.Wait()
	stats := api.DB.Stats()
	assert.EqualValues(t, writers-places, stats.WriteQueue.Count)
	assert.Positive(t, stats.Locks.Time)
}

func TestTheHealthCheckHasAConnectionOfItsOwn(t *testing.T) {
	t.Parallel()
	db := openDB(t, store.Options{URL: pgtest.URL(t), MaxConns: 3})
	for range 2 {
		snapshot := db.Read(t.Context(), store.ReadOptions{})
		t.Cleanup(snapshot.End)
		require.NoError(t, snapshot.Exec(t.Context(), `SELECT`))
	}
	assert.Equal(t, store.PoolStats{Name: "primary", InUse: 2, Max: 2}, db.Stats().Pools[0])
	assert.NoError(t, db.Ping(t.Context()))
}

const sumOfNumbers = `SELECT coalesce(sum(number), 0) FROM numbers`

func TestSharedRoundTrips(t *testing.T) {
	t.Parallel()
	assertSharedRoundTrips(t, pgtest.URL(t))
}

func TestEveryQueryModeWorks(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"cache_describe", "describe_exec", "exec", "simple_protocol"} {
		db := openDB(t, store.Options{URL: pgtest.URL(t) + "&default_query_exec_mode=" + mode})
		require.NoError(t, db.InTx(t.Context(), func(q *store.Queries) error {
			return errors.Join(
				q.Deferred().Exec(t.Context(), `CREATE TABLE numbers (number int)`), q.Deferred().InsertNumber(t.Context(), 4))
		}), mode)
		assert.Equal(t, 4, mustRead[int](t, db.Primary(), sumOfNumbers), mode)
	}
}

func assertSharedRoundTrips(t *testing.T, address string) {
	ctx, db := t.Context(), openDB(t, store.Options{URL: address, MaxConns: 1})
	require.NoError(t, db.Primary().Exec(ctx, `CREATE TABLE numbers (number int UNIQUE)`))
	// run empties the table, runs work in a transaction, and returns the round trips that it takes once prepared.
	run := func(work func(*store.Queries) error) (fewest int64, err error) {
		for range 3 {
			require.NoError(t, db.Primary().Exec(ctx, `DELETE FROM numbers`))
			before := db.RoundTrips()
			err = db.InTx(ctx, work)
			if made := db.RoundTrips() - before; fewest == 0 || made < fewest {
				fewest = made
			}
		}
		return fewest, err
	}
	stored := func() int { return mustRead[int](t, db.Primary(), sumOfNumbers) }
	insert := func(number int) func(*store.Queries) error {
		return func(q *store.Queries) error { return q.InsertNumber(ctx, number) }
	}
	sumInto := func(sum *int) func(*store.Queries) error {
		return func(q *store.Queries) (err error) {
			*sum, err = store.ReadValue[int](ctx, q, sumOfNumbers)
			return err
		}
	}

	t.Run("BEGIN travels with the first statements, and COMMIT with the last", func(t *testing.T) {
		var before, after int
		trips, err := run(func(q *store.Queries) error {
			return errors.Join(
				q.Deferred().InsertNumber(ctx, 1),
				q.Together(ctx, sumInto(&before), insert(2), sumInto(&after)),
				q.Deferred().InsertNumber(ctx, 4),
				q.Deferred().Exec(ctx, `INSERT INTO numbers VALUES (8)`))
		})
		require.NoError(t, err)
		assert.Equal(t, []int{1, 3, 15}, []int{before, after, stored()})
		assert.EqualValues(t, 2, trips)
	})
	t.Run("steps share each of their round trips", func(t *testing.T) {
		var first, second int
		trips, err := run(func(q *store.Queries) error {
			return q.Together(ctx,
				func(q *store.Queries) error { return errors.Join(insert(1)(q), sumInto(&first)(q)) },
				func(q *store.Queries) error { return errors.Join(insert(2)(q), sumInto(&second)(q)) })
		})
		require.NoError(t, err)
		assert.Equal(t, []int{3, 3}, []int{first, second})
		assert.EqualValues(t, 3, trips)
	})
	t.Run("statements that travel alone keep their place", func(t *testing.T) {
		var replanned, built int
		var wasFound bool
		_, err := run(func(q *store.Queries) (err error) {
			err = q.Together(ctx,
				insert(1), func(q *store.Queries) error { return sumInto(&replanned)(q.Replanned()) },
				insert(2), func(q *store.Queries) (err error) { built, err = q.SumNumbers(ctx); return err },
				insert(4))
			if err == nil {
				wasFound, err = q.Deferred().DeleteNumber(ctx, 4)
			}
			return err
		})
		require.NoError(t, err)
		assert.Equal(t, []int{1, 3, 3}, []int{replanned, built, stored()})
		assert.True(t, wasFound)
	})
	t.Run("a failure commits nothing, wherever it is sent", func(t *testing.T) {
		for name, work := range map[string]func(*store.Queries) error{
			"with COMMIT": func(q *store.Queries) error { return errors.Join(insert(1)(q), insert(1)(q.Deferred())) },
			"together":    func(q *store.Queries) error { return q.Together(ctx, insert(1), insert(1), insert(2)) },
			"on Flush": func(q *store.Queries) error {
				require.NoError(t, errors.Join(insert(1)(q.Deferred()), insert(1)(q.Deferred())))
				return q.Flush(ctx)
			},
		} {
			_, err := run(work)
			assert.Equal(t, fault.Conflict, fault.From(err).Code, name)
			assert.Zero(t, stored(), name)
		}
	})
	t.Run("an error that work ignores still fails the commit", func(t *testing.T) {
		_, err := run(func(q *store.Queries) error {
			require.Error(t, errors.Join(insert(1)(q), insert(1)(q)))
			return nil
		})
		require.Error(t, err)
		assert.Zero(t, stored())
	})
	t.Run("a step's refusal ends the others, and deferred writes do not outlive a rollback", func(t *testing.T) {
		refusal := errors.New("refused")
		_, err := run(func(q *store.Queries) error {
			require.NoError(t, insert(1)(q.Deferred()))
			return q.Together(ctx, insert(2), func(*store.Queries) error { return refusal })
		})
		require.ErrorIs(t, err, refusal)
		assert.Zero(t, stored())
	})
}
