package access

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// lineages is one subject's perm.Lineage for each of some items, and the rows that they were made from.
type lineages struct {
	byItem    map[ItemKey]*perm.Lineage
	grants    map[perm.GrantKey]*store.Grant
	relations map[perm.Relation]store.Relation
	// above lists the items, and all their ancestors.
	above []ItemKey
}

func (s *Session) lineages(ctx context.Context, subject *perm.Subject, items []ItemKey) (*lineages, error) {
	l := &lineages{byItem: map[ItemKey]*perm.Lineage{}, grants: map[perm.GrantKey]*store.Grant{}, relations: map[perm.Relation]store.Relation{}}
	if len(items) == 0 {
		return l, nil
	}
	relations, err := s.q.RelationsAbove(ctx, items)
	if err != nil {
		return nil, err
	}
	l.above = distinct(slices.Concat(items, mapped(relations, func(r store.Relation) ItemKey { return r.Parent })))
	grants, err := s.q.GrantsAmong(ctx, subject.Ancestors, l.above)
	if err != nil {
		return nil, err
	}
	for _, relation := range relations {
		l.relations[relation.Relation] = relation
	}
	for i := range grants {
		l.grants[grants[i].GrantKey] = &grants[i]
	}
	whole, err := perm.NewLineage(
		mapped(relations, func(r store.Relation) perm.Relation { return r.Relation }),
		mapped(grants, func(g store.Grant) perm.Grant { return g.Grant }))
	if err != nil {
		return nil, err
	}
	for i, part := range whole.Split(items) {
		l.byItem[items[i]] = part
	}
	return l, nil
}

// on returns the part of an item's lineage that the basis counts.
func (b Basis) on(item ItemKey, l *lineages) *perm.Lineage {
	left := perm.GrantKey{Group: b.subject.Key, Item: item, Source: b.exceptSource, Origin: perm.OriginGroupMembership}
	return l.byItem[item].Only(func(key perm.GrantKey) bool { return key != left && (b.origin == "" || key.Origin == b.origin) })
}

// Helpers returns the groups of which help may be asked on each item. It takes the Basis of a Permissions.
func (s *Session) Helpers(ctx context.Context, items []*Item, basis Basis) ([][]Group, error) {
	if basis.subject.IsAnonymous {
		return make([][]Group, len(items)), nil
	}
	l, err := s.lineages(ctx, basis.subject, mapped(items, itemKey))
	if err != nil {
		return nil, err
	}
	helpers := mapped(items, func(item *Item) []GroupKey { return basis.on(item.row.Key, l).Helpers(item.row.Key) })
	groups, err := s.namedGroups(ctx, slices.Concat(helpers...))
	return mapped(helpers, func(keys []GroupKey) (listed []Group) {
		for _, key := range keys {
			if group := groups[key]; group != nil {
				listed = append(listed, *group)
			}
		}
		return listed
	}), err
}
