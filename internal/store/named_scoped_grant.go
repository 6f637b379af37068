package store

import "cmp"

// ScopedGrantWithIDs is a scoped grant with the ids of its scope and its item. It has at most one of them, and the other is nil.
type ScopedGrantWithIDs struct {
	ScopedGrant
	ScopeID, ItemID *string
}

// ItemOrScope returns the grant's item or its scope, whichever it has. It returns zero for a grant on a type
// everywhere.
func (g ScopedGrant) ItemOrScope() ItemKey { return cmp.Or(g.Item, g.Scope) }
