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
	// Request is nil while a subscription's event is resolved. The event's items carry their own query.Reader.
	*service.Request
	// loads remembers which nested fields have been requested for which batch, so that each is loaded once.
	loads startedLoads
	// written tracks the items that are written straight as JSON, bypassing gqlgen: their size so far, and whether that failed.
	written writtenInResponse
}

type requestKey struct{}

func withRequest(ctx context.Context, r *service.Request) context.Context {
	return context.WithValue(ctx, requestKey{}, &request{Request: r})
}

func requestOf(ctx context.Context) *request { return ctx.Value(requestKey{}).(*request) }

// reader returns the request's Reader, which the fields of Query use.
func reader(ctx context.Context) *query.Reader { return requestOf(ctx).Reader }

// writer returns the request's Writer, which the fields of Mutation use.
func writer(ctx context.Context) *command.Writer { return requestOf(ctx).Writer }

// readPayloadField resolves one field of a mutation's payload. It calls read, a method of query.Reader, on a reader that
// sees the data as it is after the mutation's transaction has ended.
func readPayloadField[A, V any](
	ctx context.Context, read func(*query.Reader, context.Context, A) (V, error), argument A,
) (V, error) {
	payloadReader, err := requestOf(ctx).PayloadReader(ctx)
	if err != nil {
		var none V
		return none, err
	}
	return read(payloadReader, ctx, argument)
}

// readPayloadItem is like readPayloadField for an item. After a mutation the caller's rights are loaded afresh, and the
// same SQL statement loads the item, which saves a statement.
func readPayloadItem(ctx context.Context, id string) (*query.Item, error) {
	payloadReader, err := requestOf(ctx).PayloadReader(ctx, id)
	if err != nil {
		return nil, err
	}
	return payloadReader.Item(ctx, id)
}
