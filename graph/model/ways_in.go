package model

import "canopy/internal/query"

// GrantWayInConnection is a page of the grants on an item, as its owner sees them.
type GrantWayInConnection struct{ *query.Page[*query.GrantWayIn] }

// GrantWayInEdge is a grant with its cursor.
type GrantWayInEdge struct{ Edge[*query.GrantWayIn] }

// Edges returns the grants with their cursors.
func (c *GrantWayInConnection) Edges() []*GrantWayInEdge {
	return edgesOf(c.Page, func(e Edge[*query.GrantWayIn]) *GrantWayInEdge { return &GrantWayInEdge{e} })
}

// ParentWayInConnection is a page of the relations to an item, as its owner sees them.
type ParentWayInConnection struct {
	*query.Page[*query.ParentWayIn]
}

// ParentWayInEdge is a relation with its cursor.
type ParentWayInEdge struct{ Edge[*query.ParentWayIn] }

// Edges returns the relations with their cursors.
func (c *ParentWayInConnection) Edges() []*ParentWayInEdge {
	return edgesOf(c.Page, func(e Edge[*query.ParentWayIn]) *ParentWayInEdge { return &ParentWayInEdge{e} })
}

// ScopedGrantWayInConnection is a page of the scoped grants on an item, as its owner sees them.
type ScopedGrantWayInConnection struct {
	*query.Page[*query.ScopedGrantWayIn]
}

// ScopedGrantWayInEdge is a scoped grant with its cursor.
type ScopedGrantWayInEdge struct{ Edge[*query.ScopedGrantWayIn] }

// Edges returns the scoped grants with their cursors.
func (c *ScopedGrantWayInConnection) Edges() []*ScopedGrantWayInEdge {
	return edgesOf(c.Page, func(e Edge[*query.ScopedGrantWayIn]) *ScopedGrantWayInEdge { return &ScopedGrantWayInEdge{e} })
}

// CutOffWayInInput names a way in to remove. WayInID is the opaque id that the item's `waysIn` field gave for it.
type CutOffWayInInput struct{ ItemID, WayInID string }
