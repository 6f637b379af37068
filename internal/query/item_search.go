package query

import (
	"cmp"
	"context"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// ItemFilter keeps the items that meet every field that is set.
type ItemFilter struct {
	perm.OptionalLevels
	IDs                  []string
	Type, Search, Action *string
	Roots                *bool
	GroupID, WorkspaceID *string
	Below                *string
}

// Items lists the items that the caller sees. Anyone may call it.
func (r *Reader) Items(ctx context.Context, filter ItemFilter, args PageArgs) (*Page[*Item], error) {
	if err := r.checkPageSize("the filter has too many ids", len(filter.IDs)); err != nil {
		return nil, err
	}
	found, err := r.searchItems(ctx, filter)
	if err != nil {
		return nil, err
	}
	pages, err := loadPages(ctx, r, "items", args, found, func(rows []store.Item) ([]*Item, error) { return r.NewItems(rows), nil })
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.Root), nil
}

func (r *Reader) searchItems(ctx context.Context, filter ItemFilter) (lists[int64, store.Item], error) {
	nothing := listsInMemory[int64, store.Item]{}
	search := store.ItemSearch{IDs: filter.IDs, Type: filter.Type, Levels: filter.Over(perm.Rights{})}
	optional.Assign(&search.Title, filter.Search)
	optional.Assign(&search.OnlyRoots, filter.Roots)
	if filter.WorkspaceID != nil {
		workspace, err := r.Group(ctx, *filter.WorkspaceID)
		if err != nil || workspace == nil {
			return nothing, err
		}
		search.Workspace = workspace.row.Key
	}
	if filter.Below != nil {
		root, err := r.FindItem(ctx, *filter.Below)
		if err != nil || root == nil || !root.Can.Has(perm.ViewContent) {
			return nothing, err
		}
		if search.Among, err = r.Store.ReachedFrom(ctx, r.Viewer, root.Key); err != nil || len(search.Among) == 0 {
			return nothing, err
		}
	}
	if filter.GroupID != nil {
		other, err := r.inspect(ctx, InspectArgs{GroupID: *filter.GroupID})
		if err != nil || other == nil {
			return nothing, err
		}
		search.Other, search.ToInspect = other.subject, other.access.ToInspect(&other.group.Group)
	}
	if filter.Action != nil {
		table, err := r.actionTable(ctx)
		if err != nil {
			return nil, err
		}
		search.Conditions = table.ConditionsFor(cmp.Or(search.Other, r.Viewer), *filter.Action)
	}
	return r.Store.SearchItems(ctx, r.Viewer, search)
}
