package query

import (
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// HolderFilter keeps the users who have at least the levels that are set, and who may do the named action if one is set.
type HolderFilter struct {
	perm.OptionalLevels
	Action *string
}

// HoldersArgs is a HolderFilter with paging arguments. It has no pointers, so that GraphQL's loaders can compare it by value.
type HoldersArgs struct {
	PageArgs
	Levels perm.Rights
	// If HasAction is set, the users must also be allowed the named action Action.
	Action    string
	HasAction bool
}

// Args combines the filter with paging arguments.
func (f HolderFilter) Args(page PageArgs) HoldersArgs {
	return HoldersArgs{page, f.ApplyTo(perm.Rights{}), optional.OrZero(f.Action), f.Action != nil}
}

// holderCriteria says which users to list as the holders of one item.
type holderCriteria struct {
	item *perm.Item
	// The users must meet condition if it is set, and otherwise have at least levels. If both are zero, nobody is
	// listed.
	levels    perm.Rights
	condition *perm.Condition
	// The users must also be in every one of these sets of users, such as those whom the caller may inspect.
	within []perm.UserSet
}

// Holders lists, for each item, the users who match the arguments and whom the caller may inspect on that item. If no
// level is given, it lists the users who see the item.
func (r *Reader) Holders(ctx context.Context, items []*Item, args HoldersArgs) ([]*Page[*Group], error) {
	if !args.Levels.HasAnyLevel() {
		args.Levels.CanView = perm.ViewInfo
	}
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var actions *perm.ActionTable
	if args.HasAction {
		if actions, err = r.actionTable(ctx); err != nil {
			return nil, err
		}
	}
	searches, err := r.holderSearches(ctx, collect.Map(items, func(i *Item) holderCriteria {
		// InspectableUnder returns the groups whose users the caller may inspect, given the caller's permissions on the item.
		inspectable := perm.UserSet{Groups: access.InspectableUnder(r.User, i.Permissions.Permissions)}
		criteria := holderCriteria{item: &i.row.Item, within: []perm.UserSet{inspectable}}
		if !args.HasAction {
			criteria.levels = args.Levels
		} else if condition, exists := actions.Find(i.Type, args.Action); exists {
			criteria.condition = new(condition.WithLevels(args.Levels))
		}
		return criteria
	}), actions)
	if err != nil {
		return nil, err
	}
	// A search is a text that describes the users to list for one item. The items of one tree mostly have equal searches.
	// Each distinct search is run once, under the key of its first item.
	listKeys := make([]ItemKey, len(items))
	listKeyBySearch, searchByListKey := map[store.HolderSearch]ItemKey{}, map[ItemKey]store.HolderSearch{}
	for i, search := range searches {
		if listKeyBySearch[search] == 0 {
			listKeyBySearch[search], searchByListKey[items[i].row.Key] = items[i].row.Key, search
		}
		listKeys[i] = listKeyBySearch[search]
	}
	return loadGroupPages(ctx, r, listKeys, "holders", args.PageArgs, r.Store.Holders(searchByListKey, r.Now))
}

// holderSearches turns each of the criteria into a search that the store can run, in order. actions may be nil if none
// of the criteria has a condition.
func (r *Reader) holderSearches(
	ctx context.Context, criteria []holderCriteria, actions *perm.ActionTable,
) ([]store.HolderSearch, error) {
	items := collect.Map(criteria, func(c holderCriteria) *perm.Item { return c.item })
	keys := collect.Map(items, func(i *perm.Item) ItemKey { return i.Key })
	// Each item's sources are the scoped grants that may cover it, and the stewards of its workspace.
	sources, err := r.NonGrantSources(ctx, items)
	if err != nil {
		return nil, err
	}
	authorKeys := collect.Distinct(collect.Map(items, func(i *perm.Item) GroupKey { return i.Author }))
	authors, err := r.Store.Subjects(ctx, authorKeys, r.Now)
	if err != nil {
		return nil, err
	}
	grantedAbove, err := r.Store.GrantedItemsAboveEach(ctx, keys)
	if err != nil {
		return nil, err
	}
	// grantees has the groups whose grants give an open entry window, a helper group or a later view level on each item.
	var grantees map[ItemKey]perm.GrantReceivers
	if slices.ContainsFunc(criteria, func(c holderCriteria) bool { return c.condition != nil && c.condition.NeedsGrantReceivers() }) {
		if grantees, err = r.Store.Grantees(ctx, keys, r.Now); err != nil {
			return nil, err
		}
	}

	searches := make([]store.HolderSearch, len(criteria))
	for i, c := range criteria {
		ofItem := perm.HolderFacts{
			Item: c.item, Sharing: sources[i], Author: authors[c.item.Author], Receivers: grantees[c.item.Key], Now: r.Now,
		}
		// A user is listed if it matches any one of the filters.
		var filters []perm.UserFilter
		if c.condition != nil {
			filters = ofItem.HoldersOf(*c.condition, actions)
		} else if c.levels.HasAnyLevel() {
			filters = ofItem.HoldersOfLevels(c.levels)
		}
		for n := range filters {
			filters[n].InAll = append(filters[n].InAll, c.within...)
		}
		searches[i] = store.NewHolderSearch(filters, grantedAbove[c.item.Key])
	}
	return searches, nil
}
