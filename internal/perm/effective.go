package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Subject is a user or another group, with the facts about it that decide its permissions at one instant.
type Subject struct {
	Key  GroupKey
	Type GroupType
	// IsAnonymous marks the caller with no token. Its Key is Everyone.
	IsAnonymous bool
	// IsDisabled marks a user who has no right, whatever its ancestors hold.
	IsDisabled bool
	// IsUnnamed says that the group is still named by its id.
	IsUnnamed bool
	At        instant.Time
	Ancestors []GroupKey
	// Scoped holds the ancestors' scoped grants on types. It may leave out those on single items, which a user can have
	// by the thousand: an item that is loaded for the subject then brings its own, in Item.Scoped.
	Scoped []ScopedGrant
	// scopedByItem has the grants of Scoped under their item or scope, or under zero. It is nil if they are few.
	scopedByItem map[ItemKey][]ScopedGrant
	// HasScopedItems says that some ancestor has a scoped grant on a single item.
	HasScopedItems bool
	// Stewarded lists the workspaces over which it holds StewardLevel.
	Stewarded []GroupKey
}

// IsAdmin reports whether the subject counts as owner of every item and full manager of every group.
func (s *Subject) IsAdmin() bool { return !s.IsDisabled && s.IsUnder(Admins) }

// IsUnder reports whether the group is one of the subject's ancestors.
func (s *Subject) IsUnder(group GroupKey) bool { return slices.Contains(s.Ancestors, group) }

// Item has the facts about an item that decide the permissions on it.
type Item struct {
	Key  ItemKey
	Type string
	// ScopeChain lists the scopes above the item, from the top.
	ScopeChain []ItemKey
	Author     GroupKey
	Workspace  GroupKey
	// Policy is the sharing policy of its workspace.
	Policy Policy
	// Scoped has the scoped grants on this very item that are held by the subject for which it was loaded.
	Scoped []ScopedGrant
}

// Held is what the grants of a subject's ancestors give on one item.
type Held struct {
	Generated
	Local []LocalRights
	// FirstEnd is the earliest end among those grants.
	FirstEnd instant.Time
}

// Add counts a grant that has not ended, given what passes from its item to this one.
func (h *Held) Add(terms Terms, passage Passage) {
	h.Generated = h.Max(passage.PassDown(terms.Generates()))
	h.FirstEnd = instant.Earliest(h.FirstEnd, terms.ExpiresAt)
	if passage.IsSameItem {
		h.Local = append(h.Local, terms.local())
	}
}

// Permissions is what a group may do with an item at one instant.
type Permissions struct {
	Rights
	CanEnterFrom instant.Time
	// Next is the next scheduled rise of CanView. It is zero if there is none.
	Next           ScheduledView
	CanLink        bool
	CanDelete      bool
	CanAnnotate    bool
	CanPersonalize bool
	CanPromote     bool
	IsLocked       bool
}

// Evaluate returns a subject's effective permissions on an item, given what its ancestors' grants give there.
// It is the one definition of those permissions.
func Evaluate(s *Subject, item *Item, held Held) Permissions {
	if s.IsDisabled {
		return Permissions{}
	}
	p := held.permissions(s.At, s.scopedAbilities(item)|s.workspaceAbilities(item))
	if s.IsAdmin() {
		p = ownerPermissions(s.At)
	}
	p.IsLocked = s.IsLockedOutOf(item.Workspace, item.Policy)
	if p.IsLocked {
		p.CanEdit = EditNone
	}
	if p.IsLocked || p.CanView == ViewNone {
		p.CanLink, p.CanDelete, p.CanAnnotate, p.CanPersonalize, p.CanPromote = false, false, false, false, false
	}
	if s.IsAnonymous {
		return Permissions{Rights: Rights{CanView: p.CanView}, Next: p.Next, IsLocked: p.IsLocked}
	}
	return p
}

// permissions adds up what grants and abilities give, before anything is taken away.
func (h Held) permissions(now instant.Time, can abilities) Permissions {
	if can.has(mayView) {
		h.View.Open(SharedView, instant.Always)
	}
	if can.has(mayUpdate) {
		h.CanEdit = max(h.CanEdit, SharedEdit)
	}
	p := Permissions{
		Rights: Rights{
			CanView: h.View.At(now), CanGrantView: h.CanGrantView, CanWatch: h.CanWatch, CanEdit: h.CanEdit,
		},
		Next:           h.View.after(now),
		CanLink:        h.CanEdit >= EditChildren,
		CanDelete:      can.has(mayDelete),
		CanAnnotate:    can.has(mayAnnotate),
		CanPersonalize: can.has(mayAnnotate) || can.has(mayPersonalize),
		CanPromote:     can.has(mayPromote),
	}
	for _, local := range h.Local {
		if local.IsOwner {
			return ownerPermissions(now)
		}
		p.CanMakeSessionOfficial = p.CanMakeSessionOfficial || local.CanMakeSessionOfficial
		p.CanEnterFrom = instant.Earliest(p.CanEnterFrom, local.nextEntry(now))
	}
	return p
}

func ownerPermissions(now instant.Time) Permissions {
	return Permissions{
		Rights: ownerRights, CanEnterFrom: now,
		CanLink: true, CanDelete: true, CanAnnotate: true, CanPersonalize: true, CanPromote: true,
	}
}

// IsVisible reports whether the item exists for the holder of these permissions.
func (p Permissions) IsVisible() bool { return p.CanView >= ViewInfo }

// NextView returns the next scheduled rise of CanView, or nil.
func (p Permissions) NextView() *ScheduledView {
	if p.Next.Level == ViewNone {
		return nil
	}
	return &p.Next
}

// Timeless replaces the "now" of an open window, so that permissions from two instants can be compared.
func (p Permissions) Timeless(now instant.Time) Permissions {
	if p.CanEnterFrom == now {
		p.CanEnterFrom = instant.Always
	}
	return p
}

// NextChange returns the first instant after now at which the clock alone may change what h gives.
func (h Held) NextChange(now instant.Time) instant.Time {
	next := instant.Earliest(h.View.after(now).From, h.FirstEnd)
	for _, local := range h.Local {
		for _, edge := range []instant.Time{local.CanEnterFrom, local.CanEnterUntil} {
			if now.Before(edge) {
				next = instant.Earliest(next, edge)
			}
		}
	}
	return next
}
