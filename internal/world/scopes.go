package world

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// planScopings gives an item that has an identifier, and no scoping of its own, that of its type.
func (p *plan) planScopings(ctx context.Context, q *store.Queries) error {
	stored, err := q.ItemTypes(ctx)
	scopings := map[string]perm.Scoping{}
	for _, itemType := range stored {
		scopings[itemType.Name] = itemType.Scoping
	}
	for _, r := range p.ItemTypes {
		scopings[string(r.Name)] = r.Scoping
	}
	for _, r := range p.Items {
		if r.Scoping == "" && r.Identifier != "" {
			r.Scoping = scopings[string(r.Type)]
		}
	}
	return err
}

// scopedItem is an item, stored or in the file, that has a scope or an identifier.
type scopedItem struct {
	store.ItemPath
	scope perm.ItemKey
	// stored is nil if the file has the item.
	stored *store.ItemPath
	// storedSlug is kept for as long as it fits, unless the file gives a slug.
	storedSlug string
	// line is the item's, or else that of the nearest scope above it that has one.
	line int
}

// planPaths works out every scope chain and path, as an item in the file can move the stored items below it.
func (p *plan) planPaths(ctx context.Context, q *store.Queries) error {
	if len(p.Items) == 0 {
		return nil
	}
	stored, err := q.AllItemPaths(ctx)
	if err != nil {
		return err
	}
	items := p.scopedItems(stored)
	var links []link[perm.ItemKey]
	for _, item := range items {
		if item.scope != 0 {
			links = append(links, link[perm.ItemKey]{item.scope, item.Key, item.line})
		}
	}
	if !checkCycles(p, "scope", links) {
		return nil
	}
	p.buildPaths(items)

	p.ItemPaths = map[perm.ItemKey]store.ItemPath{}
	holders := map[string]*scopedItem{}
	for _, item := range items {
		if item.stored == nil {
			p.ItemPaths[item.Key] = item.ItemPath
		} else if !reflect.DeepEqual(item.ItemPath, *item.stored) {
			p.Moved = append(p.Moved, item.ItemPath)
		}
		if holder := holders[item.Path]; holder != nil {
			p.problems.add(max(item.line, holder.line), "two items would have the path %q", item.Path)
		} else if item.Path != "" {
			holders[item.Path] = item
		}
	}
	return nil
}

// scopedItems merges the file's items with the stored ones, oldest first.
func (p *plan) scopedItems(stored []store.ItemPath) []*scopedItem {
	byKey := map[perm.ItemKey]*scopedItem{}
	for _, r := range p.Items {
		if r.Scope != nil || r.Identifier != "" || !r.ID.IsNew {
			naming := perm.Naming{Identifier: string(r.Identifier), Slug: string(r.Slug)}
			byKey[r.ID.Key] = &scopedItem{ItemPath: store.ItemPath{Key: r.ID.Key, Naming: naming},
				scope: r.Scope.KeyOrZero(), line: r.Line()}
		}
	}
	for i, row := range stored {
		if byKey[row.Key] == nil {
			naming := perm.Naming{Identifier: row.Identifier}
			byKey[row.Key] = &scopedItem{ItemPath: store.ItemPath{Key: row.Key, Naming: naming}, scope: row.Scope(),
				stored: &stored[i]}
		}
		if byKey[row.Key].scope == row.Scope() {
			byKey[row.Key].storedSlug = row.Slug
		}
	}
	return slices.SortedFunc(maps.Values(byKey), func(a, b *scopedItem) int { return cmp.Compare(a.Key, b.Key) })
}

// buildPaths fills in the items' chains, slugs and paths, from the top down.
func (p *plan) buildPaths(items []*scopedItem) {
	inScope, isListed := map[perm.ItemKey][]*scopedItem{}, map[perm.ItemKey]bool{}
	for _, item := range items {
		inScope[item.scope] = append(inScope[item.scope], item)
		isListed[item.Key] = true
	}
	var fill func(siblings []*scopedItem, base perm.PathBase, chain []perm.ItemKey, line int)
	fill = func(siblings []*scopedItem, base perm.PathBase, chain []perm.ItemKey, line int) {
		namings := make([]*perm.Naming, len(siblings))
		for i, item := range siblings {
			if item.Slug == "" && base.KeepsSlug(perm.Naming{Identifier: item.Identifier, Slug: item.storedSlug}) {
				item.Slug = item.storedSlug
			}
			item.ScopeChain, item.line, namings[i] = chain, cmp.Or(item.line, line), &item.Naming
		}
		for _, clash := range base.NumberSlugs(namings) {
			path, _ := base.PathOf(perm.Naming{Identifier: siblings[clash.Later].Identifier})
			p.problems.add(max(siblings[clash.Earlier].line, siblings[clash.Later].line),
				"two items would have the path %q", path)
		}
		for _, item := range siblings {
			var err error
			if item.Path, err = base.PathOf(item.Naming); err != nil {
				p.problems.add(item.line, "%v", err)
			}
			if inside := inScope[item.Key]; len(inside) > 0 {
				fill(inside, base.Inside(item.Identifier, item.Path), slices.Concat(chain, []perm.ItemKey{item.Key}),
					item.line)
			}
		}
	}
	for _, scope := range slices.Sorted(maps.Keys(inScope)) {
		switch {
		case scope == 0:
			fill(inScope[scope], perm.PathBase{}, nil, 0)
		case !isListed[scope]:
			fill(inScope[scope], perm.PathBase{}, []perm.ItemKey{scope}, 0)
		}
	}
}
