// Package limits names every bound on a request, with its default.
package limits

import (
	"time"

	"canopy/internal/fault"
)

// Limits bounds the work that callers can ask for.
type Limits struct {
	BodyBytes            int           // of a request, or of a WebSocket message
	Tokens               int           // in a GraphQL document
	Depth                int           // of an operation, after fragments are expanded
	PageSize             int           // the largest `first`, and the most ids in a filter or a subscription
	GrantInputs          int           // in one setGrants
	IDBytes              int           // of an id
	TitleBytes           int           // of an item's title, or a group's name
	RequestTime          time.Duration // of a query or a mutation
	RequestsPerSecond    int           // per caller; admins are exempt, and anonymous callers count by address
	SubscriptionsPerUser int           // on one server
	SocketsPerUser       int           // WebSockets on one server
	InFlight             int           // queries and mutations running at once on one server
	Objects              int           // in one response
	ResponseBytes        int           // of field names and text in one response
}

// Default returns the limits that apply unless a flag changes them.
func Default() Limits {
	return Limits{
		BodyBytes:            1 << 20,
		Tokens:               15_000,
		Depth:                50,
		PageSize:             1_000,
		GrantInputs:          1_000,
		IDBytes:              255,
		TitleBytes:           2_048,
		RequestTime:          10 * time.Second,
		RequestsPerSecond:    1_000,
		SubscriptionsPerUser: 20,
		SocketsPerUser:       50,
		InFlight:             256,
		Objects:              50_000,
		ResponseBytes:        32 << 20,
	}
}

// Name identifies a limit in errors. It is also the name of the limit's flag.
type Name string

// One name for each field of Limits.
const (
	BodyBytes            Name = "max-body-bytes"
	Tokens               Name = "max-tokens"
	Depth                Name = "max-depth"
	PageSize             Name = "max-page-size"
	GrantInputs          Name = "max-grant-inputs"
	IDBytes              Name = "max-id-bytes"
	TitleBytes           Name = "max-title-bytes"
	RequestTime          Name = "max-request-time"
	RequestsPerSecond    Name = "max-requests-per-second"
	SubscriptionsPerUser Name = "max-subscriptions-per-user"
	SocketsPerUser       Name = "max-sockets-per-user"
	InFlight             Name = "max-in-flight"
	Objects              Name = "max-objects"
	ResponseBytes        Name = "max-response-bytes"
)

// Names lists the names above.
var Names = []Name{
	BodyBytes, Tokens, Depth, PageSize, GrantInputs, IDBytes, TitleBytes, RequestTime, RequestsPerSecond,
	SubscriptionsPerUser, SocketsPerUser, InFlight, Objects, ResponseBytes,
}

// Exceeded is the error for going past the limit, whose value is bound. What says what went past it.
func (n Name) Exceeded(what string, bound any) *fault.Error {
	return fault.LimitExceeded.New("%s (%s is %v)", what, n, bound).With("limit", string(n))
}
