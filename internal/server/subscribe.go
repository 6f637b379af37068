package server

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/auth"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

// eventSender sends a subscription's events to the client, over a WebSocket or as server-sent events.
type eventSender interface {
	// open is called once the schema has accepted the subscription.
	open() error
	send(event result) error
}

// subscribe runs a subscription until it ends, and returns the errors that ended it, if any.
func (c *call) subscribe(ctx context.Context, operation guard.Operation, out eventSender) gqlerror.List {
	// client is whom the limit counts against: the user, or the IP address of an anonymous caller.
	s, client := c.server, guard.ClientOf(c.identity.Caller, c.address)
	if !s.subscriptions.Take(client) {
		bound := operation.Limits.SubscriptionsPerUser
		return c.presentErrors(ctx, limits.SubscriptionsPerUser.Exceeded("too many open subscriptions", bound))
	}
	defer s.subscriptions.Release(client)

	ctx, run := c.newExecution(ctx, operation)
	// Stopping the budget cancels ctx with the given cause, and so ends the subscription.
	defer run.budget.Stop(nil)
	defer context.AfterFunc(s.closing, func() { run.budget.Stop(errShuttingDown) })()
	go func() { run.budget.Stop(s.awaitExpiry(ctx, c.identity)) }()

	// The time limit holds for the start and for each event, and not for the wait between them.
	timeLimit := time.AfterFunc(operation.Limits.RequestTime, func() { run.budget.Stop(s.errTooSlow) })
	defer timeLimit.Stop()
	var isBetweenEvents atomic.Bool
	operation.Context.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) {
		if isBetweenEvents.CompareAndSwap(true, false) {
			timeLimit.Reset(operation.Limits.RequestTime)
		}
		return run.budget.RunField(ctx, next)
	}

	next, failures := run.start(ctx)
	timeLimit.Stop()
	c.releaseAdmission() // An open subscription does not count against the limit on requests in flight.
	if failures != nil {
		return failures
	}
	// gqlgen leaves the top-level field out of the path of an event's errors. Running the events in that field's
	// context puts it back.
	root := graphql.CollectFields(operation.Context, operation.Context.Operation.SelectionSet, nil)[0]
	rootFieldCtx := graphql.WithFieldContext(ctx, &graphql.FieldContext{Field: root, Args: map[string]any{}})
	if out.open() != nil {
		return nil
	}
	for {
		run.budget.Renew()
		isBetweenEvents.Store(true)
		event, more := run.nextResponse(rootFieldCtx, next)
		timeLimit.Stop()
		if expired := c.identity.CheckExpiry(s.options.Clock()); expired != nil {
			return c.presentErrors(ctx, expired)
		}
		if !more && ctx.Err() != nil && causeOf(ctx) == errCancelled {
			return nil // The client has left, which is how most subscriptions end.
		}
		if !more {
			return event.errors
		}
		// If the database could not complete the event, its change would never be sent again. So the subscription ends,
		// and the client's next subscription starts with the whole state.
		if i := slices.IndexFunc(event.errors, isUnavailable); i >= 0 {
			return event.errors[i : i+1]
		}
		if out.send(event) != nil {
			return nil
		}
	}
}

// reasonToReconnect returns the cause of a subscription's end if a new connection can cure it, and otherwise nil.
func (c *call) reasonToReconnect(failures gqlerror.List) error {
	if len(failures) == 0 {
		return nil
	}
	if c.server.closing.Err() != nil {
		return errShuttingDown
	}
	if isUnavailable(failures[0]) {
		return fault.Unavailable.New("%s", failures[0].Message)
	}
	return c.identity.CheckExpiry(c.server.options.Clock())
}

func isUnavailable(failure *gqlerror.Error) bool { return codeOf(failure) == string(fault.Unavailable) }

// awaitExpiry returns UNAUTHENTICATED when the token expires, or nil if ctx ends first. It reads the clock at least
// once a second, because the clock can jump.
func (s *Server) awaitExpiry(ctx context.Context, identity auth.Identity) error {
	if identity.Caller.IsAnonymous() {
		<-ctx.Done()
		return nil
	}
	for {
		now := s.options.Clock()
		if err := identity.CheckExpiry(now); err != nil {
			return err
		}
		if !sleep(ctx, min(identity.ExpiresAt.Sub(now), time.Second)) {
			return nil
		}
	}
}

// sleep waits for a time. It reports false if ctx ends first.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}
