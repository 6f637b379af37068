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
	At      instant.Time `json:"at"`
	Action  Text         `json:"action"`
	Actor   ID           `json:"actor,omitzero"`
	SentBy  ID           `json:"sentBy,omitzero"`
	Item    ID           `json:"item,omitzero"`
	Group   ID           `json:"group,omitzero"`
	Subject ID           `json:"subject,omitzero"`
	// The managers of ShownTo may read the entry, if they may inspect that group on ShownOn.
	ShownTo *GroupRef      `json:"shownToManagersOf,omitzero"`
	ShownOn *ItemRef       `json:"shownOnItem,omitzero"`
	Before  jsontext.Value `json:"before,omitzero"`
	After   jsontext.Value `json:"after,omitzero"`
}

var escapedNUL = regexp.MustCompile(`(^|[^\\])(\\\\)*\\u0000`)

// Check refuses JSON that PostgreSQL cannot store.
func (r *AuditEntry) Check() error {
	if escapedNUL.Match(r.Before) || escapedNUL.Match(r.After) {
		return fmt.Errorf("before or after: %w", errNUL)
	}
	return nil
}
