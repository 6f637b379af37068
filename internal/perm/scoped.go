package perm

import (
	"cmp"
	"slices"

	"canopy/internal/instant"
)

// abilities is a bit set of the things that scoped grants and workspaces let a subject do with an item.
type abilities uint8

const (
	mayView abilities = 1 << iota
	mayCreate
	mayUpdate
	mayDelete
	mayAnnotate
	mayPersonalize // It lets the subject attach personal settings, which are one kind of annotation.
	mayGrant
	mayPromote
)

const noAbilities abilities = 0

// A scoped grant or a workspace gives the level SharedView to whoever it lets view an item, and SharedEdit to whoever it
// lets update the item.
const (
	SharedView = ViewContent
	SharedEdit = EditAll
)

func (a abilities) has(wanted abilities) bool { return a&wanted == wanted }

var actionGives = map[Action]abilities{
	ActionView:     mayView,
	ActionCreate:   mayCreate,
	ActionUpdate:   mayView | mayUpdate,
	ActionDelete:   mayDelete,
	ActionAnnotate: mayAnnotate,
	ActionOwner:    mayView | mayCreate | mayUpdate | mayDelete | mayAnnotate,
	ActionGrant:    mayGrant,
	ActionPromote:  mayPromote,
}

// ScopedGrant gives a group one action. It applies to the single Item if that is set. Otherwise it applies to the items
// of ItemType: all of them if Scope is zero, and else those that have Scope in their chain of scopes.
type ScopedGrant struct {
	Group    GroupKey `json:"group"`
	Action   Action   `json:"action"`
	ItemType string   `json:"itemType"`
	Scope    ItemKey  `json:"scope"`
	Item     ItemKey  `json:"item"`
	// ExpiresAt is the instant from which the grant gives nothing.
	ExpiresAt instant.Time `json:"expiresAt"`
}

// givesAuthor returns the abilities that the grant gives to the author of an item to which it applies. CREATE on a type
// gives the author all that OWNER gives. Every other grant gives the author the same as anyone else.
func (g ScopedGrant) givesAuthor() abilities {
	if g.Action == ActionCreate && g.Item == 0 {
		return actionGives[ActionOwner]
	}
	return actionGives[g.Action]
}

func (g ScopedGrant) appliesTo(item *Item) bool {
	if g.Item != 0 {
		return g.Item == item.Key
	}
	return g.ItemType == item.Type && (g.Scope == 0 || slices.Contains(item.ScopeChain, g.Scope))
}

// abilitiesOn returns what the grant gives the subject on the item, which is nothing if it has ended or does not apply.
func (g ScopedGrant) abilitiesOn(s *Subject, item *Item) abilities {
	switch {
	case !g.appliesTo(item) || g.ExpiresAt.HasCome(s.At):
		return noAbilities
	case item.Author == s.Key:
		return g.givesAuthor()
	default:
		return actionGives[g.Action]
	}
}

// SetScopedGrants sets the subject's scoped grants. It indexes a long list, so that evaluating an item looks only at the grants
// that could apply to that item.
func (s *Subject) SetScopedGrants(grants []ScopedGrant) {
	const maxUnindexed = 16
	s.ScopedGrants, s.scopedGrantsByItem = grants, nil
	if len(grants) <= maxUnindexed {
		return
	}
	s.scopedGrantsByItem = map[ItemKey][]ScopedGrant{}
	for _, grant := range grants {
		key := cmp.Or(grant.Item, grant.Scope)
		s.scopedGrantsByItem[key] = append(s.scopedGrantsByItem[key], grant)
	}
}

// scopedAbilities returns all that the subject's scoped grants give it on the item.
func (s *Subject) scopedAbilities(item *Item) (can abilities) {
	add := func(grants []ScopedGrant) {
		for _, grant := range grants {
			can |= grant.abilitiesOn(s, item)
		}
	}
	if s.scopedGrantsByItem == nil {
		add(s.ScopedGrants)
	} else {
		// Grants that name neither an item nor a scope are under zero.
		add(s.scopedGrantsByItem[0])
		add(s.scopedGrantsByItem[item.Key])
		for _, scope := range item.ScopeChain {
			add(s.scopedGrantsByItem[scope])
		}
	}
	// The subject's list may lack its scoped grants on single items. An item that was loaded for the subject then carries them.
	for _, grant := range item.ScopedGrants {
		if s.IsUnder(grant.Group) {
			can |= grant.abilitiesOn(s, item)
		}
	}
	return can
}

// AnyItemOfType returns a stand-in for any item of a type inside a scope, or for any item of the type at all if scope is nil.
// The stand-in has no key, so only scoped grants on types apply to it.
func AnyItemOfType(itemType string, scope *Item) *Item {
	if scope == nil {
		return &Item{Type: itemType}
	}
	return &Item{Type: itemType, ScopeChain: append(slices.Clone(scope.ScopeChain), scope.Key)}
}

// HasActionOn reports whether the subject is an admin, or has scoped grants that give it the action on the item. The item may
// be a stand-in from AnyItemOfType.
func (s *Subject) HasActionOn(action Action, item *Item) bool {
	if s.IsAnonymous || s.IsDisabled {
		return false
	}
	return s.IsAdmin() || s.scopedAbilities(item).has(actionGives[action])
}

// Scope returns the item's own scope, or zero.
func (i *Item) Scope() ItemKey {
	if len(i.ScopeChain) == 0 {
		return 0
	}
	return i.ScopeChain[len(i.ScopeChain)-1]
}

// ScopeChainUnder returns the ScopeChain that an item gets when it is created under a parent or moved to it. The parent
// is nil for an item that has none. The parent becomes the item's scope, with two exceptions: ScopingNone gives no scope, and
// with ScopingContainer an item shares the scope of a parent of its own type.
func ScopeChainUnder(parent *Item, itemType string, scoping Scoping) []ItemKey {
	switch {
	case parent == nil || scoping == ScopingNone:
		return nil
	case scoping == ScopingContainer && parent.Type == itemType:
		return parent.ScopeChain
	default:
		return AnyItemOfType(itemType, parent).ScopeChain
	}
}

// TakesScopeFrom reports whether the item's scope is the one that it would get under this parent.
func (i *Item) TakesScopeFrom(parent *Item, scoping Scoping) bool {
	return slices.Equal(i.ScopeChain, ScopeChainUnder(parent, i.Type, scoping))
}
