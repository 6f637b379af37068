package perm

import (
	"fmt"
	"strings"

	"canopy/internal/fault"
)

// Side says whose right is missing.
type Side string

// The two sides of a grant.
const (
	Giver    Side = "GIVER"
	Receiver Side = "RECEIVER"
)

// Violation is one unmet requirement of a change.
type Violation struct {
	Field    string `json:"field"`
	Side     Side   `json:"side"`
	Requires string `json:"requires"`
}

func (v Violation) String() string {
	return fmt.Sprintf("to raise %s, the %s needs %s", v.Field, strings.ToLower(string(v.Side)), v.Requires)
}

type violations []Violation

// add records a missing right. If the previous violation is for the same field and side, the new one replaces it. Callers
// add a field's requirements from the lowest up, so the highest remains.
func (all *violations) add(field string, side Side, missing Right) {
	found := Violation{field, side, describeRequirement(missing)}
	if last := len(*all) - 1; last >= 0 && (*all)[last].Field == field && (*all)[last].Side == side {
		(*all)[last] = found
		return
	}
	*all = append(*all, found)
}

// refusal returns one FORBIDDEN error that lists all the violations, or nil if there are none.
func (all violations) refusal() error {
	if len(all) == 0 {
		return nil
	}
	sentences := make([]string, len(all))
	for i, v := range all {
		sentences[i] = v.String()
	}
	return fault.Forbidden.New("%s", strings.Join(sentences, "; ")).With("violations", []Violation(all))
}

// refuseValueWithNoRule returns the error for a value that has no row in giverTable or linkingTable, which say who may set
// each value on a grant and on a relation. A newly added level or flag is refused in this way until somebody has decided
// who may give it.
func refuseValueWithNoRule(field string) error {
	return fault.Forbidden.New("no rule lets anyone raise %s to this value", field)
}
