package perm

import "canopy/internal/instant"

// GrantKey identifies a grant. One group can have several grants on one item, from different sources and origins.
type GrantKey struct {
	Group  GroupKey
	Item   ItemKey
	Source GroupKey
	Origin Origin
}

// Terms are all that one grant gives. The zero value gives nothing, and a grant with such terms is not stored.
type Terms struct {
	Rights
	Window
	// Schedule gives view levels from given instants on, in addition to CanView.
	Schedule Schedule
	// Helper is the group that the receiver may ask for help. It is zero if there is none.
	Helper GroupKey
	// ExpiresAt is the instant from which the grant gives nothing.
	ExpiresAt instant.Time
}

// HasEnded reports whether the grant's end has come.
func (t Terms) HasEnded(now instant.Time) bool { return t.ExpiresAt.HasCome(now) }

// Grant gives one group some rights on one item. It is one row of the table permissions_granted.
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

// LocalRights are the parts of a grant that count only on the grant's own item, and never pass down to children.
type LocalRights struct {
	IsOwner                bool `json:"isOwner"`
	CanMakeSessionOfficial bool `json:"canMakeSessionOfficial"`
	Window
}

// localRights returns the parts of the terms that do not pass down. The window closes at the grant's end at the latest,
// so that nobody is promised an entry after the grant has ended.
func (t Terms) localRights() LocalRights {
	window := Window{t.CanEnterFrom, instant.Earliest(t.CanEnterUntil, t.ExpiresAt)}
	return LocalRights{t.IsOwner, t.CanMakeSessionOfficial, window}
}

// Generates returns the levels that the terms give on the grant's own item, for as long as the grant lasts. Ownership
// raises all four levels to their highest values.
func (t Terms) Generates() Generated {
	rights := t.Rights
	if t.IsOwner {
		rights = ownerRights
	}
	generated := Generated{
		CanGrantView: rights.CanGrantView, CanWatch: rights.CanWatch, CanEdit: rights.CanEdit,
		HasLocalRights: t.IsOwner || t.CanMakeSessionOfficial || t.CanEnterFrom != instant.Never,
	}
	generated.View.StartNoLaterThan(rights.CanView, instant.Always)
	for level := ViewInfo; level <= ViewSolution; level++ {
		if from := t.Schedule.From(level); from.Before(t.ExpiresAt) {
			generated.View.StartNoLaterThan(level, from)
		}
	}
	return generated
}

// MayBeSource reports whether managers may give grants in the name of a group of this type.
func (t GroupType) MayBeSource() bool { return t != TypeUser && t != TypeParticipants }

// NeedsInheritedView reports whether some right in the terms needs a higher view level than the terms themselves give.
// For example, canEdit needs CONTENT. If no right does, the grant can be checked (by GrantChange.Decide) without loading
// the view level that the receiver has from other grants.
func (t Terms) NeedsInheritedView(now instant.Time) bool {
	view := t.Generates().View.At(now)
	lowered := t.Rights
	lowered.lowerToFitView(view)
	return lowered != t.Rights
}
