package perm

import (
	"slices"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// Grants, scoped grants and manager rows can end, and nobody may turn a right that ends into one that lasts longer.
// This file says for how long a caller holds a right. The end of a membership does not count: it takes the grants that
// depended on it away by itself, and a member could always give what it held.

// Tenure says for how long a subject holds its rights on one item. The zero value says that none of them ends.
type Tenure struct{ parts []heldUntil }

// heldUntil is what the grants with one end give.
type heldUntil struct {
	Permissions
	end instant.Time
}

// Tenure returns for how long the grants give their rights on an item. It takes that item's own lineage.
func (l *Lineage) Tenure(item ItemKey, now instant.Time) (tenure Tenure) {
	byEnd := map[instant.Time][]Grant{}
	for _, grant := range l.grants {
		byEnd[grant.ExpiresAt] = append(byEnd[grant.ExpiresAt], grant)
	}
	for end, grants := range byEnd {
		held := (&Lineage{grants: grants, graph: l.graph}).Held(item)
		tenure.parts = append(tenure.parts, heldUntil{held.permissions(now, 0), end})
	}
	return tenure
}

// EndOf returns when the subject loses a right that it holds now, and that only grants can give.
func (t Tenure) EndOf(right Right) instant.Time {
	return t.endWhere(func(p Permissions) bool { return p.Has(right) })
}

// EndOfEntry returns when the last of the grants that let the subject enter now ends.
func (t Tenure) EndOfEntry(now instant.Time) instant.Time {
	return t.endWhere(func(p Permissions) bool { return p.CanEnterFrom == now })
}

func (t Tenure) endWhere(isEnough func(Permissions) bool) instant.Time {
	if t.parts == nil {
		return instant.Never
	}
	end := instant.Always
	for _, part := range t.parts {
		if isEnough(part.Permissions) {
			end = instant.Latest(end, part.end)
		}
	}
	return end
}

// Lasting keeps, of the subject's present rights, those that have no end.
func (t Tenure) Lasting(present Rights) Rights {
	for _, field := range allFields {
		value := present.get(field)
		for value.rank > 0 && t.EndOf(value) != instant.Never {
			value.rank--
		}
		present.set(value)
	}
	return present
}

// ManagerRow is what one manager was given on one group.
type ManagerRow struct {
	Management
	ExpiresAt instant.Time `json:"expiresAt"`
}

// RaisedAbove returns the rights that it takes to turn old, which is nil for a new row, into this row, and whether that
// gives anything more. A later end is a raise of every field.
func (r ManagerRow) RaisedAbove(old *ManagerRow) (raised Management, isRaise bool) {
	if old == nil || old.ExpiresAt.Before(r.ExpiresAt) {
		return r.Management, true
	}
	raised = r.Management.RaisedAbove(old.Management)
	return raised, raised != Management{}
}

// GroupTenure has the live rows through which a caller manages one group. Nil says that none of its rights ends.
type GroupTenure []ManagerRow

// EndOf returns when the caller loses the first of these rights, all of which it holds now.
func (t GroupTenure) EndOf(needed Management) instant.Time {
	end := instant.Never
	for _, ending := range t {
		var left Management
		for _, row := range t {
			if ending.ExpiresAt.Before(row.ExpiresAt) {
				left = left.Max(row.Management)
			}
		}
		if left.Max(needed) != left {
			end = instant.Earliest(end, ending.ExpiresAt)
		}
	}
	return end
}

// EndOfCover returns when the subject stops holding an action that covers a target now.
func (s *Subject) EndOfCover(action Action, target *Item) instant.Time {
	end := instant.Never
	for _, grant := range slices.Concat(s.Scoped, target.Scoped) {
		if grant.ExpiresAt.Before(end) && !s.withScopedGrantsAt(grant.ExpiresAt).Covers(action, target) {
			end = grant.ExpiresAt
		}
	}
	return end
}

// withScopedGrantsAt returns the subject with the ancestors that it has now, and the scoped grants that it has then.
func (s *Subject) withScopedGrantsAt(at instant.Time) *Subject {
	later := *s
	later.At = at
	return &later
}

// Lasting returns the subject without its scoped grants that end, and as a steward of only these workspaces.
func (s *Subject) Lasting(stewarded []GroupKey) *Subject {
	lasting := s.withScopedGrantsAt(instant.Never)
	lasting.Stewarded = stewarded
	return lasting
}

// LastingControl returns the subject's present permissions with isOwner and canDelete only where those have no end.
// It is called on what Lasting returned.
func (s *Subject) LastingControl(item *Item, tenure Tenure, present Permissions) Permissions {
	present.IsOwner = present.IsOwner && tenure.EndOf(Ownership) == instant.Never
	isShared := (s.scopedAbilities(item) | s.workspaceAbilities(item)).has(mayDelete)
	present.CanDelete = present.CanDelete && (present.IsOwner || isShared)
	return present
}

// RequireEndBy refuses to give something that would outlast the right that is used to give it, which ends at limit.
// The deed completes the sentence "so you cannot".
func RequireEndBy(wanted, limit instant.Time, deed string) error {
	if !limit.Before(wanted) {
		return nil
	}
	return fault.Forbidden.New("the right that you use ends at %s, so you cannot %s beyond that; set expiresAt to that or earlier",
		limit, deed).With("reason", reasonRightEnds).With("latestExpiresAt", limit)
}

// RequireNoEnd refuses a deed whose effect lasts, if the right that is used for it ends.
func RequireNoEnd(end instant.Time, deed string) error {
	if end == instant.Never {
		return nil
	}
	return LacksLastingRight(deed)
}

// LacksLastingRight is the refusal of RequireNoEnd.
func LacksLastingRight(deed string) error {
	return fault.Forbidden.New("the right that you use ends, and it takes one with no end to %s", deed).
		With("reason", reasonRightEnds)
}

const reasonRightEnds = "RIGHT_ENDS"

// Ended lists the grants on the item or above it whose end has come. It takes that item's own lineage.
func (l *Lineage) Ended(item ItemKey) []Grant {
	return slices.DeleteFunc(slices.Clone(l.ended), func(g Grant) bool {
		return g.Item != item && l.graph.children[g.Item] == nil
	})
}

// OrNothing returns the zero value for terms that have only an end, because such a grant gives nothing.
func (t Terms) OrNothing() Terms {
	if t == (Terms{ExpiresAt: t.ExpiresAt}) {
		return Terms{}
	}
	return t
}
