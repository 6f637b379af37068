package world

import (
	"cmp"
	"fmt"

	"canopy/internal/limits"
	"canopy/internal/perm"
	"canopy/internal/record"
)

// warningsPerTopic is how many warnings on one topic are shown in full. The rest are only counted.
const warningsPerTopic = 5

// warnings gathers doubts that do not stop a run: places where the result may not be what the operator meant.
type warnings struct {
	// listed has the warnings that are shown in full.
	listed []Problem
	// counts has the number of all warnings, by topic.
	counts map[string]int
}

// add notes a warning. The topic is any word that similar warnings share, and is not shown.
func (w *warnings) add(topic string, line int, format string, args ...any) {
	if w.counts == nil {
		w.counts = map[string]int{}
	}
	if w.counts[topic]++; w.counts[topic] <= warningsPerTopic {
		w.listed = append(w.listed, Problem{Line: line, Message: fmt.Sprintf(format, args...)})
	}
}

// notes returns the warnings as lines for the summary, and then a count of the warnings that are not shown.
func (w *warnings) notes(describeLine func(line int) string) (notes []string) {
	unlisted := -len(w.listed)
	for _, count := range w.counts {
		unlisted += count
	}
	for _, warning := range w.listed {
		notes = append(notes, fmt.Sprintf("warning: %s: %s", lineLabel(describeLine, warning.Line), warning.Message))
	}
	if unlisted > 0 {
		notes = append(notes, fmt.Sprintf("warning: and %d more like these", unlisted))
	}
	return notes
}

// warnOfNewType warns that a record changes a stored group's type. r.Type is the new type. r.ID is the reference to the
// group, and r.ID.Type must still be the stored type.
func (p *importPlan) warnOfNewType(r *record.Group) {
	consequence := ""
	switch {
	case r.ID.Type == perm.TypeUser:
		consequence = ", so that user can no longer sign in"
	case r.Type == perm.TypeUser:
		consequence = ", so whoever signs in with that id has its rights"
	}
	p.warnings.add("type", r.Line(), "the type of %q changes from %s to %s%s", r.ID.ID, r.ID.Type, r.Type, consequence)
}

// warnOfAPILimits points out what an import stores, but a client could not send back through the API.
func (p *importPlan) warnOfAPILimits() {
	titleBytes := cmp.Or(p.file.options.TitleBytes, limits.Default().TitleBytes)
	checkLength := func(r record.Record, field string, text *record.Text, limit limits.Name, maxBytes int) {
		if text != nil && len(*text) > maxBytes {
			p.warnings.add(field, r.Line(), "the %s has %d bytes, and the API takes %d (%s)", field, len(*text), maxBytes,
				limit)
		}
	}
	bodyBytes := limits.Default().BodyBytes
	for _, r := range p.Groups {
		checkLength(r, "name", r.Name, limits.TitleBytes, titleBytes)
	}
	for _, r := range p.Items {
		checkLength(r, "title", r.Title, limits.TitleBytes, titleBytes)
		checkLength(r, "description", r.Description, limits.BodyBytes, bodyBytes)
		checkLength(r, "content", r.Content, limits.BodyBytes, bodyBytes)
		checkLength(r, "solution", r.Solution, limits.BodyBytes, bodyBytes)
	}
	for _, r := range p.Relations {
		// A relation's position is the child's place among its siblings.
		if *r.Position > perm.MaxChosenPosition {
			p.warnings.add("position", r.Line(), "the position is %d, and the API takes up to %d", *r.Position,
				perm.MaxChosenPosition)
		}
	}
	for _, r := range p.Annotations {
		checkLength(r, "body", &r.Body, limits.BodyBytes, bodyBytes)
	}
	for _, r := range p.Grants {
		if r.Resolved().Origin == perm.OriginGroupMembership && !r.SourceGroup.Type.MayBeSource() {
			p.warnings.add("source", r.Line(),
				"the source of this grant is a %s, which the API does not take with the origin "+
					"GROUP_MEMBERSHIP, so only an admin can revoke it; "+
					"the origin SELF or OTHER may be meant", r.SourceGroup.Type)
		}
		if r.Resolved().IsBackwards() {
			p.warnings.add("window", r.Line(), "canEnterFrom is later than canEnterUntil, so the window never opens")
		}
	}
}
