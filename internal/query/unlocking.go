package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/store"
)

// UnlockRule says that a score of at least MinScore on the item Prerequisite unlocks another item.
type UnlockRule struct {
	Prerequisite *Item
	MinScore     float64
}

// ItemsByKey returns the items with these keys, in order. Hidden and missing items are left out.
func (r *Reader) ItemsByKey(ctx context.Context, keys []ItemKey) ([]Item, error) {
	rows, err := r.Store.ItemsByKey(ctx, r.Viewer, keys)
	return collect.Values(r.NewItems(rows)), err
}

// UnlockRules returns the rules that unlock each item, in order of creation. A rule whose prerequisite is hidden is
// left out.
func (r *Reader) UnlockRules(ctx context.Context, items []*Item) ([][]UnlockRule, error) {
	rules, err := r.Store.UnlockRules(ctx, collect.Map(items, itemKey))
	if err != nil {
		return nil, err
	}
	var keys []ItemKey
	for _, list := range rules {
		keys = append(keys, collect.Map(list, func(rule store.UnlockRule) ItemKey { return rule.PrerequisiteKey })...)
	}
	prerequisites, err := r.visibleItems(ctx, keys)
	return collect.Map(items, func(item *Item) (shown []UnlockRule) {
		for _, rule := range rules[item.row.Key] {
			if prerequisite := prerequisites[rule.PrerequisiteKey]; prerequisite != nil {
				shown = append(shown, UnlockRule{prerequisite, rule.MinScore})
			}
		}
		return shown
	}), err
}
