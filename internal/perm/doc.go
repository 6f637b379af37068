// Package perm holds Canopy's rules as pure functions and tables: no SQL, no GraphQL and no clock.
//
// Start with propagation.go (what passes down a relation), effective.go (what a group may do with
// an item) and giving.go (who may grant what).
package perm

// ItemKey identifies a stored item. Zero is none. Callers only ever see ids.
type ItemKey int64

// GroupKey identifies a stored group. Zero is none.
type GroupKey int64

// These are the keys of the three groups that always exist.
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
