package query

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// on returns an item's lineage with only the selected grants.
func (b GrantSelection) on(item ItemKey, l *session.Lineages) *perm.Lineage {
	leftOut := perm.GrantKey{Group: b.subject.Key, Item: item, Source: b.exceptSource, Origin: perm.OriginGroupMembership}
	return l.ByItem[item].Only(func(key perm.GrantKey) bool {
		return key != leftOut && (b.origin == "" || key.Origin == b.origin)
	})
}

// Helpers returns, for each item, the helper groups that the selected grants name. The lists are empty for an anonymous
// or disabled subject.
func (r *Reader) Helpers(ctx context.Context, items []*Item, selection GrantSelection) ([][]Group, error) {
	if selection.subject.IsAnonymous || selection.subject.IsDisabled {
		return make([][]Group, len(items)), nil
	}
	l, err := r.Lineages(ctx, selection.subject, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	helpers := collect.Map(items, func(item *Item) []GroupKey {
		return selection.on(item.row.Key, l).Helpers(item.row.Key)
	})
	groups, err := r.namedGroups(ctx, slices.Concat(helpers...))
	return collect.Map(helpers, func(keys []GroupKey) (listed []Group) {
		for _, key := range keys {
			if group := groups[key]; group != nil {
				listed = append(listed, *group)
			}
		}
		return listed
	}), err
}
