package perm

import (
	"slices"

	"canopy/internal/fault"
	"canopy/internal/instant"
)

// Grants, scoped grants and managers' rights can end, and nobody may use a right that ends to give one that lasts longer.
// This file works out when a caller's rights end. A right with no end is called lasting.
//
// The end of a membership is not counted here. When a membership ends, the grants that depended on it are deleted anyway,
// and a member may give whatever its membership lets it give.

// Tenure says when each of a subject's rights on one item ends. The zero value says that no right ends.
type Tenure struct{ byGrantEnd []permissionsUntil }

// permissionsUntil has the permissions that come from all the grants that end at one instant.
type permissionsUntil struct {
	Permissions
	end instant.Time
}

// Tenure returns when the rights that the grants give on an item end. The lineage must be that of this item alone, as
// Lineage.Split returns it.
func (l *Lineage) Tenure(item ItemKey, now instant.Time) (tenure Tenure) {
	byEnd := map[instant.Time][]Grant{}
	for _, grant := range l.grants {
		byEnd[grant.ExpiresAt] = append(byEnd[grant.ExpiresAt], grant)
	}
	for end, grants := range byEnd {
		held := (&Lineage{grants: grants, graph: l.graph}).HeldOn(item)
		tenure.byGrantEnd = append(tenure.byGrantEnd, permissionsUntil{held.permissionsWith(now, noAbilities), end})
	}
	return tenure
}

// EndOf returns when the subject loses a right. The subject must have the right now, and the right must be one that only
// grants can give, because scoped grants and workspaces are not counted.
func (t Tenure) EndOf(right Right) instant.Time {
	return t.endWhere(func(p Permissions) bool { return p.Has(right) })
}

// EndOfEntry returns when the last of the grants that let the subject enter now ends.
func (t Tenure) EndOfEntry(now instant.Time) instant.Time {
	// CanEnterFrom is the next instant at which the subject may enter, so it equals now while an entry window is open.
	return t.endWhere(func(p Permissions) bool { return p.CanEnterFrom == now })
}

// endWhere returns the latest end among the grants whose permissions isEnough accepts. If it accepts none, it returns
// Always, which is before every other instant. It returns Never for the zero Tenure.
func (t Tenure) endWhere(isEnough func(Permissions) bool) instant.Time {
	if t.byGrantEnd == nil {
		return instant.Never
	}
	end := instant.Always
	for _, part := range t.byGrantEnd {
		if isEnough(part.Permissions) {
			end = instant.Latest(end, part.end)
		}
	}
	return end
}

// LastingRights lowers each of the subject's present rights to the highest value that has no end.
func (t Tenure) LastingRights(present Rights) Rights {
	for _, field := range allFields {
		value := present.get(field)
		for value.rank > 0 && t.EndOf(value) != instant.Never {
			value.rank-- // Try the next lower value. The rank 0 is NONE or false.
		}
		present.set(value)
	}
	return present
}

// ManagerRow is the record that makes one user or group a manager of one group: the rights that it gives, and their end.
type ManagerRow struct {
	Management
	ExpiresAt instant.Time `json:"expiresAt"`
}

// RaisedAbove returns the rights that r gives beyond the old row, and whether r gives more at all. If old is nil, or r
// ends later than old, all of r's rights count as raised.
func (r ManagerRow) RaisedAbove(old *ManagerRow) (raised Management, isRaise bool) {
	if old == nil || old.ExpiresAt.Before(r.ExpiresAt) {
		return r.Management, true
	}
	raised = r.Management.RaisedAbove(old.Management)
	return raised, raised != Management{}
}

// GroupTenure has the manager rows, not yet ended, through which a caller manages one group. Nil says that none of the
// caller's rights over the group ends.
type GroupTenure []ManagerRow

// EndOf returns when the caller first loses one of the needed rights, or Never. The caller must have them all now.
func (t GroupTenure) EndOf(needed Management) instant.Time {
	end := instant.Never
	for _, ending := range t {
		var remaining Management
		for _, row := range t {
			if ending.ExpiresAt.Before(row.ExpiresAt) {
				remaining = remaining.Max(row.Management)
			}
		}
		if remaining.Max(needed) != remaining {
			end = instant.Earliest(end, ending.ExpiresAt)
		}
	}
	return end
}

// EndOfActionOn returns when the subject's scoped grants stop giving it an action on the item, or Never. They must give it
// now. The item may be one that stands for all the items of a type, as AnyItemOfType makes it.
func (s *Subject) EndOfActionOn(action Action, item *Item) instant.Time {
	end := instant.Never
	for _, grant := range slices.Concat(s.ScopedGrants, item.ScopedGrants) {
		if grant.ExpiresAt.Before(end) && !s.withScopedGrantsAt(grant.ExpiresAt).HasActionOn(action, item) {
			end = grant.ExpiresAt
		}
	}
	return end
}

// withScopedGrantsAt returns a copy of the subject in which the scoped grants that end by the given instant no longer
// count. The ancestors stay as they are now.
func (s *Subject) withScopedGrantsAt(at instant.Time) *Subject {
	later := *s
	later.At = at
	return &later
}

// WithOnlyLastingRights returns a copy of the subject in which only the scoped grants with no end count, and which is a steward of only
// the given workspaces.
func (s *Subject) WithOnlyLastingRights(stewarded []GroupKey) *Subject {
	lasting := s.withScopedGrantsAt(instant.Never)
	lasting.StewardedWorkspaces = stewarded
	return lasting
}

// LastingOwnershipAndDelete returns the present permissions with IsOwner and CanDelete each turned off if that right has an end. The
// subject must be a result of WithOnlyLastingRights.
func (s *Subject) LastingOwnershipAndDelete(item *Item, tenure Tenure, present Permissions) Permissions {
	present.IsOwner = present.IsOwner && tenure.EndOf(Ownership) == instant.Never
	mayDeleteWithoutOwning := (s.scopedAbilities(item) | s.workspaceAbilities(item)).has(mayDelete)
	present.CanDelete = present.CanDelete && (present.IsOwner || mayDeleteWithoutOwning)
	return present
}

// RequireEndBy refuses a wanted end that is later than limit, which is when the giver's own right ends. The attempted
// action completes the message "so you cannot ...", as in "give this grant".
func RequireEndBy(wanted, limit instant.Time, attemptedAction string) error {
	if !limit.Before(wanted) {
		return nil
	}
	return fault.Forbidden.New("the right that you use ends at %s, so you cannot %s beyond that; set expiresAt to that or earlier",
		limit, attemptedAction).With("reason", reasonRightEnds).With("latestExpiresAt", limit)
}

// RequireNoEnd refuses an action with a permanent effect if the right that it needs has an end. The attempted action
// completes the message "it takes one with no end to ...".
func RequireNoEnd(end instant.Time, attemptedAction string) error {
	if end == instant.Never {
		return nil
	}
	return LacksLastingRight(attemptedAction)
}

// LacksLastingRight returns the FORBIDDEN error for an action that needs a right with no end.
func LacksLastingRight(attemptedAction string) error {
	return fault.Forbidden.New("the right that you use ends, and it takes one with no end to %s", attemptedAction).
		With("reason", reasonRightEnds)
}

const reasonRightEnds = "RIGHT_ENDS"

// EndedGrants lists the grants that have ended, on the item or on an item above it. The lineage must be that of this item
// alone, as Lineage.Split returns it.
func (l *Lineage) EndedGrants(item ItemKey) []Grant {
	return slices.DeleteFunc(slices.Clone(l.ended), func(g Grant) bool {
		// l.ended may have grants on unrelated items. Only an item above this one has children in the lineage's graph.
		return g.Item != item && l.graph.children[g.Item] == nil
	})
}

// ZeroIfOnlyEnd returns the zero value if the terms have only an end, because such a grant gives nothing. Otherwise it
// returns the terms unchanged.
func (t Terms) ZeroIfOnlyEnd() Terms {
	if t == (Terms{ExpiresAt: t.ExpiresAt}) {
		return Terms{}
	}
	return t
}
