package server

import (
	"context"
	"encoding/json"
	"errors"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/access"
	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
)

var jsonNull = json.RawMessage("null")

// result is a GraphQL response. It has no data at all if the operation did not start.
type result struct {
	data   json.RawMessage
	errors gqlerror.List
}

// run is an operation in the executor.
type run struct {
	*call
	budget *guard.Budget
	// interrupted is set when a field failed only because the operation had been stopped.
	interrupted atomic.Bool
}

// execute runs a query or a mutation.
func (c *call) execute(ctx context.Context, operation guard.Operation) result {
	ctx, cancel := context.WithTimeoutCause(ctx, operation.Limits.RequestTime, c.server.errTooSlow)
	defer cancel()
	ctx, r := c.newRun(ctx, operation)
	defer r.budget.Stop(nil)

	next, failures := r.start(ctx)
	if failures != nil {
		return result{errors: failures}
	}
	answer, _ := r.step(ctx, next)
	return answer
}

func tooSlow(bounds limits.Limits) error {
	return limits.RequestTime.Exceeded("the request took too long", bounds.RequestTime)
}

func (c *call) newRun(ctx context.Context, operation guard.Operation) (context.Context, *run) {
	r := &run{call: c}
	r.budget, ctx = guard.NewBudget(access.WithCaller(ctx, c.identity.Caller), operation)
	executor := operation.Context
	executor.DisableIntrospection = c.server.options.DisableIntrospection
	executor.RecoverFunc = recoverField
	executor.ResolverMiddleware = r.budget.Field
	executor.RootResolverMiddleware = c.traceRootField
	return graphql.WithOperationContext(ctx, executor), r
}

func recoverField(_ context.Context, cause any) error { return panicked(cause) }

// start hands the operation to the schema.
func (r *run) start(ctx context.Context) (next graphql.ResponseHandler, failures gqlerror.List) {
	defer func() {
		if cause := recover(); cause != nil {
			next, failures = nil, r.presentAll(ctx, panicked(cause))
		}
	}()
	ctx = graphql.WithResponseContext(ctx, r.presentField, recoverField)
	next = r.server.options.Schema.Exec(ctx)
	if r.wasStopped() {
		return nil, r.presentAll(ctx, causeOf(ctx))
	}
	return next, graphql.GetErrors(ctx)
}

// step produces the next response, and reports whether another may follow.
func (r *run) step(ctx context.Context, next graphql.ResponseHandler) (answer result, more bool) {
	defer func() {
		if cause := recover(); cause != nil {
			answer, more = result{errors: r.presentAll(ctx, panicked(cause))}, false
		}
	}()
	ctx = graphql.WithResponseContext(ctx, r.presentField, recoverField)
	response := next(ctx)
	if response != nil {
		answer.data = response.Data
		for _, failure := range response.Errors {
			graphql.AddError(ctx, failure)
		}
	}
	answer.errors = graphql.GetErrors(ctx)
	if r.wasStopped() || response == nil && ctx.Err() != nil {
		return r.cutShort(answer, causeOf(ctx)), false
	}
	return answer, len(answer.data) > 0
}

func (r *run) wasStopped() bool { return r.budget.Cut() || r.interrupted.Load() }

// cutShort explains with one error why fields are missing. A query loses its data, in which
// nothing tells a missing field from a null. A mutation keeps it, and says what was committed.
func (r *run) cutShort(partial result, cause *fault.Error) result {
	failure := toGraphQL(cause)
	if r.kind == ast.Mutation {
		failure.Extensions["committed"] = r.budget.Committed()
		return result{data: partial.data, errors: append(gqlerror.List{failure}, partial.errors...)}
	}
	if r.kind == ast.Subscription {
		return result{errors: gqlerror.List{failure}}
	}
	return result{data: jsonNull, errors: gqlerror.List{failure}}
}

// presentField presents an error of one field, unless cutShort will speak for it.
func (r *run) presentField(ctx context.Context, err error) *gqlerror.Error {
	if ctx.Err() != nil && !isRefusal(err) {
		r.interrupted.Store(true)
		return nil
	}
	shown := r.present(ctx, err)
	if !r.budget.ChargeError(shown) {
		return nil
	}
	return shown
}

// isRefusal tells an answer of the rules from a failure, which an ended context can cause in many forms.
func isRefusal(err error) bool {
	known, ok := errors.AsType[*fault.Error](err)
	return ok && known.Code != fault.Internal && known.Code != fault.Unavailable && known.Code != fault.LimitExceeded
}
