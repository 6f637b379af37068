package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// HoldersArgs asks for a page of the users who hold at least these levels.
type HoldersArgs struct {
	PageArgs
	Levels perm.Rights
}

// Holders lists, for each item, the users who hold some levels, of those whom the caller may inspect there.
func (r *Reader) Holders(ctx context.Context, items []*Item, args HoldersArgs) ([]*Page[*Group], error) {
	if !args.Levels.HasAnyLevel() {
		args.Levels.CanView = perm.ViewInfo
	}
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	facts := collect.Map(items, func(i *Item) *perm.Item { return &i.row.Item })
	sources, err := r.Sources(ctx, facts)
	if err != nil {
		return nil, err
	}
	authors, err := r.Store.Subjects(ctx, collect.Distinct(collect.Map(facts, func(i *perm.Item) GroupKey { return i.Author })), r.Now)
	if err != nil {
		return nil, err
	}
	granted, err := r.Store.GrantedAboveEach(ctx, collect.Map(facts, func(i *perm.Item) ItemKey { return i.Key }))
	if err != nil {
		return nil, err
	}
	// Items of one tree mostly have the same holders, who are then listed once.
	owners := make([]ItemKey, len(items))
	ownerOf, searches := map[store.HolderSearch]ItemKey{}, map[ItemKey]store.HolderSearch{}
	for i, item := range items {
		sets := perm.Holders(facts[i], sources[i], authors[item.row.Author], args.Levels, r.Now)
		sets = append(sets, perm.UserSet{Groups: access.InspectableUnder(r.User, item.Permissions.Permissions)})
		search := store.NewHolderSearch(sets, granted[item.row.Key])
		if ownerOf[search] == 0 {
			ownerOf[search], searches[item.row.Key] = item.row.Key, search
		}
		owners[i] = ownerOf[search]
	}
	return groupLists(ctx, r, owners, "holders", args.PageArgs, r.Store.Holders(searches, r.Now))
}
