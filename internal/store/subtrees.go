package store

import (
	"context"

	"canopy/internal/perm"
)

// Holding is a relation, and whether it is borrowed.
type Holding = Pair[NamedRelation, bool]

// HoldingsBelow returns the relations into an item and into all its descendants, in order of creation.
func (q *Queries) HoldingsBelow(ctx context.Context, item ItemKey) ([]Holding, error) {
	isBorrowed := column[bool](`coalesce(r.is_borrowed, NOT r.edit_propagation)`)
	return selectAll(ctx, q, both(readRelationWithIDs(), isBorrowed),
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
	return q.replanned().one(ctx, `SELECT FROM (
			SELECT key FROM items WHERE scope_chain && @items::bigint[] EXCEPT SELECT unnest(@items::bigint[])
		) others LIMIT 1`, args{"items": items})
}

// ReachedFrom returns the items that the viewer reaches through Children from an item whose content it sees.
func (q *Queries) ReachedFrom(ctx context.Context, viewer *perm.Subject, root ItemKey) ([]ItemKey, error) {
	s := viewerPermissions(viewer, args{"root": root})
	opened := walk(`ARRAY[@root::bigint]`, `i.key FROM item_relations r`+s.item("r.child_key")+
		` WHERE r.parent_key = ANY(level.keys) AND `+s.sees(perm.ViewContent))
	return selectAll(ctx, q, column[ItemKey]("DISTINCT i.key"),
		opened+` opened, LATERAL (SELECT child_key FROM item_relations WHERE parent_key = opened.key OFFSET 0) r`+
			s.item("r.child_key")+` WHERE `+s.sees(perm.ViewInfo), s.args)
}
