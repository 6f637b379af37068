package session

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Lineages has one subject's lineage for each of several items. An item's lineage is the relations above the item, with
// the grants that the subject's ancestors have on the item and above it.
type Lineages struct {
	ByItem map[perm.ItemKey]*perm.Lineage
	// Grants and Relations give the whole stored row of each grant and relation in the lineages.
	Grants    map[perm.GrantKey]*store.Grant
	Relations map[perm.Relation]store.Relation
	// AllItems lists the items that were asked for and every item above them, each once.
	AllItems []perm.ItemKey
}

// Lineages loads one subject's lineage for each of these items. With no items, it runs no SQL.
func (s *Session) Lineages(ctx context.Context, subject *perm.Subject, items []perm.ItemKey) (*Lineages, error) {
	lineages := &Lineages{
		ByItem:    map[perm.ItemKey]*perm.Lineage{},
		Grants:    map[perm.GrantKey]*store.Grant{},
		Relations: map[perm.Relation]store.Relation{},
	}
	if len(items) == 0 {
		return lineages, nil
	}
	relations, err := s.Store.RelationsAbove(ctx, items)
	if err != nil {
		return nil, err
	}
	parents := collect.Map(relations, func(r store.Relation) perm.ItemKey { return r.Parent })
	lineages.AllItems = collect.Distinct(slices.Concat(items, parents))
	grants, err := s.Store.GrantsAmong(ctx, subject.Ancestors, lineages.AllItems)
	if err != nil {
		return nil, err
	}
	for _, relation := range relations {
		lineages.Relations[relation.Relation] = relation
	}
	for i := range grants {
		lineages.Grants[grants[i].GrantKey] = &grants[i]
	}
	combined, err := perm.NewLineage(
		collect.Map(relations, func(r store.Relation) perm.Relation { return r.Relation }),
		collect.Map(grants, func(g store.Grant) perm.Grant { return g.Grant }),
		subject.At)
	if err != nil {
		return nil, err
	}
	// Split gives each item a lineage of its own, with only the relations above that item.
	for i, lineage := range combined.Split(items) {
		lineages.ByItem[items[i]] = lineage
	}
	return lineages, nil
}
