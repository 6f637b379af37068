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

// planScopings copies the scoping of an item's type to each item that has an identifier and no scoping of its own.
// A scoping is the setting that says how an item gets its scope, such as PARENT, which makes its parent its scope.
func (p *importPlan) planScopings(ctx context.Context, q *store.Queries) error {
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
	// scope is zero if the item has no scope.
	scope perm.ItemKey
	// stored is the item's path as it is in the database. It is nil if the file has a record for the item.
	stored *store.ItemPath
	// storedSlug is the slug in the database, if the item stays in the same scope. A slug is the item's own segment of its
	// path, and is stored only if it had to be numbered to be unique. The stored slug is kept while it still fits the
	// identifier, unless the file gives a slug.
	storedSlug string
	// line is the line number of the item's record. An item with no record takes the number from the nearest scope above it
	// that has one.
	line int
}

// planPaths works out each item's path and its scope chain, which is its scope and the scopes above that. It covers the
// stored items too, because a record in the file can change the paths of all the items in its scope. It refuses cycles of
// scopes, and two items with one path.
func (p *importPlan) planPaths(ctx context.Context, q *store.Queries) error {
	if len(p.Items) == 0 {
		return nil
	}
	stored, err := q.AllItemPaths(ctx)
	if err != nil {
		return err
	}
	items := p.scopedItems(stored)
	var edges []edge[perm.ItemKey]
	for _, item := range items {
		if item.scope != 0 {
			edges = append(edges, edge[perm.ItemKey]{from: item.scope, to: item.Key, line: item.line})
		}
	}
	if !checkCycles(p, "scope", edges) {
		return nil
	}
	p.buildPaths(items)

	p.ItemPaths = map[perm.ItemKey]store.ItemPath{}
	itemWithPath := map[string]*scopedItem{}
	for _, item := range items {
		if item.stored == nil {
			p.ItemPaths[item.Key] = item.ItemPath
		} else if !reflect.DeepEqual(item.ItemPath, *item.stored) {
			p.ChangedPaths = append(p.ChangedPaths, item.ItemPath)
		}
		if other := itemWithPath[item.Path]; other != nil {
			p.problems.add(max(item.line, other.line), "two items would have the path %q", item.Path)
		} else if item.Path != "" {
			itemWithPath[item.Path] = item
		}
	}
	return nil
}

// scopedItems merges the file's items with the stored ones, oldest first.
func (p *importPlan) scopedItems(stored []store.ItemPath) []*scopedItem {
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

// buildPaths fills in the items' scope chains, slugs and paths, from the outermost scopes inwards.
func (p *importPlan) buildPaths(items []*scopedItem) {
	inScope, isListed := map[perm.ItemKey][]*scopedItem{}, map[perm.ItemKey]bool{}
	for _, item := range items {
		inScope[item.scope] = append(inScope[item.scope], item)
		isListed[item.Key] = true
	}
	// fill completes the items of one scope, and then the items inside them. base has that scope's identifier and the
	// prefix of the paths in it, chain is the items' scope chain, and scopeLine is the scope's line number.
	var fill func(siblings []*scopedItem, base perm.PathBase, chain []perm.ItemKey, scopeLine int)
	fill = func(siblings []*scopedItem, base perm.PathBase, chain []perm.ItemKey, scopeLine int) {
		namings := make([]*perm.Naming, len(siblings))
		for i, item := range siblings {
			if item.Slug == "" && base.KeepsSlug(perm.Naming{Identifier: item.Identifier, Slug: item.storedSlug}) {
				item.Slug = item.storedSlug
			}
			item.ScopeChain = chain
			item.line = cmp.Or(item.line, scopeLine)
			namings[i] = &item.Naming
		}
		// NumberSlugs numbers the slugs that would not be unique. It returns the pairs of siblings that still clash, as indexes.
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
				fill(inside, base.BaseInside(item.Identifier, item.Path), slices.Concat(chain, []perm.ItemKey{item.Key}),
					item.line)
			}
		}
	}
	// Start from the items with no scope, and from those whose scope has neither a scope nor an identifier itself.
	const noLine = 0
	for _, scope := range slices.Sorted(maps.Keys(inScope)) {
		switch {
		case scope == 0:
			fill(inScope[scope], perm.PathBase{}, nil, noLine)
		case !isListed[scope]:
			fill(inScope[scope], perm.PathBase{}, []perm.ItemKey{scope}, noLine)
		}
	}
}
