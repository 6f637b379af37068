package world

import (
	"slices"

	"canopy/internal/record"
)

// Action is what a run does to one row.
type Action string

// The values of Action, in the order in which a summary lists them: what takes access away comes first.
const (
	Removed  Action = "REMOVED"
	Disabled Action = "DISABLED"
	// Kept is for a row that the feed dropped, and that stays as it is.
	Kept    Action = "KEPT"
	Updated Action = "UPDATED"
	Created Action = "CREATED"
)

// Actions lists every Action.
var Actions = []Action{Removed, Disabled, Kept, Updated, Created}

// rowChange is what happens to one row.
type rowChange struct {
	action Action
	// before is nil if the row is created. after is nil if the row is removed or kept.
	before, after record.Record
	// reason explains the change to people, where the input alone does not. It follows the word "because".
	reason string
	// isSideEffect is set for a removal that follows from another change. It does not count towards a mass removal.
	isSideEffect bool
}

// row returns the record as it is after the change, or else as it was before.
func (c rowChange) row() record.Record {
	if c.after != nil {
		return c.after
	}
	return c.before
}

// changeList has a run's changes, in order. A large import is millions of creations, so a creation is kept as its record
// alone.
type changeList struct {
	// created has, for each change, the record that it creates, or else nil.
	created []record.Record
	// others has the changes that create nothing.
	others []rowChange
}

func (l *changeList) add(c rowChange) {
	if c == (rowChange{action: Created, after: c.after}) {
		l.created = append(l.created, c.after)
	} else {
		l.created, l.others = append(l.created, nil), append(l.others, c)
	}
}

// reserve makes room for more changes at once, as growing step by step would need that memory twice.
func (l *changeList) reserve(changes int) { l.created = slices.Grow(l.created, changes) }

func (l *changeList) len() int { return len(l.created) }

// changesAnyRow reports whether any change does more than keep its row.
func (l *changeList) changesAnyRow() bool {
	for c := range l.all {
		if c.action != Kept {
			return true
		}
	}
	return false
}

// all gives the changes in the order in which they were added.
func (l *changeList) all(yield func(rowChange) bool) {
	others := l.others
	for _, r := range l.created {
		c := rowChange{action: Created, after: r}
		if r == nil {
			c, others = others[0], others[1:]
		}
		if !yield(c) {
			return
		}
	}
}
