package propagate

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// region is the items whose rows are to be recomputed. Their other parents are its border, whose rows are trusted.
type region struct {
	graph *perm.Graph
	// Both are in order.
	items, border []perm.ItemKey
}

func loadRegion(ctx context.Context, q *store.Queries, items []perm.ItemKey) (*region, error) {
	relations, err := q.RelationsInto(ctx, items)
	if err != nil {
		return nil, err
	}
	relations = slices.DeleteFunc(relations, func(r perm.Relation) bool { return !holds(items, r.Child) })
	var border []perm.ItemKey
	for _, relation := range relations {
		if !holds(items, relation.Parent) {
			border = append(border, relation.Parent)
		}
	}
	graph, err := perm.NewGraph(relations)
	return &region{graph, items, distinct(border)}, err
}

// differences compares what is stored for these groups with what their grants and the border give.
func (r *region) differences(ctx context.Context, q *store.Queries, groups []perm.GroupKey) ([]difference, error) {
	grants, err := q.TermsAmong(ctx, groups, r.items)
	if err != nil {
		return nil, err
	}
	stored, err := q.GeneratedAmong(ctx, groups, r.items)
	if err != nil {
		return nil, err
	}
	wanted := levels{}
	for _, grant := range grants {
		if holds(r.items, grant.Item) {
			wanted.add(grant.Group, grant.Item, grant.Generates())
		}
	}
	if len(r.border) > 0 {
		above, err := q.GeneratedAmong(ctx, groups, r.border)
		if err != nil {
			return nil, err
		}
		for _, row := range above {
			if holds(r.border, row.Item) {
				wanted.add(row.Group, row.Item, row.Generated)
			}
		}
	}
	for _, byItem := range wanted {
		r.graph.Spread(byItem)
		for _, item := range r.border {
			delete(byItem, item)
		}
	}
	return wanted.compare(slices.DeleteFunc(stored, func(row store.GeneratedRow) bool { return !holds(r.items, row.Item) })), nil
}

// levels holds rows by group, and then by item.
type levels map[perm.GroupKey]map[perm.ItemKey]perm.Generated

func (l levels) add(group perm.GroupKey, item perm.ItemKey, more perm.Generated) {
	if more.IsZero() {
		return
	}
	if l[group] == nil {
		l[group] = map[perm.ItemKey]perm.Generated{}
	}
	l[group][item] = l[group][item].Max(more)
}

// difference is a cell whose stored row is wrong.
type difference struct {
	store.GroupAndItem
	isStored       bool
	stored, wanted perm.Generated
}

// compare lists, in order, where the stored rows differ from l. It uses l up.
func (l levels) compare(stored []store.GeneratedRow) []difference {
	missing := -len(stored)
	for _, byItem := range l {
		missing += len(byItem)
	}
	differences := make([]difference, 0, max(0, missing))
	for _, row := range stored {
		if wanted := l[row.Group][row.Item]; wanted != row.Generated || wanted.IsZero() {
			differences = append(differences, difference{row.GroupAndItem, true, row.Generated, wanted})
		}
		delete(l[row.Group], row.Item)
	}
	for group, byItem := range l {
		for item, wanted := range byItem {
			differences = append(differences, difference{GroupAndItem: store.GroupAndItem{Group: group, Item: item}, wanted: wanted})
		}
	}
	slices.SortFunc(differences, func(a, b difference) int { return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Item, b.Item)) })
	return differences
}

func write(ctx context.Context, q *store.Queries, differences []difference) error {
	var stale []store.GroupAndItem
	fresh := make([]store.GeneratedRow, 0, len(differences))
	for _, d := range differences {
		if d.isStored {
			stale = append(stale, d.GroupAndItem)
		}
		if !d.wanted.IsZero() {
			fresh = append(fresh, store.GeneratedRow{GroupAndItem: d.GroupAndItem, Generated: d.wanted})
		}
	}
	return q.ReplaceGenerated(ctx, stale, fresh)
}
