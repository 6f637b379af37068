package access

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// LevelFilter gives the lowest levels to keep.
type LevelFilter struct {
	CanView      *perm.ViewLevel
	CanGrantView *perm.GrantViewLevel
	CanWatch     *perm.WatchLevel
	CanEdit      *perm.EditLevel
}

// Levels returns the filter as rights. It may be called on nil.
func (f *LevelFilter) Levels() (levels perm.Rights) {
	if f != nil {
		f.applyTo(&levels)
	}
	return levels
}

func (f *LevelFilter) applyTo(levels *perm.Rights) {
	assign(&levels.CanView, f.CanView)
	assign(&levels.CanGrantView, f.CanGrantView)
	assign(&levels.CanWatch, f.CanWatch)
	assign(&levels.CanEdit, f.CanEdit)
}

// ItemFilter keeps the items that meet every field that is set.
type ItemFilter struct {
	LevelFilter
	IDs                  []string
	Type, Search         *string
	Roots                *bool
	GroupID, WorkspaceID *string
}

// ItemConnection is a page of items.
type ItemConnection struct{ Page[*Item] }

// ItemEdge is an item with its cursor.
type ItemEdge struct{ Edge[*Item] }

// Edges returns the nodes with their cursors.
func (c *ItemConnection) Edges() []*ItemEdge {
	return edges(&c.Page, func(e Edge[*Item], _ int) *ItemEdge { return &ItemEdge{e} })
}

// Items lists the items that the caller sees. Anyone may call it.
func (s *Session) Items(ctx context.Context, filter ItemFilter, args PageArgs) (*ItemConnection, error) {
	if err := s.checkPageSize("the filter has too many ids", len(filter.IDs)); err != nil {
		return nil, err
	}
	found, err := s.searchItems(ctx, filter)
	if err != nil {
		return nil, err
	}
	pages, err := loadPages(ctx, s, "items", args, found, func(rows []store.Item) ([]*Item, error) { return s.newItems(rows), nil })
	if err != nil {
		return nil, err
	}
	page, _ := pages.of(store.Root)
	return &ItemConnection{page}, nil
}

func (s *Session) searchItems(ctx context.Context, filter ItemFilter) (lists[int64, store.Item], error) {
	nothing := decided[int64, store.Item]{}
	search := store.ItemSearch{IDs: filter.IDs, Type: filter.Type, Levels: filter.Levels()}
	assign(&search.Title, filter.Search)
	assign(&search.OnlyRoots, filter.Roots)
	if filter.WorkspaceID != nil {
		workspace, err := s.Group(ctx, *filter.WorkspaceID)
		if err != nil || workspace == nil {
			return nothing, err
		}
		search.Workspace = workspace.row.Key
	}
	if filter.GroupID != nil {
		other, err := s.inspect(ctx, Inspected{GroupID: *filter.GroupID})
		if err != nil || other == nil {
			return nothing, err
		}
		search.Other, search.ToInspect = other.subject, other.groupAccess.ToInspect(&other.group.Group)
	}
	return s.q.SearchItems(ctx, s.viewer, search)
}
