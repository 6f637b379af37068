package store

import (
	"crypto/rand"
	"strings"
)

// NewID returns a random id.
func NewID() string { return strings.ToLower(rand.Text()) }

// NewParticipantsID owes nothing to the timed item's id, as the group may be visible where the item is hidden.
func NewParticipantsID() string { return "participants-" + NewID() }
