// Package fault is the one error type that reaches clients: a code, and a message fit for users.
package fault

import (
	"errors"
	"fmt"
)

// Code is the value of an error's extensions.code.
type Code string

// These are all the codes that Canopy gives, besides the GraphQL parse and validation codes.
const (
	Unauthenticated Code = "UNAUTHENTICATED"
	Forbidden       Code = "FORBIDDEN"
	NotFound        Code = "NOT_FOUND"
	BadInput        Code = "BAD_USER_INPUT"
	Conflict        Code = "CONFLICT"
	LimitExceeded   Code = "LIMIT_EXCEEDED"
	Unavailable     Code = "UNAVAILABLE"
	Internal        Code = "INTERNAL"
)

// Codes lists the codes above.
var Codes = []Code{Unauthenticated, Forbidden, NotFound, BadInput, Conflict, LimitExceeded, Unavailable, Internal}

// Error is a refusal or failure that the client may read.
type Error struct {
	Code    Code
	Message string
	// Details go into the error's extensions, beside the code.
	Details map[string]any
	// Cause is for the log. It never reaches a client.
	Cause error
}

// New returns an error with this code. Quote users' text with %q.
func (c Code) New(format string, args ...any) *Error {
	return &Error{Code: c, Message: fmt.Sprintf(format, args...)}
}

// With adds a detail, and returns e.
func (e *Error) With(name string, value any) *Error {
	if e.Details == nil {
		e.Details = map[string]any{}
	}
	e.Details[name] = value
	return e
}

// Because sets the cause, and returns e.
func (e *Error) Because(cause error) *Error {
	e.Cause = cause
	return e
}

func (e *Error) Error() string {
	if e.Cause != nil {
		return e.Message + ": " + e.Cause.Error()
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Cause }

// From returns the *Error in err's chain. If there is none, it returns an INTERNAL error whose message reveals nothing,
// with err as its cause.
func From(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	return Internal.New("internal error").Because(err)
}
