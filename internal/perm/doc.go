// Package perm holds Canopy's rules as pure functions and tables: no SQL, no GraphQL and no clock.
//
// Start with propagation.go (what passes down a relation), effective.go (what a group may do with
// an item) and giving.go (who may grant what).
package perm

// Key identifies a stored group or item. Zero is none. Callers only ever see ids.
type Key = int64

// The three groups that always exist.
const (
	Everyone Key = 1
	AllUsers Key = 2
	Admins   Key = 3
)

// Their ids.
const (
	EveryoneID = "everyone"
	AllUsersID = "all-users"
	AdminsID   = "admins"
)
