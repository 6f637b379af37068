package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/session"
	"canopy/internal/subscription"
)

// gqlgen takes a subscription's events from a channel. An event holds a database connection until its fields are
// resolved, so no event is made ahead of time. Each is put into the channel only when the transport asks for a response.

// eventStream is shared, through the context, by subscribe and the subscription's resolver.
type eventStream struct {
	// subscription is set by the resolver. It stays nil if the subscription is refused.
	subscription *subscription.Subscription
	// events is the channel that gqlgen reads.
	events chan *subscription.PermissionsEvent
}

type eventStreamKey struct{}

// subscribe runs a subscription's resolver, and returns a function that waits for the next event and builds its
// response. That function returns nil once the subscription is over.
func (s schema) subscribe(ctx context.Context) graphql.ResponseHandler {
	stream := &eventStream{events: make(chan *subscription.PermissionsEvent, 1)}
	respond := s.ExecutableSchema.Exec(context.WithValue(ctx, eventStreamKey{}, stream))
	return func(ctx context.Context) *graphql.Response {
		if stream.subscription == nil {
			return nil
		}
		event := stream.subscription.Next(ctx)
		if event == nil {
			return nil
		}
		defer event.End()
		select {
		case stream.events <- event:
		case <-ctx.Done():
			return nil
		}
		// The resolvers get no service.Request, because the event's items carry their own reader.
		return respond(withRequest(ctx, nil))
	}
}

// startSubscription starts watching the caller's permissions on these items. It returns the channel that subscribe
// fills.
func (r *Resolver) startSubscription(ctx context.Context, itemIDs []string) (_ <-chan *subscription.PermissionsEvent, err error) {
	stream := ctx.Value(eventStreamKey{}).(*eventStream)
	stream.subscription, err = r.service.Subscribe(ctx, session.CallerFrom(ctx), itemIDs)
	return stream.events, err
}
