package query

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// lineageOf returns an item's lineage with only the selected grants in it. A selection has all the grants of a subject and its
// ancestors, unless the grant editor narrows it: omittedSource is the source of the grant being edited, which is left out, and
// onlyOrigin keeps the grants of one origin.
func (s GrantSelection) lineageOf(item ItemKey, lineages *session.Lineages) *perm.Lineage {
	omitted := perm.GrantKey{Group: s.subject.Key, Item: item, Source: s.omittedSource, Origin: perm.OriginGroupMembership}
	return lineages.ByItem[item].WithOnlyGrants(func(key perm.GrantKey) bool {
		return key != omitted && (s.onlyOrigin == "" || key.Origin == s.onlyOrigin)
	})
}

// HelperGroupsOnItems returns, for each item, the groups that the selection's subject may ask for help there, going by the selected
// grants. The lists are empty for an anonymous or disabled subject.
func (r *Reader) HelperGroupsOnItems(ctx context.Context, items []*Item, selection GrantSelection) ([][]Group, error) {
	if selection.subject.IsAnonymous || selection.subject.IsDisabled {
		return make([][]Group, len(items)), nil
	}
	lineages, err := r.Lineages(ctx, selection.subject, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	helpers := collect.Map(items, func(item *Item) []GroupKey {
		return selection.lineageOf(item.row.Key, lineages).Helpers(item.row.Key)
	})
	groups, err := r.groupsEvenIfHidden(ctx, slices.Concat(helpers...))
	return collect.Map(helpers, func(keys []GroupKey) (listed []Group) {
		for _, key := range keys {
			if group := groups[key]; group != nil {
				listed = append(listed, *group)
			}
		}
		return listed
	}), err
}
