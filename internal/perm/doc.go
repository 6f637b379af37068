// Package perm holds Canopy's rules as pure functions and tables: no SQL, no GraphQL and no clock.
//
// Start with propagation.go (what passes down a relation), effective.go (what a group may do with
// an item) and giving.go (who may grant what).
//
// A function named Require... returns an error if the caller of the API lacks a right. Most functions named Check... return
// an error for a value that is invalid whoever sends it. In comments, "refuses" means "returns an error for".
package perm

// ItemKey is the number by which the database identifies an item. Zero means no item. Clients see ids, and never keys.
type ItemKey int64

// GroupKey is the number by which the database identifies a group. Zero means no group.
type GroupKey int64

// These are the keys of the three groups that always exist. Everyone includes anonymous callers, and AllUsers does not.
const (
	Everyone GroupKey = 1
	AllUsers GroupKey = 2
	Admins   GroupKey = 3
)

// These are the ids of the three groups that always exist.
const (
	EveryoneID = "everyone"
	AllUsersID = "all-users"
	AdminsID   = "admins"
)
