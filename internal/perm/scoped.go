package perm

import (
	"cmp"
	"slices"

	"canopy/internal/instant"
)

// abilities is a set of the things that scoped grants and workspaces give.
type abilities uint8

const (
	mayView abilities = 1 << iota
	mayCreate
	mayUpdate
	mayDelete
	mayAnnotate
	mayPersonalize
	mayGrant
	mayPromote
)

// The levels that scoped grants and workspaces give, with viewing and with updating.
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

// ScopedGrant gives a group one action on one item, or on a type: everywhere, or strictly below a scope.
type ScopedGrant struct {
	Group    GroupKey `json:"group"`
	Action   Action   `json:"action"`
	ItemType string   `json:"itemType"`
	Scope    ItemKey  `json:"scope"`
	Item     ItemKey  `json:"item"`
	// ExpiresAt is the instant from which the grant gives nothing.
	ExpiresAt instant.Time `json:"expiresAt"`
}

// gives returns what the grant gives on an item that it reaches. With CREATE on a type, authors own what they made.
func (g ScopedGrant) gives(isAuthor bool) abilities {
	if g.Action == ActionCreate && g.Item == 0 && isAuthor {
		return actionGives[ActionOwner]
	}
	return actionGives[g.Action]
}

func (g ScopedGrant) reaches(item *Item) bool {
	if g.Item != 0 {
		return g.Item == item.Key
	}
	return g.ItemType == item.Type && (g.Scope == 0 || slices.Contains(item.ScopeChain, g.Scope))
}

func (g ScopedGrant) on(s *Subject, item *Item) abilities {
	if g.reaches(item) && !g.ExpiresAt.HasCome(s.At) {
		return g.gives(item.Author == s.Key)
	}
	return 0
}

// SetScoped sets the subject's scoped grants. It indexes a long list, so that each item costs only those that concern it.
func (s *Subject) SetScoped(grants []ScopedGrant) {
	const few = 16
	s.Scoped, s.scopedByItem = grants, nil
	if len(grants) <= few {
		return
	}
	s.scopedByItem = map[ItemKey][]ScopedGrant{}
	for _, grant := range grants {
		key := cmp.Or(grant.Item, grant.Scope)
		s.scopedByItem[key] = append(s.scopedByItem[key], grant)
	}
}

func (s *Subject) scopedAbilities(item *Item) (can abilities) {
	add := func(grants []ScopedGrant) {
		for _, grant := range grants {
			can |= grant.on(s, item)
		}
	}
	if s.scopedByItem == nil {
		add(s.Scoped)
	} else {
		add(s.scopedByItem[0])
		add(s.scopedByItem[item.Key])
		for _, scope := range item.ScopeChain {
			add(s.scopedByItem[scope])
		}
	}
	for _, grant := range item.Scoped {
		if s.IsUnder(grant.Group) {
			can |= grant.on(s, item)
		}
	}
	return can
}

// TypeBelow stands for any item of a type strictly below a scope, or for the type everywhere if scope is nil.
func TypeBelow(itemType string, scope *Item) *Item {
	if scope == nil {
		return &Item{Type: itemType}
	}
	return &Item{Type: itemType, ScopeChain: append(slices.Clone(scope.ScopeChain), scope.Key)}
}

// Covers reports whether the subject holds an action on a target, which is an item or a TypeBelow.
func (s *Subject) Covers(action Action, target *Item) bool {
	if s.IsAnonymous || s.IsDisabled {
		return false
	}
	return s.IsAdmin() || s.scopedAbilities(target).has(actionGives[action])
}

// Scope returns the item's own scope, or zero.
func (i *Item) Scope() ItemKey {
	if len(i.ScopeChain) == 0 {
		return 0
	}
	return i.ScopeChain[len(i.ScopeChain)-1]
}

// ScopeChainUnder returns the scope chain of an item that is created under, or moved to, a parent, which may be nil.
func ScopeChainUnder(parent *Item, itemType string, scoping Scoping) []ItemKey {
	switch {
	case parent == nil || scoping == ScopingNone:
		return nil
	case scoping == ScopingContainer && parent.Type == itemType:
		return parent.ScopeChain
	default:
		return TypeBelow(itemType, parent).ScopeChain
	}
}

// TakesScopeFrom reports whether the item's scope is the one that it would get under this parent.
func (i *Item) TakesScopeFrom(parent *Item, scoping Scoping) bool {
	return slices.Equal(i.ScopeChain, ScopeChainUnder(parent, i.Type, scoping))
}
