package command

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// An item's path joins one slug for each of its scopes and one for the item itself. A slug is the form that an identifier
// takes in a path. It leaves out the scope's identifier if the item's starts with that. If this gives two items of one scope
// the same slug, the later item's slug has a number added. The field Slug is empty unless the slug has such a number.
// An item's scope chain lists its scope, that scope's scope and so on, outermost first.
// A base (perm.PathBase) has what the paths in one scope are built from: the scope's identifier, and their common prefix.

// setIdentifier sets an item's identifier, or clears it if identifier is nil, and works out the item's slug and path.
// It does not store the item. It returns the base on which the paths of the items in this item's scope are built.
func (c *change) setIdentifier(ctx context.Context, item *store.Item, identifier *string) (perm.PathBase, error) {
	switch {
	case identifier == nil:
		const noIdentifier = ""
		if err := perm.CheckHasIdentifier(item.Type, item.Scoping, noIdentifier); err != nil {
			return perm.PathBase{}, err
		}
		item.Identifier = ""
	case *identifier != item.Identifier || *identifier == "":
		if err := c.CheckName("identifier", *identifier); err != nil {
			return perm.PathBase{}, err
		}
		item.Identifier = *identifier
	}
	base, err := c.pathBase(ctx, item.ScopeChain)
	if err != nil {
		return base, err
	}
	if item.Slug, err = c.chooseSlug(ctx, item, base); err != nil {
		return base, err
	}
	item.Path, err = base.PathOf(perm.Naming{Identifier: item.Identifier, Slug: item.Slug})
	return base.BaseInside(item.Identifier, item.Path), err
}

// pathBase returns the base on which the paths of the items with this scope chain are built.
func (c *change) pathBase(ctx context.Context, chain []ItemKey) (base perm.PathBase, err error) {
	if len(chain) == 0 {
		return base, nil
	}
	scopes, err := c.Store.ItemPaths(ctx, chain)
	for _, scope := range chain {
		base = base.BaseInside(scopes[scope].Identifier, scopes[scope].Path)
	}
	return base, err
}

// chooseSlug returns the numbered slug that the item needs to differ from the other items in its scope. It returns an
// empty string if the slug needs no number.
func (c *change) chooseSlug(ctx context.Context, item *store.Item, base perm.PathBase) (string, error) {
	naming := perm.Naming{Identifier: item.Identifier}
	path, err := base.PathOf(naming)
	if err != nil || path == "" || base.Identifier == "" {
		return "", err
	}
	competitors, err := c.Store.ItemsCompetingForPath(ctx, item.Scope(), path)
	if err != nil {
		return "", err
	}
	var siblings []*perm.Naming
	for i, competitor := range competitors {
		if competitor.Key != item.Key {
			siblings = append(siblings, &competitors[i].Naming)
		} else if base.KeepsSlug(perm.Naming{Identifier: item.Identifier, Slug: competitor.Slug}) {
			// The item's stored slug has a number and still fits its identifier, so the item keeps it.
			naming.Slug = competitor.Slug
		}
	}
	// NumberSlugs sets Slug wherever a number is needed. A clash is two items that get the same slug even from their whole
	// identifiers, which is not allowed.
	if clashes := base.NumberSlugs(append(siblings, &naming)); len(clashes) > 0 {
		return "", errPathTaken
	}
	return naming.Slug, nil
}

// These errors do not name the item that is in the way, because it may be hidden from the caller.
var (
	errPathTaken = fault.Conflict.New("another item has that path")
	errEmptySlug = fault.BadInput.New("that identifier would leave an item in its scope with an empty slug")
)

// rewritePaths stores an item's new identifier or scope chain. It also rewrites the scope chains and the paths of all
// the items in that item's scope, at any depth.
func (c *change) rewritePaths(ctx context.Context, item *store.Item, identifier *string) error {
	base, err := c.setIdentifier(ctx, item, identifier)
	if err != nil {
		return err
	}
	inScope, err := c.Store.PathsInScope(ctx, item.Key)
	if err != nil {
		return err
	}
	var directlyInScope []*perm.Naming
	for i := range inScope {
		if inner := &inScope[i]; inner.Scope() == item.Key {
			if !base.KeepsSlug(inner.Naming) {
				inner.Slug = ""
			}
			directlyInScope = append(directlyInScope, &inner.Naming)
		}
	}
	if clashes := base.NumberSlugs(directlyInScope); len(clashes) > 0 {
		return errPathTaken
	}
	bases := map[ItemKey]perm.PathBase{item.Key: base}
	for i := range inScope {
		inner := &inScope[i]
		inner.ScopeChain = slices.Concat(item.ScopeChain, inner.ScopeChain[slices.Index(inner.ScopeChain, item.Key):])
		if inner.Path, err = bases[inner.Scope()].PathOf(inner.Naming); err != nil {
			return errEmptySlug
		}
		bases[inner.Key] = bases[inner.Scope()].BaseInside(inner.Identifier, inner.Path)
	}
	if err := c.recordNewPaths(ctx, inScope); err != nil {
		return err
	}
	naming := perm.Naming{Identifier: item.Identifier, Slug: item.Slug}
	all := slices.Insert(inScope, 0, store.ItemPath{Key: item.Key, ScopeChain: item.ScopeChain, Naming: naming,
		Path: item.Path})
	keys := collect.Map(all, func(p store.ItemPath) ItemKey { return p.Key })
	// A new scope chain can change who has rights on the items, so those groups are noted for the mutation's impact.
	return c.writeAndNoteHolders(ctx, keys, func() error { return c.Store.SaveItemPaths(ctx, all) })
}
