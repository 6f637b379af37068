package record

import (
	"fmt"
	"regexp"

	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/instant"
)

// AuditEntry is an entry of the audit log. Its ids may name things that have since been deleted.
type AuditEntry struct {
	Head
	At instant.Time `json:"at"`
	// Action names the mutation or other operation that made the change.
	Action Text `json:"action"`
	// Actor is the user who made the change.
	Actor ID `json:"actor,omitzero"`
	// SentBy is the user who sent the request, if that user was acting for Actor.
	SentBy ID `json:"sentBy,omitzero"`
	// Item, Group and Subject are the ids of what the change concerns. Subject is a second group, such as the member of a
	// membership.
	Item    ID `json:"item,omitzero"`
	Group   ID `json:"group,omitzero"`
	Subject ID `json:"subject,omitzero"`
	// ShownTo is the group whose managers may read the entry, as far as their rights allow. Only admins read an entry
	// that has no ShownTo.
	ShownTo *GroupRef `json:"shownToManagersOf,omitzero"`
	// ShownOn is, for an entry about a grant, the item on which such a manager must be allowed to inspect the grant's
	// receiver.
	ShownOn *ItemRef `json:"shownOnItem,omitzero"`
	// Before and After are the changed record's values, as JSON.
	Before jsontext.Value `json:"before,omitzero"`
	After  jsontext.Value `json:"after,omitzero"`
}

// escapedNUL matches the JSON escape \u0000, unless its backslash is itself escaped.
var escapedNUL = regexp.MustCompile(`(^|[^\\])(\\\\)*\\u0000`)

// Check refuses JSON that PostgreSQL cannot store.
func (r *AuditEntry) Check() error {
	if escapedNUL.Match(r.Before) || escapedNUL.Match(r.After) {
		return fmt.Errorf("before or after: %w", errNUL)
	}
	return nil
}
