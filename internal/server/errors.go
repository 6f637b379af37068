package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/fault"
)

// maxMessageBytes bounds the length of an error message, which may quote what the client sent.
const maxMessageBytes = 1_000

var (
	errShuttingDown = fault.Unavailable.New("the server is shutting down")
	errCancelled    = fault.Unavailable.New("the request was cancelled")
)

// presentError turns any error into the GraphQL error that the client reads, with a code in its extensions. It logs the
// cause of a failure on the server's side, which the client is not told.
func (c *call) presentError(ctx context.Context, err error) *gqlerror.Error {
	gqlErr, ok := errors.AsType[*gqlerror.Error](err)
	if !ok {
		gqlErr = &gqlerror.Error{}
	}
	if codeOf(gqlErr) != "" {
		gqlErr.Message = truncate(gqlErr.Message, maxMessageBytes)
		return gqlErr
	}

	failure := classify(ctx, err, gqlErr)
	shown := toGraphQL(failure)
	shown.Path, shown.Locations = gqlErr.Path, gqlErr.Locations
	if field := graphql.GetFieldContext(ctx); field != nil {
		shown.Path = field.Path() // For a bad argument, gqlgen's path ends inside the argument. A response's path ends at the field.
	}
	if failure.Code == fault.Internal {
		shown.Extensions["requestId"] = c.id
	}
	if failure.Code == fault.Internal || (failure.Code == fault.Unavailable && failure.Cause != nil) {
		c.logCause(ctx, failure, shown.Path)
	}
	return shown
}

// classify returns err as a fault.Error, which has a code. An error from reading a field's arguments becomes
// BAD_USER_INPUT. gqlErr is the GraphQL error inside err, or an empty one if there is none.
func classify(ctx context.Context, err error, gqlErr *gqlerror.Error) *fault.Error {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	// gqlgen sets Args once it has read every argument, so an error before that is about an argument.
	field := graphql.GetFieldContext(ctx)
	if field != nil && field.Args == nil && field.Field.Field != nil && len(field.Field.Definition.Arguments) > 0 {
		argument := gqlErr.Path[min(len(field.Path()), len(gqlErr.Path)):]
		return fault.BadInput.New("argument %s: %s", argument, gqlErr.Message)
	}
	return fault.From(err)
}

// presentErrors is presentError for an error that stopped a whole operation, which may itself be a list of errors.
func (c *call) presentErrors(ctx context.Context, err error) gqlerror.List {
	list, ok := errors.AsType[gqlerror.List](err)
	if !ok {
		return gqlerror.List{c.presentError(ctx, err)}
	}
	shown := make(gqlerror.List, len(list))
	for i, failure := range list {
		shown[i] = c.presentError(ctx, failure)
	}
	return shown
}

func toGraphQL(failure *fault.Error) *gqlerror.Error {
	extensions := make(map[string]any, len(failure.Details)+1)
	maps.Copy(extensions, failure.Details)
	extensions["code"] = string(failure.Code)
	return &gqlerror.Error{Message: truncate(failure.Message, maxMessageBytes), Extensions: extensions}
}

// causeOf says why a context ended, in words for the client: the fault.Error that was its cause, or else errCancelled.
func causeOf(ctx context.Context) *fault.Error {
	if cause, ok := errors.AsType[*fault.Error](context.Cause(ctx)); ok {
		return cause
	}
	return errCancelled
}

// panicError turns a recovered panic into an INTERNAL error, whose stack goes only to the log.
func panicError(cause any) error {
	return fault.From(fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
}

// codeOf returns an error's extensions.code, or "" if it has none.
func codeOf(failure *gqlerror.Error) string {
	switch code := failure.Extensions["code"].(type) {
	case string:
		return code
	case fault.Code:
		return string(code)
	default:
		return ""
	}
}

// limitOf returns the name of the limit that an error reports, or "" if it reports none.
func limitOf(failure *gqlerror.Error) string {
	limit, _ := failure.Extensions["limit"].(string)
	return limit
}

// truncate returns text unchanged if it fits in maxBytes. Otherwise it keeps the whole characters that fit, and adds an
// ellipsis.
func truncate(text string, maxBytes int) string {
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes], "") + "…"
}
