package oneroster

import (
	"fmt"

	"canopy/internal/world"
)

// examplesPerReason is how many rows are spelled out for each reason. The rest are counted.
const examplesPerReason = 5

// reason completes "in all, 12 rows of users.csv".
type reason string

const (
	unknownReference reason = "name something that the roster does not have"
	unknownRole      reason = "have a role that gives nothing"
	notBegun         reason = "have not begun"
	noUserID         reason = "have no id for the user"
	notEnabled       reason = "have an empty enabledUser"
	newUserID        reason = "give a user another id"
)

// skipped gathers what the operator should know about single rows.
type skipped struct{ topics []*topic }

type topic struct {
	part     *part
	reason   reason
	examples []string
	count    int
}

// report notes that something in this row was left out, or may not do what was meant.
func (r row) report(why reason, format string, args ...any) {
	t := r.skipped.topic(r.part, why)
	if t.count++; t.count <= examplesPerReason {
		t.examples = append(t.examples, locate(r.line)+": "+fmt.Sprintf(format, args...))
	}
}

func (s *skipped) topic(p *part, why reason) *topic {
	for _, t := range s.topics {
		if t.part == p && t.reason == why {
			return t
		}
	}
	s.topics = append(s.topics, &topic{part: p, reason: why})
	return s.topics[len(s.topics)-1]
}

func (s *skipped) report(in *world.Input) {
	for _, t := range s.topics {
		for _, example := range t.examples {
			in.Note("%s", example)
		}
		if t.count > len(t.examples) {
			in.Note("in all, %d rows of %s %s", t.count, t.part.file(), t.reason)
		}
	}
}
