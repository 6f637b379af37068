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

// maxMessageBytes bounds messages, which may quote what the client sent.
const maxMessageBytes = 1_000

var (
	errShuttingDown = fault.Unavailable.New("the server is shutting down")
	errCancelled    = fault.Unavailable.New("the request was cancelled")
)

// present is the one place where an error becomes what a client reads.
func (c *call) present(ctx context.Context, err error) *gqlerror.Error {
	located, ok := errors.AsType[*gqlerror.Error](err)
	if !ok {
		located = &gqlerror.Error{}
	}
	if codeOf(located) != "" {
		located.Message = truncate(located.Message, maxMessageBytes)
		return located
	}

	failure := classify(ctx, err, located)
	shown := toGraphQL(failure)
	shown.Path, shown.Locations = located.Path, located.Locations
	if field := graphql.GetFieldContext(ctx); field != nil {
		shown.Path = field.Path() // The path of a bad argument would go on into the argument.
	}
	if failure.Code == fault.Internal {
		shown.Extensions["requestId"] = c.id
	}
	if failure.Code == fault.Internal || (failure.Code == fault.Unavailable && failure.Cause != nil) {
		c.logCause(ctx, failure, shown.Path)
	}
	return shown
}

// classify gives a code to an error that may have none.
func classify(ctx context.Context, err error, located *gqlerror.Error) *fault.Error {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	// gqlgen sets Args once it has read every argument, so an error before that is about an argument.
	field := graphql.GetFieldContext(ctx)
	if field != nil && field.Args == nil && field.Field.Field != nil && len(field.Field.Definition.Arguments) > 0 {
		argument := located.Path[min(len(field.Path()), len(located.Path)):]
		return fault.BadInput.New("argument %s: %s", argument, located.Message)
	}
	return fault.From(err)
}

// presentAll presents an error that stopped a whole operation. The error may itself be a list.
func (c *call) presentAll(ctx context.Context, err error) gqlerror.List {
	list, ok := errors.AsType[gqlerror.List](err)
	if !ok {
		return gqlerror.List{c.present(ctx, err)}
	}
	shown := make(gqlerror.List, len(list))
	for i, failure := range list {
		shown[i] = c.present(ctx, failure)
	}
	return shown
}

func toGraphQL(failure *fault.Error) *gqlerror.Error {
	extensions := make(map[string]any, len(failure.Details)+1)
	maps.Copy(extensions, failure.Details)
	extensions["code"] = string(failure.Code)
	return &gqlerror.Error{Message: truncate(failure.Message, maxMessageBytes), Extensions: extensions}
}

// causeOf says why a context ended, in words for the client.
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

// truncate cuts text at a character's boundary, and adds an ellipsis after at most maxBytes.
func truncate(text string, maxBytes int) string {
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes], "") + "…"
}
