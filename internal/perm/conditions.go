package perm

import (
	"canopy/internal/fault"
	"canopy/internal/instant"
)

// Condition is what a named action requires. Levels are minimums, and a flag that is false asks for nothing.
// The item must always be visible too. Its JSON has the names of the fields of Permissions.
type Condition struct {
	CanView                ViewLevel      `json:"canView,omitzero"`
	CanGrantView           GrantViewLevel `json:"canGrantView,omitzero"`
	CanWatch               WatchLevel     `json:"canWatch,omitzero"`
	CanEdit                EditLevel      `json:"canEdit,omitzero"`
	IsOwner                bool           `json:"isOwner,omitzero"`
	CanMakeSessionOfficial bool           `json:"canMakeSessionOfficial,omitzero"`
	// CanEnterFrom asks for an entry window that is open now.
	CanEnterFrom bool `json:"canEnterFrom,omitzero"`
	CanLink      bool `json:"canLink,omitzero"`
	CanDelete    bool `json:"canDelete,omitzero"`
	CanAnnotate  bool `json:"canAnnotate,omitzero"`
	// CanPersonalize asks for the right to attach personal settings. CanAnnotate is the right to attach notes and links.
	CanPersonalize bool `json:"canPersonalize,omitzero"`
	CanPromote     bool `json:"canPromote,omitzero"`
	// NextView asks that a schedule will raise canView at some later instant.
	NextView bool `json:"nextView,omitzero"`
	// CanRequestHelpTo asks for at least one helper group.
	CanRequestHelpTo bool `json:"canRequestHelpTo,omitzero"`
	// IsLocked, unless it is nil, must equal Permissions.IsLocked. Unlike the other flags, false is a requirement here:
	// the item must not be locked.
	IsLocked *bool `json:"isLocked,omitzero"`
	// CanCreate asks that the subject may create items of the type. It cannot be combined with any other field.
	CanCreate bool `json:"canCreate,omitzero"`
}

// Check refuses canCreate beside any other condition.
func (c Condition) Check() error {
	if c.CanCreate && c != (Condition{CanCreate: true}) {
		return fault.BadInput.New("canCreate is about a type and not an item, so it cannot go with other conditions")
	}
	return nil
}

// WithLevels returns the condition that also asks for these levels.
func (c Condition) WithLevels(levels Rights) Condition {
	c.CanView, c.CanGrantView = max(c.CanView, levels.CanView), max(c.CanGrantView, levels.CanGrantView)
	c.CanWatch, c.CanEdit = max(c.CanWatch, levels.CanWatch), max(c.CanEdit, levels.CanEdit)
	return c
}

// Levels returns the lowest value of each of the four levels with which the condition can be met.
func (c Condition) Levels() Rights {
	levels := Rights{CanView: max(c.CanView, ViewInfo), CanGrantView: c.CanGrantView, CanWatch: c.CanWatch, CanEdit: c.CanEdit}
	if c.CanLink {
		levels.CanEdit = max(levels.CanEdit, EditChildren)
	}
	if c.IsOwner {
		// Every owner has this level and few others do, so filtering items or users by it leaves few to check for ownership.
		levels.CanGrantView = ownerRights.CanGrantView
	}
	return levels
}

// Ability names one of the flags of Permissions that come from ownership, a scoped grant or a workspace. The lock turns
// them off.
type Ability string

// The abilities, as the API spells them.
const (
	CanDelete      Ability = "canDelete"
	CanAnnotate    Ability = "canAnnotate"
	CanPersonalize Ability = "canPersonalize"
	CanPromote     Ability = "canPromote"
)

// Abilities lists the abilities that the condition asks for.
func (c Condition) Abilities() (asked []Ability) {
	wanted := Permissions{
		CanDelete: c.CanDelete, CanAnnotate: c.CanAnnotate, CanPersonalize: c.CanPersonalize, CanPromote: c.CanPromote,
	}
	for _, ability := range []Ability{CanDelete, CanAnnotate, CanPersonalize, CanPromote} {
		if wanted.hasAbility(ability) {
			asked = append(asked, ability)
		}
	}
	return asked
}

func (p Permissions) hasAbility(ability Ability) bool {
	switch ability {
	case CanDelete:
		return p.CanDelete
	case CanAnnotate:
		return p.CanAnnotate
	case CanPersonalize:
		return p.CanPersonalize
	case CanPromote:
		return p.CanPromote
	default:
		return false
	}
}

// NeedsUnlocked reports whether the condition can be met only by a subject to whom no lock applies.
func (c Condition) NeedsUnlocked() bool {
	return c.Levels().CanEdit > EditNone || len(c.Abilities()) > 0 || c.IsLocked != nil && !*c.IsLocked
}

// NeedsLocked reports whether the condition can be met only by a subject to whom a lock applies.
func (c Condition) NeedsLocked() bool { return c.IsLocked != nil && *c.IsLocked }

// isMetBy reports whether these permissions meet the condition. It ignores CanCreate. hasHelper says that the subject has a
// helper group on the item. p.CanEnterFrom equals now for as long as an entry window is open.
func (c Condition) isMetBy(p Permissions, hasHelper bool, now instant.Time) bool {
	for _, ability := range c.Abilities() {
		if !p.hasAbility(ability) {
			return false
		}
	}
	return p.Max(c.Levels()) == p.Rights &&
		(!c.IsOwner || p.IsOwner) &&
		(!c.CanMakeSessionOfficial || p.CanMakeSessionOfficial) &&
		(!c.CanEnterFrom || p.CanEnterFrom == now) &&
		(!c.NextView || p.NextView() != nil) &&
		(!c.CanRequestHelpTo || hasHelper) &&
		(c.IsLocked == nil || *c.IsLocked == p.IsLocked)
}

// SharedForAbility describes the items on which scoped grants and workspaces give the subject an ability, ignoring the
// lock. It also reports whether a workspace can give that ability at all.
func (s *Subject) SharedForAbility(ability Ability) (shared SharedItems, isByWorkspace bool) {
	switch ability {
	case CanDelete:
		// The callback returns the lowest sharing policy that gives the ability to a standing: a role, such as member or author.
		return s.sharedItems(mayDelete, func(standing Standing) Policy { return Policy{Write: lowestPolicyFor[standing].edit} }), true
	case CanAnnotate:
		return s.sharedItems(mayAnnotate, func(standing Standing) Policy { return Policy{Write: lowestPolicyFor[standing].annotate} }), true
	case CanPersonalize:
		// No scoped grant gives mayPersonalize by itself, but mayAnnotate implies it.
		lowest := func(standing Standing) Policy { return Policy{Write: lowestPolicyFor[standing].personalize} }
		return s.sharedItems(mayAnnotate, lowest), true
	default:
		return s.sharedByScopedGrants(mayPromote), false
	}
}
