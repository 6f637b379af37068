package perm

import (
	"slices"

	"canopy/internal/instant"
)

// Subject is a user or another group, with the facts about it that decide its permissions at one instant.
type Subject struct {
	Key  GroupKey
	Type GroupType
	// IsAnonymous marks a caller that sent no token. Such a subject's Key is Everyone.
	IsAnonymous bool
	// IsDisabled marks a disabled user, who has no rights, whatever its ancestors were given.
	IsDisabled bool
	// IsUnnamed says that the group has no name of its own yet, so its id serves as its name.
	IsUnnamed bool
	// At is the instant for which permissions are evaluated.
	At instant.Time
	// Ancestors lists the group itself and all the groups that it is inside.
	Ancestors []GroupKey
	// ScopedGrants has the scoped grants that the ancestors have on types of item. It may leave out scoped grants on single
	// items, because a user can have thousands. Each Item that is loaded for the subject then carries the scoped grants
	// on that item.
	ScopedGrants []ScopedGrant
	// scopedGrantsByItem indexes the scoped grants above by the item or the scope that they name, and under zero if they
	// name neither. It is nil if the list is short.
	scopedGrantsByItem map[ItemKey][]ScopedGrant
	// HasScopedGrantsOnItems says that some ancestor has a scoped grant on a single item.
	HasScopedGrantsOnItems bool
	// StewardedWorkspaces lists the workspaces of which the subject is a steward, because it manages them at StewardLevel.
	StewardedWorkspaces []GroupKey
}

// IsAdmin reports whether the subject counts as owner of every item and full manager of every group.
func (s *Subject) IsAdmin() bool { return !s.IsDisabled && s.IsUnder(Admins) }

// IsUnder reports whether the group is one of the subject's ancestors.
func (s *Subject) IsUnder(group GroupKey) bool { return slices.Contains(s.Ancestors, group) }

// Item has the facts about an item that decide the permissions on it.
type Item struct {
	Key  ItemKey
	Type string
	// ScopeChain lists the item's scope, that scope's own scope, and so on, with the outermost first.
	ScopeChain []ItemKey
	// Author and Workspace are zero if the item has none.
	Author    GroupKey
	Workspace GroupKey
	// Policy is the sharing policy of the item's workspace.
	Policy Policy
	// ScopedGrants has the scoped grants that name this single item and belong to the subject for which the item was loaded.
	ScopedGrants []ScopedGrant
}

// Held is the sum of what the grants to a subject's ancestors give on one item. It does not count scoped grants, the
// workspace or the lock.
type Held struct {
	// Generated has the levels, those passed down from the items above included.
	Generated
	// Local has one entry for each grant on the item itself, with the rights that do not pass down.
	Local []LocalRights
	// FirstEnd is the earliest instant at which one of the grants ends.
	FirstEnd instant.Time
}

// Add adds one grant, which must not have ended. The passage leads from the grant's item to the item that h is about.
func (h *Held) Add(terms Terms, passage Passage) {
	h.Generated = h.Max(passage.PassDown(terms.Generates()))
	h.FirstEnd = instant.Earliest(h.FirstEnd, terms.ExpiresAt)
	if passage.IsSameItem {
		h.Local = append(h.Local, terms.localRights())
	}
}

// Permissions is what a group may do with an item at one instant.
type Permissions struct {
	Rights
	// CanEnterFrom is the present instant while an entry window is open, else the opening of the next window, else Never.
	CanEnterFrom instant.Time
	// Next is the next scheduled rise of CanView. It is zero if there is none.
	Next ScheduledView
	// CanLink allows adding, changing and removing the relations to the item's children.
	CanLink   bool
	CanDelete bool
	// CanAnnotate allows adding notes and LINK annotations, and CanPersonalize allows adding personal settings.
	CanAnnotate    bool
	CanPersonalize bool
	CanPromote     bool
	// IsLocked says that the item's workspace is locked, and that the lock applies to the group.
	IsLocked bool
}

// Evaluate returns a subject's permissions on an item. It adds scoped grants, the workspace and admin rights to what the
// subject's grants give, and then applies the lock. It is the only definition of those permissions.
func Evaluate(s *Subject, item *Item, held Held) Permissions {
	if s.IsDisabled {
		return Permissions{}
	}
	p := held.permissionsWith(s.At, s.scopedAbilities(item)|s.workspaceAbilities(item))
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

// permissionsWith adds the abilities from scoped grants and the workspace to what the grants give. It does not apply the
// lock.
func (h Held) permissionsWith(now instant.Time, can abilities) Permissions {
	if can.has(mayView) {
		// View has the instant from which each view level is held. SharedView, the level that a scoped grant or a
		// workspace gives, is held at all times.
		h.View.StartNoLaterThan(SharedView, instant.Always)
	}
	if can.has(mayUpdate) {
		h.CanEdit = max(h.CanEdit, SharedEdit)
	}
	p := Permissions{
		Rights: Rights{
			CanView: h.View.At(now), CanGrantView: h.CanGrantView, CanWatch: h.CanWatch, CanEdit: h.CanEdit,
		},
		Next:           h.View.nextRiseAfter(now),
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

// IsVisible reports whether these permissions let a group see the item. If not, the item is hidden from the group.
func (p Permissions) IsVisible() bool { return p.CanView >= ViewInfo }

// NextView returns the next scheduled rise of CanView, or nil.
func (p Permissions) NextView() *ScheduledView {
	if p.Next.Level == ViewNone {
		return nil
	}
	return &p.Next
}

// ComparableAcrossTime returns the permissions in a form that can be compared with those of another instant. While an entry window is
// open, CanEnterFrom is the present instant and so keeps changing. It is replaced by instant.Always.
func (p Permissions) ComparableAcrossTime(now instant.Time) Permissions {
	if p.CanEnterFrom == now {
		p.CanEnterFrom = instant.Always
	}
	return p
}

// NextChange returns the first instant after now at which a scheduled view starts, a grant ends, or an entry window opens
// or closes. It returns Never if there is no such instant.
func (h Held) NextChange(now instant.Time) instant.Time {
	next := instant.Earliest(h.View.nextRiseAfter(now).From, h.FirstEnd)
	for _, local := range h.Local {
		for _, edge := range []instant.Time{local.CanEnterFrom, local.CanEnterUntil} {
			if now.Before(edge) {
				next = instant.Earliest(next, edge)
			}
		}
	}
	return next
}
