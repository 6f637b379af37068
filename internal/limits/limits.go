// Package limits names every bound on a request, with its default.
package limits

import (
	"time"

	"canopy/internal/fault"
)

// Limits bounds the work that callers can ask for.
type Limits struct {
	// BodyBytes is the size of the largest request or WebSocket message.
	BodyBytes int
	// Tokens is the most lexical tokens, such as names and braces, in a GraphQL document.
	Tokens int
	// Depth is the deepest that an operation may nest, after its fragments are expanded.
	Depth int
	// PageSize is the largest `first`, and the most ids in a filter or a subscription.
	PageSize int
	// GrantInputs is the most grants in one call of the mutation setGrants.
	GrantInputs int
	// IDBytes is the size of the longest id.
	IDBytes int
	// TitleBytes is the size of the longest title of an item, or name of a group.
	TitleBytes int
	// RequestTime is how long a query or a mutation may run.
	RequestTime time.Duration
	// RequestsPerSecond is the most requests that one caller may send in a second. Admins are exempt, and anonymous
	// callers are counted by their network address.
	RequestsPerSecond int
	// SubscriptionsPerUser is the most subscriptions that one user may have open on one server.
	SubscriptionsPerUser int
	// SocketsPerUser is the most WebSockets that one user may have open on one server.
	SocketsPerUser int
	// InFlight is the most queries and mutations that run at once on one server.
	InFlight int
	// Objects is the most objects in one response.
	Objects int
	// ResponseBytes is the most bytes of field names and text in one response.
	ResponseBytes int
	// ImportBytes is the size of the largest file that is posted to /import.
	ImportBytes int
	// ImportTime is how long a file that is posted to /import may take to arrive and be stored.
	ImportTime time.Duration
	// UnpackedBytes is the most that the files in a roster's zip archive may add up to once they are unpacked.
	UnpackedBytes int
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
		ImportBytes:          128 << 20,
		ImportTime:           15 * time.Minute,
		UnpackedBytes:        512 << 20,
	}
}

// Name identifies a limit in errors. It is also the name of the limit's flag.
type Name string

// Each field of Limits has one name.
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
	ImportBytes          Name = "max-import-bytes"
	ImportTime           Name = "max-import-time"
	UnpackedBytes        Name = "max-unpacked-bytes"
)

// Names lists the names above.
var Names = []Name{
	BodyBytes, Tokens, Depth, PageSize, GrantInputs, IDBytes, TitleBytes, RequestTime, RequestsPerSecond,
	SubscriptionsPerUser, SocketsPerUser, InFlight, Objects, ResponseBytes, ImportBytes, ImportTime,
	UnpackedBytes,
}

// Exceeded returns a LIMIT_EXCEEDED error. Its message states the problem, and then the limit's name and value.
func (n Name) Exceeded(problem string, bound any) *fault.Error {
	return fault.LimitExceeded.New("%s (%s is %v)", problem, n, bound).With("limit", string(n))
}
