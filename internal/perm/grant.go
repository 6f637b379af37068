package perm

import "canopy/internal/instant"

// GrantKey identifies a grant. One group can have several grants on one item, from different sources and origins.
type GrantKey struct {
	Group  GroupKey
	Item   ItemKey
	Source GroupKey
	Origin Origin
}

// Terms are what a grant gives. The zero value gives nothing, and is not stored.
type Terms struct {
	Rights
	Window
	Schedule Schedule
	// Helper is the group of which the receiver may ask help.
	Helper GroupKey
	// ExpiresAt is the instant from which the grant gives nothing.
	ExpiresAt instant.Time
}

// HasEnded reports whether the grant's end has come.
func (t Terms) HasEnded(now instant.Time) bool { return t.ExpiresAt.HasCome(now) }

// Grant is one row of permissions_granted.
type Grant struct {
	GrantKey
	Terms
}

// Window is the time during which a timed item may be entered.
type Window struct {
	CanEnterFrom  instant.Time `json:"canEnterFrom"`
	CanEnterUntil instant.Time `json:"canEnterUntil"`
}

// nextEntry returns now while the window is open, the opening of a window that is still to come, and otherwise Never.
func (w Window) nextEntry(now instant.Time) instant.Time {
	if entry := instant.Latest(w.CanEnterFrom, now); entry.Before(w.CanEnterUntil) {
		return entry
	}
	return instant.Never
}

// LocalRights are the parts of a grant that count on its own item only.
type LocalRights struct {
	IsOwner                bool `json:"isOwner"`
	CanMakeSessionOfficial bool `json:"canMakeSessionOfficial"`
	Window
}

// local returns the parts of the terms that do not pass down. It closes the window at the grant's end, so that no
// entry is promised for later.
func (t Terms) local() LocalRights {
	window := Window{t.CanEnterFrom, instant.Earliest(t.CanEnterUntil, t.ExpiresAt)}
	return LocalRights{t.IsOwner, t.CanMakeSessionOfficial, window}
}

// Generates returns what the terms give on their own item until they end. Ownership lifts all four levels.
func (t Terms) Generates() Generated {
	rights := t.Rights
	if t.IsOwner {
		rights = ownerRights
	}
	generated := Generated{
		CanGrantView: rights.CanGrantView, CanWatch: rights.CanWatch, CanEdit: rights.CanEdit,
		HasLocalRights: t.IsOwner || t.CanMakeSessionOfficial || t.CanEnterFrom != instant.Never,
	}
	generated.View.Open(rights.CanView, instant.Always)
	for level := ViewInfo; level <= ViewSolution; level++ {
		if from := t.Schedule.From(level); from.Before(t.ExpiresAt) {
			generated.View.Open(level, from)
		}
	}
	return generated
}

// MayBeSource reports whether managers may give grants in the name of a group of this type.
func (t GroupType) MayBeSource() bool { return t != TypeUser && t != TypeParticipants }

// NeedsInheritedView reports whether some field of the terms needs the receiver to see more than the terms themselves
// show it. If not, what the receiver holds by other grants cannot matter to GrantChange.Decide.
func (t Terms) NeedsInheritedView(now instant.Time) bool {
	view := t.Generates().View.At(now)
	fitted := t.Rights
	fitted.dropToFit(view)
	return fitted != t.Rights
}
