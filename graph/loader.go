package graph

import (
	"context"
	"reflect"
	"sync"

	"github.com/graph-gophers/dataloader/v7"

	"canopy/internal/access"
)

// A dataloader batches by waiting, which costs a millisecond a level, and splits batches under load. Here an object
// already knows the batch that it was loaded in. So the loader's key is a whole batch with a field and its arguments:
// the first member to ask has the field loaded for all, at once, and the others share that result.
// A mutation's payload has new batches, so nothing that was loaded before it can be served after it.

// request is what the resolvers of one response share.
type request struct {
	session *access.Session
	loader  func() *dataloader.Loader[*job, any]
}

type requestKey struct{}

func withRequest(ctx context.Context, session *access.Session) context.Context {
	return context.WithValue(ctx, requestKey{}, &request{session, sync.OnceValue(newLoader)})
}

func requestOf(ctx context.Context) *request { return ctx.Value(requestKey{}).(*request) }

func session(ctx context.Context) *access.Session { return requestOf(ctx).session }

// job loads one field for one batch.
type job struct {
	identity
	run func(context.Context) (any, error)
}

type identity struct {
	batch, args any
	fetch       uintptr
}

func newLoader() *dataloader.Loader[*job, any] {
	return dataloader.NewBatchedLoader(runJobs,
		dataloader.WithCache[*job, any](jobCache{}), dataloader.WithBatchCapacity[*job, any](1), dataloader.WithInputCapacity[*job, any](1))
}

func runJobs(ctx context.Context, jobs []*job) []*dataloader.Result[any] {
	results := make([]*dataloader.Result[any], len(jobs))
	for i, job := range jobs {
		values, err := job.run(ctx)
		results[i] = &dataloader.Result[any]{Data: values, Error: err}
	}
	return results
}

// jobCache tells jobs apart by their identity. The loader locks around it.
type jobCache map[identity]dataloader.Thunk[any]

func (c jobCache) Get(_ context.Context, j *job) (dataloader.Thunk[any], bool) {
	thunk, isKnown := c[j.identity]
	return thunk, isKnown
}

func (c jobCache) Set(_ context.Context, j *job, thunk dataloader.Thunk[any]) { c[j.identity] = thunk }

func (c jobCache) Delete(_ context.Context, j *job) bool {
	delete(c, j.identity)
	return true
}

func (c jobCache) Clear() { clear(c) }

var none access.None

type batched[T any] interface {
	InBatch() (*access.Batch[T], int)
}

// load returns one object's value of a field. Fetch is a method of the session, and gets the object's whole batch.
func load[T any, A comparable, V any](
	ctx context.Context, object batched[T], fetch func(*access.Session, context.Context, []*T, A) ([]V, error), args A,
) (value V, err error) {
	batch, index := object.InBatch()
	values, err := requestOf(ctx).loader().Load(ctx, &job{
		identity{batch, args, reflect.ValueOf(fetch).Pointer()},
		func(ctx context.Context) (any, error) { return fetch(batch.Session, ctx, batch.Members, args) },
	})()
	if err != nil {
		return value, err
	}
	return values.([]V)[index], nil
}
