package graph

import (
	"context"
	"sync"
	"time"

	"github.com/graph-gophers/dataloader/v7"

	"canopy/internal/query"
)

// A dataloader usually gathers keys until a timer fires. That costs a millisecond for each level of a tree, and splits
// batches under load. Here each object knows its batch: the objects that the same statement loaded. The first one to ask
// for a field puts them all, as keys, into a dataloader whose capacity is their number, so the library calls the batch
// function at once.
//
// Each response, payload and event has objects of its own, so nothing that was loaded before a change is served after it.

// batched is an object that knows its batch and its index there, because it embeds a query.InBatch.
type batched[T any] interface {
	Batch() (*query.Batch[T], int)
}

// loaderWithArgs loads a field of type V, which takes arguments of type A, for keys of type *T.
type loaderWithArgs[T any, A comparable, V any] struct {
	fetch func(*query.Reader, context.Context, []*T, A) ([]V, error)
}

func newLoaderWithArgs[T any, A comparable, V any](
	fetch func(*query.Reader, context.Context, []*T, A) ([]V, error),
) *loaderWithArgs[T, A, V] {
	return &loaderWithArgs[T, A, V]{fetch}
}

// Load returns one object's value of the field.
func (l *loaderWithArgs[T, A, V]) Load(ctx context.Context, object batched[T], args A) (V, error) {
	batch, index := object.Batch()
	started := requestOf(ctx).loads.once(loadKey{l, batch, args}, func() any { return l.start(ctx, batch, args) })
	return started.([]dataloader.Thunk[V])[index]()
}

// start gives a new dataloader the keys of the whole batch, and returns the promise of each one's value.
func (l *loaderWithArgs[T, A, V]) start(ctx context.Context, batch *query.Batch[T], args A) []dataloader.Thunk[V] {
	batchFunction := func(ctx context.Context, keys []*T) []*dataloader.Result[V] {
		values, err := l.fetch(batch.Reader, ctx, keys, args)
		return resultsOf(len(keys), values, err)
	}
	loader := dataloader.NewBatchedLoader(batchFunction,
		dataloader.WithBatchCapacity[*T, V](len(batch.Members)),
		dataloader.WithInputCapacity[*T, V](len(batch.Members)),
		dataloader.WithWait[*T, V](time.Hour),              // Only the last key may send the batch off.
		dataloader.WithCache(&dataloader.NoCache[*T, V]{}), // Each key is asked for once.
	)
	thunks := make([]dataloader.Thunk[V], len(batch.Members))
	for i, member := range batch.Members {
		thunks[i] = loader.Load(ctx, member)
	}
	return thunks
}

func resultsOf[V any](count int, values []V, err error) []*dataloader.Result[V] {
	results, pointers := make([]dataloader.Result[V], count), make([]*dataloader.Result[V], count)
	for i := range results {
		if results[i].Error = err; err == nil {
			results[i].Data = values[i]
		}
		pointers[i] = &results[i]
	}
	return pointers
}

// loader loads a field that takes no arguments.
type loader[T, V any] struct {
	withArgs *loaderWithArgs[T, struct{}, V]
}

func newLoader[T, V any](fetch func(*query.Reader, context.Context, []*T) ([]V, error)) loader[T, V] {
	return loader[T, V]{newLoaderWithArgs(func(r *query.Reader, ctx context.Context, keys []*T, _ struct{}) ([]V, error) {
		return fetch(r, ctx, keys)
	})}
}

// Load returns one object's value of the field.
func (l loader[T, V]) Load(ctx context.Context, object batched[T]) (V, error) {
	return l.withArgs.Load(ctx, object, struct{}{})
}

// asMethod gives a function the shape of a method of query.Reader, which is what loaders take.
func asMethod[T, V any](
	fetch func(context.Context, *query.Reader, []*T) ([]V, error),
) func(*query.Reader, context.Context, []*T) ([]V, error) {
	return func(r *query.Reader, ctx context.Context, keys []*T) ([]V, error) { return fetch(ctx, r, keys) }
}

// loadKey names one field, with its arguments, for one batch.
type loadKey struct{ loader, batch, args any }

// startedLoads remembers the loads of one response.
type startedLoads struct {
	mu  sync.Mutex
	all map[loadKey]any
}

// once calls start the first time that it is given a key, and returns that result from then on.
func (s *startedLoads) once(key loadKey, start func() any) any {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.all == nil {
		s.all = map[loadKey]any{}
	}
	if _, isStarted := s.all[key]; !isStarted {
		s.all[key] = start()
	}
	return s.all[key]
}
