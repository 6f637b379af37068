package access

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// The names of the lists that are in position order.
const (
	childrenList  = "children"
	relationsList = "relations"
)

// ItemRelation is the link from a parent to a child.
type ItemRelation struct {
	ParentID, ChildID string
	// Child is nil where it is hidden.
	Child    *Item
	Position int
	perm.Propagation
}

func newRelation(row store.Relation, parentID, childID string, child *Item) *ItemRelation {
	return &ItemRelation{parentID, childID, child, row.Position, row.Propagation}
}

// RelatedItemConnection is a page of an item's children or parents.
type RelatedItemConnection struct {
	Page[*Item]
	item *Item
	rows []store.RelatedItem
}

// RelatedItemEdge is a child or a parent, with the relation to it.
type RelatedItemEdge struct {
	Edge[*Item]
	Relation *ItemRelation
}

// Edges returns the nodes with their cursors and relations.
func (c *RelatedItemConnection) Edges() []*RelatedItemEdge {
	return edges(&c.Page, func(e Edge[*Item], i int) *RelatedItemEdge {
		parent, child := c.item, e.Node
		if c.rows[i].First.Child == c.item.row.Key {
			parent, child = child, parent
		}
		return &RelatedItemEdge{e, newRelation(c.rows[i].First, parent.ID, child.ID, child)}
	})
}

// Children needs CONTENT.
func (s *Session) Children(ctx context.Context, items []*Item, args PageArgs) ([]*RelatedItemConnection, error) {
	return s.related(ctx, items, childrenList, args, s.q.Children(s.viewer, keysWhere(items, itemKey, sees(perm.ViewContent))))
}

// Parents lists the visible parents.
func (s *Session) Parents(ctx context.Context, items []*Item, args PageArgs) ([]*RelatedItemConnection, error) {
	return s.related(ctx, items, "parents", args, s.q.Parents(s.viewer, mapped(items, itemKey)))
}

func (s *Session) related(ctx context.Context, items []*Item, name string, args PageArgs, from lists[ItemKey, store.RelatedItem]) ([]*RelatedItemConnection, error) {
	pages, err := loadPages(ctx, s, name, args, from, func(rows []store.RelatedItem) ([]*Item, error) {
		batch, nodes := s.newItemBatch(len(rows)), make([]*Item, len(rows))
		for i := range rows {
			nodes[i] = batch.of(&rows[i].Second)
		}
		return nodes, nil
	})
	if err != nil {
		return nil, err
	}
	return mapped(items, func(item *Item) *RelatedItemConnection {
		page, rows := pages.of(item.row.Key)
		return &RelatedItemConnection{page, item, rows}
	}), nil
}

// ItemRelationConnection is a page of relations.
type ItemRelationConnection struct{ Page[*ItemRelation] }

// Relations needs canLink, and lists the relations to hidden children too.
func (s *Session) Relations(ctx context.Context, items []*Item, args PageArgs) ([]*ItemRelationConnection, error) {
	parents := keysWhere(items, itemKey, func(i *Item) bool { return i.Permissions.CanLink })
	return s.relations(ctx, items, relationsList, args, s.q.AllChildren(s.viewer, parents))
}

// Subtree lists every relation that Children leads to.
func (s *Session) Subtree(ctx context.Context, items []*Item, args PageArgs) ([]*ItemRelationConnection, error) {
	return s.relations(ctx, items, "subtree", args, s.q.Subtree(s.viewer, keysWhere(items, itemKey, sees(perm.ViewContent))))
}

func (s *Session) relations(ctx context.Context, items []*Item, name string, args PageArgs, from lists[ItemKey, store.Branch]) ([]*ItemRelationConnection, error) {
	pages, err := loadPages(ctx, s, name, args, from, func(rows []store.Branch) ([]*ItemRelation, error) {
		batch, nodes := s.newItemBatch(len(rows)), make([]*ItemRelation, len(rows))
		for i := range rows {
			row := &rows[i]
			nodes[i] = newRelation(row.Relation, row.ParentID, row.Item.ID, batch.of(&row.Item))
		}
		return nodes, nil
	})
	if err != nil {
		return nil, err
	}
	return mapped(items, func(item *Item) *ItemRelationConnection {
		page, _ := pages.of(item.row.Key)
		return &ItemRelationConnection{page}
	}), nil
}
