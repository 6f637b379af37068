package session

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Lineages has the relations above some items, and the grants that one subject's ancestors hold there.
type Lineages struct {
	ByItem    map[perm.ItemKey]*perm.Lineage
	Grants    map[perm.GrantKey]*store.Grant
	Relations map[perm.Relation]store.Relation
	// Above lists the items, and all their ancestors.
	Above []perm.ItemKey
}

// Lineages loads one subject's lineage for each of these items. With no items, it sends no statement.
func (s *Session) Lineages(ctx context.Context, subject *perm.Subject, items []perm.ItemKey) (*Lineages, error) {
	l := &Lineages{
		ByItem:    map[perm.ItemKey]*perm.Lineage{},
		Grants:    map[perm.GrantKey]*store.Grant{},
		Relations: map[perm.Relation]store.Relation{},
	}
	if len(items) == 0 {
		return l, nil
	}
	relations, err := s.Store.RelationsAbove(ctx, items)
	if err != nil {
		return nil, err
	}
	parents := collect.Map(relations, func(r store.Relation) perm.ItemKey { return r.Parent })
	l.Above = collect.Distinct(slices.Concat(items, parents))
	grants, err := s.Store.GrantsAmong(ctx, subject.Ancestors, l.Above)
	if err != nil {
		return nil, err
	}
	for _, relation := range relations {
		l.Relations[relation.Relation] = relation
	}
	for i := range grants {
		l.Grants[grants[i].GrantKey] = &grants[i]
	}
	whole, err := perm.NewLineage(
		collect.Map(relations, func(r store.Relation) perm.Relation { return r.Relation }),
		collect.Map(grants, func(g store.Grant) perm.Grant { return g.Grant }),
		subject.At)
	if err != nil {
		return nil, err
	}
	for i, part := range whole.Split(items) {
		l.ByItem[items[i]] = part
	}
	return l, nil
}
