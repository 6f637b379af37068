package record

import "canopy/internal/perm"

// Action is a named action, for one type of item or for all.
type Action struct {
	Head
	Name     ID              `json:"name" record:"key"`
	ItemType ID              `json:"itemType,omitzero" record:"key"`
	Requires *perm.Condition `json:"requires"`
}

// Check refuses an action that requires canCreate together with anything else, because canCreate is about a type of item,
// and every other condition is about one item.
func (r *Action) Check() error { return r.Requires.Check() }
