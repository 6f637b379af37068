package command

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// setIdentifier sets an item's identifier, which may be none, and the path that follows from it and from its scope
// chain. It returns the base for the paths of the items in its scope.
func (c *change) setIdentifier(ctx context.Context, item *store.Item, identifier *string) (perm.PathBase, error) {
	switch {
	case identifier == nil:
		if err := perm.CheckHasIdentifier(item.Type, item.Scoping, ""); err != nil {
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
	return base.Inside(item.Identifier, item.Path), err
}

// pathBase returns the base for the paths of the items that have this scope chain.
func (c *change) pathBase(ctx context.Context, chain []ItemKey) (base perm.PathBase, err error) {
	if len(chain) == 0 {
		return base, nil
	}
	scopes, err := c.Store.ItemPaths(ctx, chain)
	for _, scope := range chain {
		base = base.Inside(scopes[scope].Identifier, scopes[scope].Path)
	}
	return base, err
}

// chooseSlug returns the numbered slug that the item needs among its siblings, or an empty string if the plain slug
// will do.
func (c *change) chooseSlug(ctx context.Context, item *store.Item, base perm.PathBase) (string, error) {
	naming := perm.Naming{Identifier: item.Identifier}
	path, err := base.PathOf(naming)
	if err != nil || path == "" || base.Identifier == "" {
		return "", err
	}
	rivals, err := c.Store.RivalsForPath(ctx, item.Scope(), path)
	if err != nil {
		return "", err
	}
	var siblings []*perm.Naming
	for i, rival := range rivals {
		if rival.Key != item.Key {
			siblings = append(siblings, &rivals[i].Naming)
		} else if base.KeepsSlug(perm.Naming{Identifier: item.Identifier, Slug: rival.Slug}) {
			naming.Slug = rival.Slug
		}
	}
	if clashes := base.NumberSlugs(append(siblings, &naming)); len(clashes) > 0 {
		return "", errPathTaken
	}
	return naming.Slug, nil
}

// The other item may be hidden, so these errors do not name it.
var (
	errPathTaken = fault.Conflict.New("another item has that path")
	errEmptySlug = fault.BadInput.New("that identifier would leave an item in its scope with an empty slug")
)

// rewritePaths stores an item's new identifier or scope chain, and rewrites the chains and paths below it.
func (c *change) rewritePaths(ctx context.Context, item *store.Item, identifier *string) error {
	base, err := c.setIdentifier(ctx, item, identifier)
	if err != nil {
		return err
	}
	below, err := c.Store.PathsInScope(ctx, item.Key)
	if err != nil {
		return err
	}
	var ownItems []*perm.Naming
	for i := range below {
		if placed := &below[i]; placed.Scope() == item.Key {
			if !base.KeepsSlug(placed.Naming) {
				placed.Slug = ""
			}
			ownItems = append(ownItems, &placed.Naming)
		}
	}
	if clashes := base.NumberSlugs(ownItems); len(clashes) > 0 {
		return errPathTaken
	}
	bases := map[ItemKey]perm.PathBase{item.Key: base}
	for i := range below {
		placed := &below[i]
		placed.ScopeChain = slices.Concat(item.ScopeChain, placed.ScopeChain[slices.Index(placed.ScopeChain, item.Key):])
		if placed.Path, err = bases[placed.Scope()].PathOf(placed.Naming); err != nil {
			return errEmptySlug
		}
		bases[placed.Key] = bases[placed.Scope()].Inside(placed.Identifier, placed.Path)
	}
	if err := c.recordNewPaths(ctx, below); err != nil {
		return err
	}
	naming := perm.Naming{Identifier: item.Identifier, Slug: item.Slug}
	all := slices.Insert(below, 0, store.ItemPath{Key: item.Key, ScopeChain: item.ScopeChain, Naming: naming,
		Path: item.Path})
	keys := collect.Map(all, func(p store.ItemPath) ItemKey { return p.Key })
	return c.touchingHolders(ctx, keys, func() error { return c.Store.SaveItemPaths(ctx, all) })
}
