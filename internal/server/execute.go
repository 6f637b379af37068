package server

import (
	"context"
	"encoding/json"
	"errors"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/fault"
	"canopy/internal/guard"
	"canopy/internal/limits"
	"canopy/internal/session"
)

var jsonNull = json.RawMessage("null")

// result is a GraphQL response. Its data is empty, which differs from JSON null, if the operation did not start.
type result struct {
	data   json.RawMessage
	errors gqlerror.List
}

// execution is a call whose operation gqlgen is running.
type execution struct {
	*call
	budget *guard.Budget
	// interrupted is set when a field failed only because the operation had been stopped.
	interrupted atomic.Bool
}

// execute runs a query or a mutation.
func (c *call) execute(ctx context.Context, operation guard.Operation) result {
	ctx, cancel := context.WithTimeoutCause(ctx, operation.Limits.RequestTime, c.server.errTooSlow)
	defer cancel()
	ctx, run := c.newExecution(ctx, operation)
	defer run.budget.Stop(nil)

	next, failures := run.start(ctx)
	if failures != nil {
		return result{errors: failures}
	}
	answer, _ := run.nextResponse(ctx, next)
	return answer
}

// tooSlowError returns the LIMIT_EXCEEDED error for a request that runs out of time.
func tooSlowError(bounds limits.Limits) error {
	return limits.RequestTime.Exceeded("the request took too long", bounds.RequestTime)
}

// newExecution sets gqlgen up to run the operation as the caller, within a budget for the size of the response. It
// returns the context in which to run it.
func (c *call) newExecution(ctx context.Context, operation guard.Operation) (context.Context, *execution) {
	run := &execution{call: c}
	run.budget, ctx = guard.NewBudget(session.WithCaller(ctx, c.identity.Caller), operation)
	operationContext := operation.Context
	operationContext.DisableIntrospection = c.server.options.DisableIntrospection
	operationContext.RecoverFunc = recoverField
	operationContext.ResolverMiddleware = run.budget.RunField
	operationContext.RootResolverMiddleware = c.traceRootField
	return graphql.WithOperationContext(ctx, operationContext), run
}

// recoverField turns a panic in a resolver into that field's error.
func recoverField(_ context.Context, cause any) error { return panicError(cause) }

// start hands the operation to gqlgen. It returns the function that produces each response, or the errors that prevent
// a start.
func (run *execution) start(ctx context.Context) (next graphql.ResponseHandler, failures gqlerror.List) {
	defer func() {
		if cause := recover(); cause != nil {
			next, failures = nil, run.presentErrors(ctx, panicError(cause))
		}
	}()
	ctx = graphql.WithResponseContext(ctx, run.presentFieldError, recoverField)
	next = run.server.options.Schema.Exec(ctx)
	if run.wasStopped() {
		return nil, run.presentErrors(ctx, causeOf(ctx))
	}
	return next, graphql.GetErrors(ctx)
}

// nextResponse produces the next response, and reports whether another may follow.
func (run *execution) nextResponse(ctx context.Context, next graphql.ResponseHandler) (answer result, more bool) {
	defer func() {
		if cause := recover(); cause != nil {
			answer, more = result{errors: run.presentErrors(ctx, panicError(cause))}, false
		}
	}()
	ctx = graphql.WithResponseContext(ctx, run.presentFieldError, recoverField)
	response := next(ctx)
	if response != nil {
		answer.data = response.Data
		for _, failure := range response.Errors {
			graphql.AddError(ctx, failure)
		}
	}
	answer.errors = graphql.GetErrors(ctx)
	if run.wasStopped() || (response == nil && ctx.Err() != nil) {
		return run.stoppedResult(answer, causeOf(ctx)), false
	}
	return answer, len(answer.data) > 0
}

// wasStopped reports whether some fields did not run, because of a limit, a timeout or a disconnection.
func (run *execution) wasStopped() bool { return run.budget.LeftFieldsOut() || run.interrupted.Load() }

// stoppedResult returns the response to an operation that was stopped part-way, with one error that gives the cause. A
// query loses its data, because a client could not tell a missing field from a null. A mutation keeps its data, and its
// error lists the fields that were committed.
func (run *execution) stoppedResult(partial result, cause *fault.Error) result {
	failure := toGraphQL(cause)
	if run.kind == ast.Mutation {
		failure.Extensions["committed"] = run.budget.CommittedFields()
		return result{data: partial.data, errors: append(gqlerror.List{failure}, partial.errors...)}
	}
	if run.kind == ast.Subscription {
		return result{errors: gqlerror.List{failure}}
	}
	return result{data: jsonNull, errors: gqlerror.List{failure}}
}

// presentFieldError is presentError for the error of one field. It returns nil, which drops the error, if the operation
// has been stopped and stoppedResult will report the cause instead. An error counts against the response's budget, and
// is also dropped if it does not fit.
func (run *execution) presentFieldError(ctx context.Context, err error) *gqlerror.Error {
	if ctx.Err() != nil && !isRefusal(err) {
		run.interrupted.Store(true)
		return nil
	}
	shown := run.presentError(ctx, err)
	if !run.budget.ChargeError(shown) {
		return nil
	}
	return shown
}

// isRefusal reports whether err is a deliberate refusal, such as FORBIDDEN or BAD_USER_INPUT. Any other error may be
// only a side effect of stopping the operation.
func isRefusal(err error) bool {
	known, ok := errors.AsType[*fault.Error](err)
	return ok && known.Code != fault.Internal && known.Code != fault.Unavailable && known.Code != fault.LimitExceeded
}
