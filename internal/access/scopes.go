package access

import (
	"context"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ItemType says how the items of a type get their scope.
type ItemType = store.ItemType

// ItemTypePayload returns a type's definition.
type ItemTypePayload struct{ ItemType ItemType }

// ItemTypes returns the defined types. Anyone may call it.
func (s *Session) ItemTypes(ctx context.Context) ([]ItemType, error) { return s.q.ItemTypes(ctx) }

// DefineItemType is for admins.
func (s *Session) DefineItemType(ctx context.Context, in ItemType) (*ItemTypePayload, error) {
	_, err := s.mutate(ctx, plan{action: "defineItemType", locks: []string{in.Name}}, func(c *change) error {
		if err := c.requireAdmin("define an item type"); err != nil {
			return err
		}
		if err := c.checkName("name", in.Name); err != nil {
			return err
		}
		old, err := c.q.ItemType(ctx, in.Name)
		if err != nil {
			return err
		}
		c.record(store.AuditEntry{}, old, in)
		return c.q.SaveItemType(ctx, &in)
	})
	if err != nil {
		return nil, err
	}
	return &ItemTypePayload{in}, nil
}

func (s *Session) requireCreate(itemType string, scopeChain []Key) error {
	if !s.user.Covers(perm.ActionCreate, &perm.Item{Type: itemType, ScopeChain: scopeChain}) {
		return fault.Forbidden.New("you need CREATE on type %q there", itemType).With("requires", perm.ActionCreate)
	}
	return nil
}

// identify sets an item's identifier, which may be none, and the path that follows from it and from its scope chain.
func (c *change) identify(ctx context.Context, item *store.Item, identifier *string) (place perm.Place, err error) {
	item.Identifier = ""
	if identifier != nil {
		item.Identifier, err = *identifier, c.checkName("identifier", *identifier)
	} else if item.Scoping != perm.ScopingNone {
		err = fault.BadInput.New("an item of type %q needs an identifier", item.Type)
	}
	if err != nil {
		return place, err
	}
	if item.Scope() != 0 {
		scopes, err := c.q.Placings(ctx, item.ScopeChain)
		if err != nil {
			return place, err
		}
		place.Identifier = scopes[item.Scope()].Identifier
		for _, scope := range item.ScopeChain {
			assign(&place.Prefix, orNil(scopes[scope].Path))
		}
	}
	place, err = place.Below(item.Identifier)
	item.Path = place.Path()
	return place, err
}

// replace stores an item's new identifier or scope chain, and rewrites the chains and paths below it.
func (c *change) replace(ctx context.Context, item *store.Item, identifier *string) error {
	place, err := c.identify(ctx, item, identifier)
	if err != nil {
		return err
	}
	below, err := c.q.PlacedBelow(ctx, item.Key)
	if err != nil {
		return err
	}
	places := map[Key]perm.Place{item.Key: place}
	for i := range below {
		placed := &below[i]
		placed.ScopeChain = slices.Concat(item.ScopeChain, placed.ScopeChain[slices.Index(placed.ScopeChain, item.Key):])
		scope := placed.ScopeChain[len(placed.ScopeChain)-1]
		if places[placed.Key], err = places[scope].Below(placed.Identifier); err != nil {
			return fault.BadInput.New("that identifier would leave an item in its scope with an empty slug") // the item may be hidden
		}
		placed.Path = places[placed.Key].Path()
	}
	all := slices.Insert(below, 0, store.Placed{Key: item.Key, ScopeChain: item.ScopeChain, Identifier: item.Identifier, Path: item.Path})
	keys := mapped(all, func(p store.Placed) Key { return p.Key })
	return c.touchingHolders(ctx, keys, func() error { return c.q.SavePlacings(ctx, all) })
}

// rescope gives an item of a scoped type the scope that it would get if it were created under the parent.
func (c *change) rescope(ctx context.Context, item, parent *target) error {
	if err := item.requireDelete(); err != nil {
		return err
	}
	chain := perm.ScopeChainUnder(&parent.Item.Item, item.Type, item.Scoping)
	if err := c.requireCreate(item.Type, chain); err != nil {
		return err
	}
	if slices.Contains(chain, item.Key) {
		return fault.Conflict.New("item %q cannot move into its own scope", item.ID)
	}
	before := fields{"path": item.Path}
	item.ScopeChain = chain
	if err := c.replace(ctx, item.Item, orNil(item.Identifier)); err != nil {
		return err
	}
	c.record(aboutItem(item.Item), before, fields{"path": item.Path})
	return nil
}
