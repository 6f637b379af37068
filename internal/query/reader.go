// Package query answers reads. Each method loads rows, asks package perm what the caller may see, and returns only that.
//
// A method for a nested field takes all the objects of a Batch at once. It returns one value for each, in their order,
// and takes the same number of statements however many they are.
package query

import (
	"sync"

	"canopy/internal/cursor"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// ItemKey identifies a stored item.
type ItemKey = perm.ItemKey

// GroupKey identifies a stored group.
type GroupKey = perm.GroupKey

// Reader reads for one session. Several goroutines may use it.
type Reader struct {
	*session.Session
	cursors *cursor.Sealer

	// preloaded has the visible items that came with the caller, as one batch.
	preloaded session.Lazy[map[string]*Item]
	actions   session.Lazy[*perm.ActionTable]
	// inspections maps each InspectArgs to a *session.Lazy[*inspection].
	inspections sync.Map

	// listing lets one list load at a time, which bounds a request's memory.
	listing    sync.Mutex
	rowsListed int
}

// NewReader returns a reader whose cursors are sealed by cursors.
func NewReader(s *session.Session, cursors *cursor.Sealer) *Reader {
	return &Reader{Session: s, cursors: cursors}
}
