package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// These name the two kinds of list that are sorted by each child's position among its siblings. Positions can change between
// one page and the next, so the cursors of these lists also name the latest shift of positions; see shiftSeparator.
const (
	childrenList  = "children"
	relationsList = "relations"
)

// ItemRelation is the relation that puts a child inside a parent, with its settings for which rights pass down.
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

// RelatedItems is a page of an item's children or parents.
type RelatedItems struct {
	Page[*Item]
	// item is the item whose children or parents are listed.
	item *Item
	// rows has, for each of the page's nodes, the relation (First) and the child or parent that it leads to (Second).
	rows []store.RelatedItem
}

// RelationTo returns the relation between the item and the page's node at this index. The page must have been loaded
// without PageArgs.SkipsEdges, which says that the response has no GraphQL edges, and so needs no relations.
func (p *RelatedItems) RelationTo(index int) *ItemRelation {
	relation, parent, child := p.rows[index].First, p.item, p.Nodes[index]
	if relation.Child == p.item.row.Key {
		parent, child = child, parent // The page lists parents.
	}
	return newRelation(relation, parent.ID, child.ID, child)
}

// WrittenRelation returns the relation that the caller has just written. The child is nil if it is hidden.
func WrittenRelation(written store.RelationWithIDs, child *Item) *ItemRelation {
	return newRelation(written.Relation, written.ParentID, written.ChildID, child)
}

// Children lists each item's visible children, in position order. A list is empty if the caller's view of the item is
// below CONTENT.
func (r *Reader) Children(ctx context.Context, items []*Item, args PageArgs) ([]*RelatedItems, error) {
	parents := collect.KeysWhere(items, itemKey, hasViewLevel(perm.ViewContent))
	if args.SkipsEdges {
		return r.loadRelatedItemPages(ctx, items, childrenList, args, r.Store.ChildrenWithoutRelations(r.Viewer, parents))
	}
	return r.loadRelatedItemPages(ctx, items, childrenList, args, r.Store.Children(r.Viewer, parents))
}

// Parents lists each item's visible parents.
func (r *Reader) Parents(ctx context.Context, items []*Item, args PageArgs) ([]*RelatedItems, error) {
	return r.loadRelatedItemPages(ctx, items, "parents", args, r.Store.Parents(r.Viewer, collect.Map(items, itemKey)))
}

func (r *Reader) loadRelatedItemPages(
	ctx context.Context, items []*Item, listName string, args PageArgs, source listSource[ItemKey, store.RelatedItem],
) ([]*RelatedItems, error) {
	pages, err := loadPages(ctx, r, listName, args, source, func(rows []store.RelatedItem) ([]*Item, error) {
		batch, nodes := r.newItemBatch(len(rows)), make([]*Item, len(rows))
		for i := range rows {
			nodes[i] = batch.addRow(rows[i].Second)
		}
		return nodes, nil
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(item *Item) *RelatedItems {
		page, rows := pages.pageAndRowsOf(item.row.Key)
		return &RelatedItems{page, item, rows}
	}), nil
}

// Relations lists each item's relations to its children, hidden ones included, in position order. A list is empty
// unless the caller has canLink on the item.
func (r *Reader) Relations(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*ItemRelation], error) {
	parents := collect.KeysWhere(items, itemKey, func(i *Item) bool { return i.Permissions.CanLink })
	return r.loadRelationPages(ctx, items, relationsList, args, r.Store.AllChildren(r.Viewer, parents))
}

// Subtree lists, for each item, every relation at any depth below it that the caller can reach by following children.
func (r *Reader) Subtree(ctx context.Context, items []*Item, args PageArgs) ([]*Page[*ItemRelation], error) {
	return r.loadRelationPages(ctx, items, "subtree", args,
		r.Store.Subtree(r.Viewer, collect.KeysWhere(items, itemKey, hasViewLevel(perm.ViewContent))))
}

func (r *Reader) loadRelationPages(
	ctx context.Context, items []*Item, listName string, args PageArgs, source listSource[ItemKey, store.RelationWithChild],
) ([]*Page[*ItemRelation], error) {
	pages, err := loadPages(ctx, r, listName, args, source, func(rows []store.RelationWithChild) ([]*ItemRelation, error) {
		batch, nodes := r.newItemBatch(len(rows)), make([]*ItemRelation, len(rows))
		for i := range rows {
			row := &rows[i]
			nodes[i] = newRelation(row.Relation, row.ParentID, row.Child.ID, batch.addRow(&row.Child))
		}
		return nodes, nil
	})
	if err != nil {
		return nil, err
	}
	return collect.Map(items, func(item *Item) *Page[*ItemRelation] { return pages.pageOf(item.row.Key) }), nil
}
