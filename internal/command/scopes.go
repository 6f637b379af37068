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

// DefineItemType creates or replaces the definition of an item type. Only admins may call it.
func (w *Writer) DefineItemType(ctx context.Context, in store.ItemType) (*ItemTypeResult, error) {
	_, err := w.mutate(ctx, plan{name: "defineItemType", exclusiveLocks: []string{in.Name}}, func(c *change) error {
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

// changeType sets an item's type, unless newType is nil. Only admins may change a type. The item keeps its scope, so
// the new type must have the same scoping (the rule that chooses an item's scope) as the item has.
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
	item.Type = *newType
	c.plan.mayAffectAnyone = true // Anybody's permissions may change, because scoped grants apply to items by their type.
	return nil
}

// changeScope gives an item the scope that it would get if it were created under the parent. It is for items whose
// scoping is not NONE.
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
	ids, err := c.itemIDs(ctx, []ItemKey{oldScope, newScope})
	if err != nil {
		return err
	}
	c.record(itemAuditEntry(item.Item),
		auditFields{"path": oldPath, "scopeId": optional.OrNil(ids[oldScope])},
		auditFields{"path": item.Path, "scopeId": optional.OrNil(ids[newScope])})
	return nil
}

// checkScopeMoves checks that the caller may give an item a new scope chain. Every item in that item's scope moves with
// it, so the caller's rights on those items are checked too.
func (c *change) checkScopeMoves(ctx context.Context, root *session.Item, newChain []ItemKey) error {
	inScope, err := c.Store.PathsInScope(ctx, root.Key)
	if err != nil {
		return err
	}
	newScope := (&perm.Item{ScopeChain: newChain}).Scope()
	keys := append(collect.Map(inScope, func(p store.ItemPath) ItemKey { return p.Key }), root.Key)
	items, err := c.FindItems(ctx, append(keys, newScope))
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !items[key].Can.CanDelete {
			return fault.Forbidden.New("you need canDelete on every item in the scope of %q", root.ID).With("requires",
				"canDelete")
		}
	}
	if newScope != root.Scope() {
		moving := collect.Map(keys, func(key ItemKey) *session.Item { return items[key] })
		mayDelete := func(_ *session.Item, lasting perm.Permissions) bool { return lasting.CanDelete }
		// The caller's canDelete must have no end, because a move could give the caller control of the items for ever.
		if err := c.requireLastingControl(ctx, moving, mayDelete, "move an item to another scope"); err != nil {
			return err
		}
	}
	// A caller who may create items in the new scope, but lacks canLink on it, must not bring in items of another
	// workspace. That workspace's stewards could lock out the people who look after the scope.
	if newScope == 0 || newScope == root.Scope() || items[newScope].Can.CanLink {
		return nil
	}
	for _, key := range keys {
		moved := items[key].Item.Item
		moved.ScopeChain = slices.Concat(newChain, moved.ScopeChain[len(root.ScopeChain):])
		// The check of root stands for all the items that share its workspace.
		if key != root.Key && moved.Workspace == root.Workspace {
			continue
		}
		if err := c.User.RequirePlacingInWorkspace(&moved, moved.Workspace, items[newScope].Workspace); err != nil {
			return err
		}
	}
	return nil
}
