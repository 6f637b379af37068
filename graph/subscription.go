package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/session"
	"canopy/internal/subscription"
)

// gqlgen takes events from a channel. An event holds a connection until its fields are resolved, so none is made
// ahead of time: each is put into the channel only when the transport asks for the next response.

// feed joins the subscription that the resolver starts to the channel that gqlgen reads.
type feed struct {
	subscription *subscription.Subscription
	events       chan *subscription.PermissionsEvent
}

type feedKey struct{}

func (s schema) subscribe(ctx context.Context) graphql.ResponseHandler {
	f := &feed{events: make(chan *subscription.PermissionsEvent, 1)}
	respond := s.ExecutableSchema.Exec(context.WithValue(ctx, feedKey{}, f))
	return func(ctx context.Context) *graphql.Response {
		if f.subscription == nil {
			return nil
		}
		event := f.subscription.Next(ctx)
		if event == nil {
			return nil
		}
		defer event.End()
		select {
		case f.events <- event:
		case <-ctx.Done():
			return nil
		}
		return respond(withRequest(ctx, nil))
	}
}

// startFeed begins the subscription whose events Exec will ask for.
func (r *Resolver) startFeed(ctx context.Context, itemIDs []string) (_ <-chan *subscription.PermissionsEvent, err error) {
	f := ctx.Value(feedKey{}).(*feed)
	f.subscription, err = r.service.Watch(ctx, session.CallerFrom(ctx), itemIDs)
	return f.events, err
}
