// Package model has the shapes that exist only because the API is GraphQL, such as connections and edges.
// If a type in the schema has no Go type bound to it, gqlgen generates one in this package.
package model

import (
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/query"
)

// Edge is a node of a page. Its cursor is computed only if the query selects it.
type Edge[N any] struct {
	Node  N
	page  *query.Page[N]
	index int
}

// Cursor returns the value to pass as `after` in order to list what follows this node.
func (e *Edge[N]) Cursor() string { return e.page.Cursor(e.index) }

// edgesOf returns one edge for each node of a page. wrap turns the generic Edge into the schema's type of edge.
func edgesOf[N, E any](page *query.Page[N], wrap func(Edge[N]) E) []E {
	edges := make([]E, len(page.Nodes))
	for i, node := range page.Nodes {
		edges[i] = wrap(Edge[N]{node, page, i})
	}
	return edges
}

// ItemConnection is a page of items.
type ItemConnection struct{ *query.Page[*query.Item] }

// ItemEdge is an item with its cursor.
type ItemEdge struct{ Edge[*query.Item] }

// Edges returns the items with their cursors.
func (c *ItemConnection) Edges() []*ItemEdge {
	return edgesOf(c.Page, func(e Edge[*query.Item]) *ItemEdge { return &ItemEdge{e} })
}

// RelatedItemConnection is a page of an item's children or parents.
type RelatedItemConnection struct{ *query.RelatedItems }

// RelatedItemEdge is a child or a parent, with the relation to it.
type RelatedItemEdge struct {
	Edge[*query.Item]
	Relation *query.ItemRelation
}

// Edges returns the items with their cursors and relations.
func (c *RelatedItemConnection) Edges() []*RelatedItemEdge {
	return edgesOf(&c.Page, func(e Edge[*query.Item]) *RelatedItemEdge { return &RelatedItemEdge{e, c.RelationTo(e.index)} })
}

// ItemRelationConnection is a page of relations.
type ItemRelationConnection struct {
	*query.Page[*query.ItemRelation]
}

// ItemRelationEdge is a relation with its cursor.
type ItemRelationEdge struct{ Edge[*query.ItemRelation] }

// Edges returns the relations with their cursors.
func (c *ItemRelationConnection) Edges() []*ItemRelationEdge {
	return edgesOf(c.Page, func(e Edge[*query.ItemRelation]) *ItemRelationEdge { return &ItemRelationEdge{e} })
}

// GroupConnection is a page of groups.
type GroupConnection struct{ *query.Page[*query.Group] }

// GroupEdge is a group with its cursor.
type GroupEdge struct{ Edge[*query.Group] }

// Edges returns the groups with their cursors.
func (c *GroupConnection) Edges() []*GroupEdge {
	return edgesOf(c.Page, func(e Edge[*query.Group]) *GroupEdge { return &GroupEdge{e} })
}

// MemberConnection is a page of a group's members.
type MemberConnection struct{ *query.Members }

// MemberEdge is a member, with the instant at which its membership expires.
type MemberEdge struct {
	Edge[*query.Group]
	ExpiresAt instant.Time
}

// Edges returns the members with their cursors, and when their memberships expire.
func (c *MemberConnection) Edges() []*MemberEdge {
	return edgesOf(&c.Page, func(e Edge[*query.Group]) *MemberEdge { return &MemberEdge{e, c.ExpiryAt(e.index)} })
}

// ManagerConnection is a page of a group's managers.
type ManagerConnection struct{ *query.Managers }

// ManagerEdge is a manager, with the rights that it was given on this group and the instant at which they expire.
type ManagerEdge struct {
	Edge[*query.Group]
	Management perm.Management
	ExpiresAt  instant.Time
}

// Edges returns the managers with their cursors and rights.
func (c *ManagerConnection) Edges() []*ManagerEdge {
	return edgesOf(&c.Page, func(e Edge[*query.Group]) *ManagerEdge {
		row := c.ManagerRowAt(e.index)
		return &ManagerEdge{e, row.Management, row.ExpiresAt}
	})
}

// GrantConnection is a page of grants.
type GrantConnection struct{ *query.Page[*query.Grant] }

// GrantEdge is a grant with its cursor.
type GrantEdge struct{ Edge[*query.Grant] }

// Edges returns the grants with their cursors.
func (c *GrantConnection) Edges() []*GrantEdge {
	return edgesOf(c.Page, func(e Edge[*query.Grant]) *GrantEdge { return &GrantEdge{e} })
}

// ScopedGrantConnection is a page of scoped grants.
type ScopedGrantConnection struct {
	*query.Page[*query.ScopedGrant]
}

// ScopedGrantEdge is a scoped grant with its cursor.
type ScopedGrantEdge struct{ Edge[*query.ScopedGrant] }

// Edges returns the scoped grants with their cursors.
func (c *ScopedGrantConnection) Edges() []*ScopedGrantEdge {
	return edgesOf(c.Page, func(e Edge[*query.ScopedGrant]) *ScopedGrantEdge { return &ScopedGrantEdge{e} })
}

// AnnotationConnection is a page of annotations.
type AnnotationConnection struct{ *query.Page[*query.Annotation] }

// AnnotationEdge is an annotation with its cursor.
type AnnotationEdge struct{ Edge[*query.Annotation] }

// Edges returns the annotations with their cursors.
func (c *AnnotationConnection) Edges() []*AnnotationEdge {
	return edgesOf(c.Page, func(e Edge[*query.Annotation]) *AnnotationEdge { return &AnnotationEdge{e} })
}

// AuditEntryConnection is a page of the audit log.
type AuditEntryConnection struct{ *query.Page[*query.AuditEntry] }

// AuditEntryEdge is an entry with its cursor.
type AuditEntryEdge struct{ Edge[*query.AuditEntry] }

// Edges returns the entries with their cursors.
func (c *AuditEntryConnection) Edges() []*AuditEntryEdge {
	return edgesOf(c.Page, func(e Edge[*query.AuditEntry]) *AuditEntryEdge { return &AuditEntryEdge{e} })
}

// PageInfo is like that of other lists, except that an empty page repeats `after` as its end cursor. A client that polls
// the log for new entries can then always go on from the end cursor.
func (c *AuditEntryConnection) PageInfo() *query.PageInfo {
	info := c.Page.PageInfo()
	if info.EndCursor == nil {
		info.EndCursor = optional.OrNil(c.After())
	}
	return info
}
