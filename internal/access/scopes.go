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

func (s *Session) requireCreate(itemType string, scopeChain []ItemKey) error {
	if !s.user.Covers(perm.ActionCreate, &perm.Item{Type: itemType, ScopeChain: scopeChain}) {
		return fault.Forbidden.New("you need CREATE on type %q there", itemType).With("requires", perm.ActionCreate)
	}
	return nil
}

// requireWorkspaceFitsScope checks that the caller may have an item in this workspace, given the item's scope.
func (s *Session) requireWorkspaceFitsScope(ctx context.Context, item *perm.Item, workspace GroupKey) error {
	if item.Scope() == 0 || workspace == 0 {
		return nil
	}
	scopes, err := s.targets(ctx, []ItemKey{item.Scope()})
	if err != nil {
		return err
	}
	return s.user.RequirePlacingInWorkspace(item, workspace, scopes[item.Scope()].Workspace)
}

// changeScope gives an item of a scoped type the scope that it would get if it were created under the parent.
func (c *change) changeScope(ctx context.Context, item, parent *target) error {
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
	if err := c.checkScopeMoves(ctx, item, chain); err != nil {
		return err
	}
	before := fields{"path": item.Path}
	item.ScopeChain = chain
	if err := c.rewritePaths(ctx, item.Item, orNil(item.Identifier)); err != nil {
		return err
	}
	c.record(aboutItem(item.Item), before, fields{"path": item.Path})
	return nil
}

// checkScopeMoves checks the caller's rights on all that gets new scopes when an item takes this chain.
func (c *change) checkScopeMoves(ctx context.Context, top *target, chain []ItemKey) error {
	inside, err := c.q.PathsInScope(ctx, top.Key)
	if err != nil {
		return err
	}
	scope := (&perm.Item{ScopeChain: chain}).Scope()
	keys := append(mapped(inside, func(p store.ItemPath) ItemKey { return p.Key }), top.Key)
	items, err := c.targets(ctx, append(keys, scope))
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !items[key].can.CanDelete {
			return fault.Forbidden.New("you need canDelete on every item in the scope of %q", top.ID).With("requires", "canDelete")
		}
	}
	// Those who may create there, but not edit the new scope, must not bring in what its staff could be locked out of.
	if scope == 0 || scope == top.Scope() || items[scope].can.CanLink {
		return nil
	}
	for _, key := range keys {
		moved := items[key].Item.Item
		moved.ScopeChain = slices.Concat(chain, moved.ScopeChain[len(top.ScopeChain):])
		if key != top.Key && moved.Workspace == top.Workspace {
			continue
		}
		if err := c.user.RequirePlacingInWorkspace(&moved, moved.Workspace, items[scope].Workspace); err != nil {
			return err
		}
	}
	return nil
}
