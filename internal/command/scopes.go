package command

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// ItemTypeResult has a type's definition.
type ItemTypeResult struct{ ItemType store.ItemType }

// DefineItemType is for admins.
func (w *Writer) DefineItemType(ctx context.Context, in store.ItemType) (*ItemTypeResult, error) {
	_, err := w.mutate(ctx, plan{action: "defineItemType", locks: []string{in.Name}}, func(c *change) error {
		if err := c.RequireAdmin("define an item type"); err != nil {
			return err
		}
		if err := c.CheckName("name", in.Name); err != nil {
			return err
		}
		old, err := c.Store.ItemType(ctx, in.Name)
		if err != nil {
			return err
		}
		c.record(store.AuditEntry{}, old, in)
		return c.Store.SaveItemType(ctx, &in)
	})
	if err != nil {
		return nil, err
	}
	return &ItemTypeResult{in}, nil
}

// changeType gives an item another type, if one is given. It is for admins. The item keeps its scope, so the new type
// must have the scoping by which the item got it.
func (c *change) changeType(ctx context.Context, item *store.Item, newType *string) error {
	if newType == nil || *newType == item.Type {
		return nil
	}
	if err := c.RequireAdmin("change an item's type"); err != nil {
		return err
	}
	if err := c.CheckName("type", *newType); err != nil {
		return err
	}
	definition, err := c.Store.ItemType(ctx, *newType)
	if err != nil {
		return err
	}
	if scoping := cmp.Or(optional.OrZero(definition).Scoping, perm.ScopingNone); scoping != item.Scoping {
		return fault.BadInput.New("item %q has the scoping %s, so it cannot take the type %q, whose scoping is %s",
			item.ID, item.Scoping, *newType, scoping)
	}
	item.Type, c.plan.changesGraph = *newType, true // Scoped grants go by type.
	return nil
}

// changeScope gives an item of a scoped type the scope that it would get if it were created under the parent.
func (c *change) changeScope(ctx context.Context, item, parent *session.Item) error {
	if err := session.RequireDelete(item); err != nil {
		return err
	}
	chain := perm.ScopeChainUnder(parent.Facts(), item.Type, item.Scoping)
	if err := c.RequireCreate(item.Type, chain); err != nil {
		return err
	}
	if slices.Contains(chain, item.Key) {
		return fault.Conflict.New("item %q cannot move into its own scope", item.ID)
	}
	if err := c.checkScopeMoves(ctx, item, chain); err != nil {
		return err
	}
	oldPath, oldScope := item.Path, item.Facts().Scope()
	item.ScopeChain = chain
	if err := c.rewritePaths(ctx, item.Item, optional.OrNil(item.Identifier)); err != nil {
		return err
	}
	newScope := item.Facts().Scope()
	_, ids, err := c.Store.Names(ctx, nil, []ItemKey{oldScope, newScope})
	if err != nil {
		return err
	}
	c.record(aboutItem(item.Item),
		fields{"path": oldPath, "scopeId": optional.OrNil(ids[oldScope])},
		fields{"path": item.Path, "scopeId": optional.OrNil(ids[newScope])})
	return nil
}

// checkScopeMoves checks the caller's rights on all that gets new scopes when an item takes this chain.
func (c *change) checkScopeMoves(ctx context.Context, top *session.Item, chain []ItemKey) error {
	inside, err := c.Store.PathsInScope(ctx, top.Key)
	if err != nil {
		return err
	}
	scope := (&perm.Item{ScopeChain: chain}).Scope()
	keys := append(collect.Map(inside, func(p store.ItemPath) ItemKey { return p.Key }), top.Key)
	items, err := c.FindItems(ctx, append(keys, scope))
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !items[key].Can.CanDelete {
			return fault.Forbidden.New("you need canDelete on every item in the scope of %q", top.ID).With("requires",
				"canDelete")
		}
	}
	if scope != top.Scope() {
		moving := collect.Map(keys, func(key ItemKey) *session.Item { return items[key] })
		mayDelete := func(_ *session.Item, lasting perm.Permissions) bool { return lasting.CanDelete }
		if err := c.requireLastingControl(ctx, moving, mayDelete, "move an item to another scope"); err != nil {
			return err
		}
	}
	// Those who may create there, but not edit the new scope, must not bring in what its staff could be locked out of.
	if scope == 0 || scope == top.Scope() || items[scope].Can.CanLink {
		return nil
	}
	for _, key := range keys {
		moved := items[key].Item.Item
		moved.ScopeChain = slices.Concat(chain, moved.ScopeChain[len(top.ScopeChain):])
		if key != top.Key && moved.Workspace == top.Workspace {
			continue
		}
		if err := c.User.RequirePlacingInWorkspace(&moved, moved.Workspace, items[scope].Workspace); err != nil {
			return err
		}
	}
	return nil
}
