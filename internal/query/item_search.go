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
	// These are the lowest levels that the caller must have on the item.
	perm.OptionalLevels
	IDs  []string
	Type *string
	// Search is a part of the item's title.
	Search *string
	// Action is a named action that must be allowed on the item.
	Action *string
	// Roots, if true, keeps only the items that the caller cannot reach from any parent.
	Roots *bool
	// GroupID makes the levels and Action apply to that group, in place of the caller. Only the items on which the caller
	// may inspect the group are then kept.
	GroupID     *string
	WorkspaceID *string
	// Below is the id of an item. It keeps the items that the caller can reach from there by following children.
	Below *string
}

// Items lists the items that the caller sees. Anyone may call it.
func (r *Reader) Items(ctx context.Context, filter ItemFilter, args PageArgs) (*Page[*Item], error) {
	if err := r.checkPageSize("the filter has too many ids", len(filter.IDs)); err != nil {
		return nil, err
	}
	found, err := r.searchItems(ctx, filter, args)
	if err != nil {
		return nil, err
	}
	pages, err := loadPages(ctx, r, "items", args, found, func(rows []*store.Item) ([]*Item, error) { return r.newDistinctItems(rows), nil })
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.NoOwner), nil
}

// searchItems returns the list that a filter describes. The list is empty if the filter names a workspace, an item or a
// group that is missing, or that the caller may not look into.
func (r *Reader) searchItems(ctx context.Context, filter ItemFilter, args PageArgs) (listSource[int64, *store.Item], error) {
	nothing := emptyList[*store.Item]()
	search := store.ItemSearch{IDs: filter.IDs, Type: filter.Type, Levels: filter.ApplyTo(perm.Rights{}), SkipsDetails: args.SkipsItemDetails}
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
		if search.Keys, err = r.Store.VisibleDescendants(ctx, r.Viewer, root.Key); err != nil || len(search.Keys) == 0 {
			return nothing, err
		}
	}
	if filter.GroupID != nil {
		inspected, err := r.loadInspectedGroup(ctx, InspectArgs{GroupID: *filter.GroupID})
		if err != nil || inspected == nil {
			return nothing, err
		}
		// WaysToInspect lists sets of rights. The caller may inspect the group on an item on which it has one whole set.
		search.InspectedSubject, search.LevelsToInspect = inspected.subject, inspected.access.WaysToInspect(&inspected.group.Group)
	}
	if filter.Action != nil {
		table, err := r.actionTable(ctx)
		if err != nil {
			return nil, err
		}
		search.Conditions = table.ConditionsFor(cmp.Or(search.InspectedSubject, r.Viewer), *filter.Action)
	}
	return r.Store.SearchItems(ctx, r.Viewer, search)
}
