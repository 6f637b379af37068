package query

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// HolderFilter keeps the users who meet every field that is set.
type HolderFilter struct {
	perm.OptionalLevels
	Action *string
}

// HoldersArgs asks for a page of the users who hold at least these levels.
type HoldersArgs struct {
	PageArgs
	Levels perm.Rights
	// Action is a named action that they must be allowed too, if HasAction.
	Action    string
	HasAction bool
}

// Args returns the arguments for one page of the list.
func (f HolderFilter) Args(page PageArgs) HoldersArgs {
	return HoldersArgs{page, f.Over(perm.Rights{}), optional.OrZero(f.Action), f.Action != nil}
}

// wantedHolders asks for the users who meet a condition on an item, and are in some further sets.
type wantedHolders struct {
	item *perm.Item
	// Either levels or condition says who is listed. With neither, nobody is.
	levels    perm.Rights
	condition *perm.Condition
	among     []perm.UserSet
}

// Holders lists, for each item, the users who pass a filter, of those whom the caller may inspect there.
func (r *Reader) Holders(ctx context.Context, items []*Item, args HoldersArgs) ([]*Page[*Group], error) {
	if !args.Levels.HasAnyLevel() {
		args.Levels.CanView = perm.ViewInfo
	}
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var table *perm.ActionTable
	if args.HasAction {
		if table, err = r.actionTable(ctx); err != nil {
			return nil, err
		}
	}
	searches, err := r.holderSearches(ctx, collect.Map(items, func(i *Item) wantedHolders {
		inspectable := perm.UserSet{Groups: access.InspectableUnder(r.User, i.Permissions.Permissions)}
		wanted := wantedHolders{item: &i.row.Item, among: []perm.UserSet{inspectable}}
		if !args.HasAction {
			wanted.levels = args.Levels
		} else if condition, exists := table.Find(i.Type, args.Action); exists {
			wanted.condition = new(condition.WithLevels(args.Levels))
		}
		return wanted
	}), table)
	if err != nil {
		return nil, err
	}
	// Items of one tree mostly have the same holders, who are then listed once.
	owners := make([]ItemKey, len(items))
	ownerOf, searchOf := map[store.HolderSearch]ItemKey{}, map[ItemKey]store.HolderSearch{}
	for i, search := range searches {
		if ownerOf[search] == 0 {
			ownerOf[search], searchOf[items[i].row.Key] = items[i].row.Key, search
		}
		owners[i] = ownerOf[search]
	}
	return groupLists(ctx, r, owners, "holders", args.PageArgs, r.Store.Holders(searchOf, r.Now))
}

// holderSearches describes each list of holders to the store. The table is needed only for named actions.
func (r *Reader) holderSearches(
	ctx context.Context, wanted []wantedHolders, table *perm.ActionTable,
) ([]store.HolderSearch, error) {
	items := collect.Map(wanted, func(w wantedHolders) *perm.Item { return w.item })
	keys := collect.Map(items, func(i *perm.Item) ItemKey { return i.Key })
	sources, err := r.Sources(ctx, items)
	if err != nil {
		return nil, err
	}
	authorKeys := collect.Distinct(collect.Map(items, func(i *perm.Item) GroupKey { return i.Author }))
	authors, err := r.Store.Subjects(ctx, authorKeys, r.Now)
	if err != nil {
		return nil, err
	}
	granted, err := r.Store.GrantedAboveEach(ctx, keys)
	if err != nil {
		return nil, err
	}
	var grantees map[ItemKey]perm.Grantees
	if slices.ContainsFunc(wanted, func(w wantedHolders) bool { return w.condition != nil && w.condition.NeedsGrantees() }) {
		if grantees, err = r.Store.Grantees(ctx, keys, r.Now); err != nil {
			return nil, err
		}
	}

	searches := make([]store.HolderSearch, len(wanted))
	for i, w := range wanted {
		ofItem := perm.ItemSources{
			Item: w.item, Sources: sources[i], Author: authors[w.item.Author], Grantees: grantees[w.item.Key], Now: r.Now,
		}
		var choices []perm.UserChoice
		if w.condition != nil {
			choices = ofItem.HoldersOf(*w.condition, table)
		} else if w.levels.HasAnyLevel() {
			choices = ofItem.HoldersOfLevels(w.levels)
		}
		for n := range choices {
			choices[n].InAll = append(choices[n].InAll, w.among...)
		}
		searches[i] = store.NewHolderSearch(choices, granted[w.item.Key])
	}
	return searches, nil
}
