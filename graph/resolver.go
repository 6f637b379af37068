package graph

import (
	"context"

	"canopy/internal/command"
	"canopy/internal/query"
	"canopy/internal/service"
)

// Resolver is the root of gqlgen's resolvers, which are in the *.resolvers.go files.
type Resolver struct{ service *service.Service }

// request is what the resolvers of one response share.
type request struct {
	// Request is nil for a subscription's event, whose items come with the reader that read them.
	*service.Request
	loads startedLoads
}

type requestKey struct{}

func withRequest(ctx context.Context, r *service.Request) context.Context {
	return context.WithValue(ctx, requestKey{}, &request{Request: r})
}

func requestOf(ctx context.Context) *request { return ctx.Value(requestKey{}).(*request) }

// reader is for the fields of Query.
func reader(ctx context.Context) *query.Reader { return requestOf(ctx).Reader }

// writer is for the fields of Mutation.
func writer(ctx context.Context) *command.Writer { return requestOf(ctx).Writer }

// readPayload reads one field of a mutation's payload, once the mutation's transaction has ended.
func readPayload[A, V any](
	ctx context.Context, read func(*query.Reader, context.Context, A) (V, error), argument A,
) (V, error) {
	after, err := requestOf(ctx).PayloadReader(ctx)
	if err != nil {
		var none V
		return none, err
	}
	return read(after, ctx, argument)
}

// readPayloadItem is readPayload for an item, which comes in the same statement as the caller.
func readPayloadItem(ctx context.Context, id string) (*query.Item, error) {
	after, err := requestOf(ctx).PayloadReader(ctx, id)
	if err != nil {
		return nil, err
	}
	return after.Item(ctx, id)
}
