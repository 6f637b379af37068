package store

import (
	"context"

	"canopy/internal/perm"
)

// RelationWithBorrowedFlag is a relation, and whether it is borrowed: made by somebody who could not have deleted the child.
type RelationWithBorrowedFlag = Pair[RelationWithIDs, bool]

// RelationsIntoSubtree returns the relations whose child is this item or one of its descendants, in order of creation. A
// relation that is older than the column is_borrowed has NULL there, and counts as borrowed unless it passes editing down.
func (q *Queries) RelationsIntoSubtree(ctx context.Context, item ItemKey) ([]RelationWithBorrowedFlag, error) {
	isBorrowed := readColumn[bool](`coalesce(r.is_borrowed, NOT r.edit_propagation)`)
	// itemsBelow yields @items and all their descendants, as reached.key.
	return selectAll(ctx, q, readPair(readRelationWithIDs(), isBorrowed),
		itemsBelow+`, LATERAL (SELECT * FROM item_relations WHERE child_key = reached.key OFFSET 0) r ORDER BY r.key`,
		args{"items": []ItemKey{item}})
}

// MarkBorrowed notes that whoever made a relation could not delete its child.
func (q *Queries) MarkBorrowed(ctx context.Context, parent, child ItemKey) error {
	return q.exec(ctx, `UPDATE item_relations SET is_borrowed = true WHERE parent_key = @parent AND child_key = @child`,
		args{"parent": parent, "child": child})
}

// IsScopeOfOthers reports whether one of these items is in the scope chain of an item that is not among them.
func (q *Queries) IsScopeOfOthers(ctx context.Context, items []ItemKey) (bool, error) {
	return q.replanned().scanOne(ctx, `SELECT FROM (
			SELECT key FROM items WHERE scope_chain && @items::bigint[] EXCEPT SELECT unnest(@items::bigint[])
		) others LIMIT 1`, args{"items": items})
}

// VisibleDescendants returns the descendants of root that the viewer sees, in no order. It goes further down only through
// items whose content the viewer sees. The viewer must see the content of root.
func (q *Queries) VisibleDescendants(ctx context.Context, viewer *perm.Subject, root ItemKey) ([]ItemKey, error) {
	s := viewerPermissionSQL(viewer, args{"root": root})
	// openParents yields root, and goes down from it to each child whose content the viewer sees. level.keys has the items that
	// the walk found at the previous depth.
	openParents := walkSQL(`ARRAY[@root::bigint]`, `i.key FROM item_relations r`+s.joinItemWithRights("r.child_key")+
		` WHERE r.parent_key = ANY(level.keys) AND `+s.sees(perm.ViewContent))
	return selectAll(ctx, q, readColumn[ItemKey]("DISTINCT i.key"),
		openParents+` opened, LATERAL (SELECT child_key FROM item_relations WHERE parent_key = opened.key OFFSET 0) r`+
			s.joinItemWithRights("r.child_key")+` WHERE `+s.sees(perm.ViewInfo), s.args)
}
