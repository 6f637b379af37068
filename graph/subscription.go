package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/access"
)

// gqlgen takes events from a channel. An event holds a connection until its fields are resolved, so none is made
// ahead of time: each is put into the channel only when the transport asks for the next response.

// feed joins the subscription that the resolver starts to the channel that gqlgen reads.
type feed struct {
	subscription *access.Subscription
	events       chan *access.PermissionsEvent
}

type feedKey struct{}

func (s schema) subscribe(ctx context.Context) graphql.ResponseHandler {
	f := &feed{events: make(chan *access.PermissionsEvent, 1)}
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
		// An event's items come with the session that read them.
		return respond(withRequest(ctx, nil))
	}
}

type subscriptionResolver struct{ service *access.Service }

func (r subscriptionResolver) PermissionsChanged(
	ctx context.Context, itemIDs []string,
) (_ <-chan *access.PermissionsEvent, err error) {
	f := ctx.Value(feedKey{}).(*feed)
	f.subscription, err = r.service.Watch(ctx, access.CallerFrom(ctx), itemIDs)
	return f.events, err
}
