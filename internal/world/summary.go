package world

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"canopy/internal/record"
	"canopy/internal/store"
)

// Summary says what a run did or, after a dry run, what it would do.
type Summary struct {
	// Records is the number of records in the input, and Counts has the number of each kind that is present.
	Records int            `json:"records"`
	Counts  map[string]int `json:"counts"`

	Created int `json:"created"`
	Updated int `json:"updated"`
	// Removed also counts the users that a feed dropped, although they are only disabled, and the grants that are deleted
	// along with a membership.
	Removed   int `json:"removed"`
	Unchanged int `json:"unchanged"`
	// Kept is the number of rows that a feed no longer lists, but that stay stored.
	Kept int `json:"kept"`

	// Changes has at most Options.MaxListedChanges changes, sorted by their Action: removals first, creations last.
	// ChangeCount counts them all.
	Changes     []Change `json:"changes"`
	ChangeCount int      `json:"changeCount"`
	// Notes say what the run assumed or skipped, and have its warnings. The operator should see them.
	Notes []string `json:"notes"`
}

// Change is what happens to one row.
type Change struct {
	Action Action `json:"action"`
	// Kind is the kind of the row's record, and Key is a JSON object with the fields that identify the row.
	Kind string          `json:"kind"`
	Key  json.RawMessage `json:"key"`
	// Fields names the fields that an update changes.
	Fields []string `json:"fields"`
	// Description is a sentence in English that uses names and titles.
	Description string `json:"description"`
}

// String gives the input's counts on one line.
func (s Summary) String() string {
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(s.Counts)) {
		parts = append(parts, fmt.Sprintf("%s %d", kind, s.Counts[kind]))
	}
	if len(parts) == 0 {
		return "no records"
	}
	return fmt.Sprintf("%s (%s)", plural(s.Records, "record"), strings.Join(parts, ", "))
}

// Outcome gives the counts of the changes on one line.
func (s Summary) Outcome() string {
	outcome := fmt.Sprintf("%d created, %d updated, %d removed, %d unchanged", s.Created, s.Updated, s.Removed,
		s.Unchanged)
	if s.Kept > 0 {
		outcome += fmt.Sprintf(", %d kept though no longer listed", s.Kept)
	}
	return outcome
}

func (p *importPlan) summarize(ctx context.Context, q *store.Queries) (Summary, error) {
	// The lists are never nil, so that JSON has them as lists.
	summary := Summary{Counts: p.counts, Unchanged: p.unchanged, ChangeCount: p.changes.len(), Changes: []Change{}}
	summary.Notes = append(append([]string{}, p.file.notes...), p.warnings.notes(p.file.describeLine)...)
	for _, count := range p.counts {
		summary.Records += count
	}
	for c := range p.changes.all {
		switch {
		case c.action == Created:
			summary.Created++
		case c.action == Kept:
			summary.Kept++
		// disablesUser marks the records that the run itself added, in order to disable the users that a feed dropped.
		case c.action == Removed || p.dropped.disablesUser[c.after]:
			summary.Removed++
		default:
			summary.Updated++
		}
	}
	var listed []rowChange
	for _, action := range Actions {
		for c := range p.changes.all {
			if c.action == action && len(listed) < p.file.options.MaxListedChanges {
				listed = append(listed, c)
			}
		}
	}
	sentences, err := p.newDescriber(ctx, q, listed)
	if err != nil {
		return Summary{}, err
	}
	for _, c := range listed {
		summary.Changes = append(summary.Changes, Change{
			Action: c.action, Kind: record.KindOf(c.row()), Key: mustMarshal(keyFields(c.row())),
			Fields: changedFields(c), Description: sentences.describe(c),
		})
	}
	return summary, nil
}

// keyFields returns the fields that identify a record's row, by name.
func keyFields(r record.Record) map[string]any {
	key := map[string]any{}
	for _, field := range record.FieldsOf(r) {
		if value := field.Value(r); field.IsKey && value != nil {
			key[field.Name] = idOrValue(value)
		}
	}
	return key
}

// idOrValue returns the id of a reference to a group or an item. It returns any other value as it is.
func idOrValue(value any) any {
	switch ref := value.(type) {
	case *record.GroupRef:
		return ref.ID
	case *record.ItemRef:
		return ref.ID
	default:
		return value
	}
}

// changedFields names the fields that an update changes. For any other change it returns an empty list, and not nil.
func changedFields(c rowChange) []string {
	if c.before == nil || c.after == nil {
		return []string{}
	}
	return record.Differences(c.after, c.before)
}
