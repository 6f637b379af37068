package oneroster

import (
	"fmt"

	"canopy/internal/world"
)

// examplesPerReason is how many rows of one file get a note of their own for one reason. The rest are only counted.
const examplesPerReason = 5

// reason says why rows get a note. Its text completes a sentence such as "in all, 12 rows of users.csv ...".
type reason string

const (
	unknownReference reason = "name something that the roster does not have"
	unknownRole      reason = "have a role that gives nothing"
	notBegun         reason = "have not begun"
	noUserID         reason = "have no id for the user"
	notEnabled       reason = "have an empty enabledUser"
	newUserID        reason = "give a user another id"
)

// rowNotes gathers what the operator should know about single rows, such as why one was skipped.
type rowNotes struct{ topics []*topic }

// topic gathers the notes on the rows of one file that have one reason.
type topic struct {
	// part is the CSV file.
	part   *part
	reason reason
	// examples has the first few notes in full, and count is the number of all of them.
	examples []string
	count    int
}

// addNote notes that something in this row was left out, or may not do what was meant.
func (r row) addNote(why reason, format string, args ...any) {
	t := r.rowNotes.topic(r.part, why)
	if t.count++; t.count <= examplesPerReason {
		t.examples = append(t.examples, describeLine(r.line)+": "+fmt.Sprintf(format, args...))
	}
}

// topic returns the topic for a file and a reason, which it creates on first use.
func (n *rowNotes) topic(p *part, why reason) *topic {
	for _, t := range n.topics {
		if t.part == p && t.reason == why {
			return t
		}
	}
	n.topics = append(n.topics, &topic{part: p, reason: why})
	return n.topics[len(n.topics)-1]
}

// addTo adds the notes to the input: for each topic its examples, and then a total if there were more.
func (n *rowNotes) addTo(in *world.Input) {
	for _, t := range n.topics {
		for _, example := range t.examples {
			in.Note("%s", example)
		}
		if t.count > len(t.examples) {
			in.Note("in all, %d rows of %s %s", t.count, t.part.fileName(), t.reason)
		}
	}
}
