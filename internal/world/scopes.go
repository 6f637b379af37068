package world

import (
	"cmp"
	"context"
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
	p.Items = slices.Clone(p.Items)
	for i, r := range p.Items {
		if r.Scoping == "" && r.Identifier != "" {
			p.Items[i] = new(*r)
			p.Items[i].Scoping = scopings[string(r.Type)]
		}
	}
	return err
}

// scoped is an item, stored or in the file, that has a scope or an identifier.
type scoped struct {
	key, scope perm.Key
	identifier string
	// stored is nil if the file has the item. Line is the item's, or else that of the nearest scope above it that has one.
	stored *store.Placed
	line   int

	isPlaced bool
	place    perm.Place
	chain    []perm.Key
}

// planPaths works out every scope chain and path, as an item in the file can move the stored items below it.
func (p *plan) planPaths(ctx context.Context, q *store.Queries) error {
	if len(p.Items) == 0 {
		return nil
	}
	stored, err := q.ImportPlacings(ctx)
	if err != nil {
		return err
	}
	byKey := map[perm.Key]*scoped{}
	var inFile, all []*scoped
	for _, r := range p.Items {
		if r.Scope != nil || r.Identifier != "" || !r.ID.IsNew {
			byKey[r.ID.Key] = &scoped{key: r.ID.Key, scope: r.Scope.KeyOrZero(), identifier: string(r.Identifier), line: r.Line()}
			inFile = append(inFile, byKey[r.ID.Key])
		}
	}
	for i, row := range stored {
		if byKey[row.Key] == nil {
			byKey[row.Key] = &scoped{key: row.Key, scope: (&perm.Item{ScopeChain: row.ScopeChain}).Scope(), identifier: row.Identifier, stored: &stored[i]}
			all = append(all, byKey[row.Key])
		}
	}
	all = append(all, inFile...)
	var links []link
	for _, item := range all {
		if item.scope != 0 {
			links = append(links, link{item.scope, item.key, item.line})
		}
	}
	if !p.checkCycles("scope", links) {
		return nil
	}
	p.Placings = map[perm.Key]store.Placed{}
	holders := map[string]*scoped{}
	for _, item := range all {
		p.place(item, byKey)
		placed := store.Placed{Key: item.key, ScopeChain: item.chain, Identifier: item.identifier, Path: item.place.Path()}
		if item.stored == nil {
			p.Placings[item.key] = placed
		} else if placed.Path != item.stored.Path || !slices.Equal(placed.ScopeChain, item.stored.ScopeChain) {
			p.Moved = append(p.Moved, placed)
		}
		if holder := holders[placed.Path]; holder != nil {
			p.problems.add(max(item.line, holder.line), "two items would have the path %q", placed.Path)
		} else if placed.Path != "" {
			holders[placed.Path] = item
		}
	}
	return nil
}

func (p *plan) place(item *scoped, byKey map[perm.Key]*scoped) {
	if item.isPlaced {
		return
	}
	item.isPlaced = true
	above := &scoped{}
	if scope := byKey[item.scope]; scope != nil {
		p.place(scope, byKey)
		above = scope
	}
	if item.scope != 0 {
		item.chain = slices.Concat(above.chain, []perm.Key{item.scope})
	}
	item.line = cmp.Or(item.line, above.line)
	var err error
	if item.place, err = above.place.Below(item.identifier); err != nil {
		p.problems.add(item.line, "%v", err)
	}
}
