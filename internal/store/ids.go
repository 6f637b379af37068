package store

import (
	"crypto/rand"
	"strings"
)

// NewID returns a random id.
func NewID() string { return strings.ToLower(rand.Text()) }

// NewParticipantsID returns a random id for a PARTICIPANTS group. It is not made from the timed item's id, because the
// group may be visible where the item is hidden.
func NewParticipantsID() string { return "participants-" + NewID() }
