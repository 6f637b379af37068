// Package query answers reads. Each method loads rows, asks package perm what the caller may see, and returns only that.
//
// A method for a nested field, such as Children, takes all the objects of a Batch at once. It returns one value for each
// object, in the same order, and runs the same number of SQL statements however many objects there are.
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

// Reader answers the reads of one session. Several goroutines may use it at once.
type Reader struct {
	*session.Session
	// cursors makes cursors and other opaque ids, which clients can neither read nor forge.
	cursors *cursor.Sealer

	// preloaded has the items that the session fetched in advance, in the statement that loaded the viewer. They are kept by id,
	// and form one batch. A hidden item is nil.
	preloaded session.Lazy[map[string]*Item]
	// actions has the definitions of all named actions.
	actions session.Lazy[*perm.ActionTable]
	// inspectedGroups caches the groups whose permissions the caller asks to see, as loadInspectedGroup returns them.
	// It maps InspectArgs to *session.Lazy[*inspectedGroup].
	inspectedGroups sync.Map

	// listMutex lets only one list load at a time, which limits a request's memory. It also guards rowsLoaded.
	listMutex sync.Mutex
	// rowsLoaded counts the rows that all the reader's lists have fetched so far.
	rowsLoaded int
}

// NewReader returns a reader for a session that has been loaded.
func NewReader(s *session.Session, cursors *cursor.Sealer) *Reader {
	return &Reader{Session: s, cursors: cursors}
}
