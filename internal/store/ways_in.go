package store

import (
	"context"

	"canopy/internal/perm"
)

// These lists have the rows that lead to an item, whoever may see their other ends. Each row comes after its own key.

// AllGrantsOn lists every grant on these items.
func (q *Queries) AllGrantsOn(items []ItemKey) Lists[ItemKey, Pair[int64, Grant]] {
	return Lists[ItemKey, Pair[int64, Grant]]{
		q: q, owners: items, read: both(column[int64]("p.key"), readGrant()), key: "p.key",
		from: `permissions_granted p WHERE p.item_key = owner.key`,
	}
}

// AllRelationsTo lists every relation whose child is one of these items.
func (q *Queries) AllRelationsTo(items []ItemKey) Lists[ItemKey, Pair[int64, NamedRelation]] {
	return Lists[ItemKey, Pair[int64, NamedRelation]]{
		q: q, owners: items, read: both(column[int64]("r.key"), readRelationWithIDs()), key: "r.key",
		from: `item_relations r WHERE r.child_key = owner.key`,
	}
}

// AllScopedGrantsOn lists every scoped grant whose target is one of these items.
func (q *Queries) AllScopedGrantsOn(items []ItemKey) Lists[ItemKey, ScopedGrant] {
	return Lists[ItemKey, ScopedGrant]{
		q: q, owners: items, read: readScopedGrant(), key: "s.key",
		from: `scoped_grants s WHERE s.item_key = owner.key`,
	}
}

// GrantOnItem returns the grant with this row key, or nil if the item has no such grant.
func (q *Queries) GrantOnItem(ctx context.Context, item ItemKey, row int64) (*Grant, error) {
	return selectOne(ctx, q, readGrant(), `permissions_granted p WHERE p.item_key = @item AND p.key = @row`,
		args{"item": item, "row": row})
}

// RelationToItem returns the relation with this row key, or nil if the item is not the child of such a relation.
func (q *Queries) RelationToItem(ctx context.Context, item ItemKey, row int64) (*NamedRelation, error) {
	return selectOne(ctx, q, readRelationWithIDs(), `item_relations r WHERE r.child_key = @item AND r.key = @row`,
		args{"item": item, "row": row})
}

// ScopedGrantOnItem returns the scoped grant with this row key, or nil if the item is not the target of such a grant.
func (q *Queries) ScopedGrantOnItem(ctx context.Context, item ItemKey, row int64) (*ScopedGrant, error) {
	return selectOne(ctx, q, readScopedGrant(), `scoped_grants s WHERE s.item_key = @item AND s.key = @row`,
		args{"item": item, "row": row})
}

// WalkableRelationsAbove returns the relations that lead down to these items through parents whose content the viewer
// sees, each with its parent, in order of creation. The walk stops at any other parent, so hidden trees cost nothing.
func (q *Queries) WalkableRelationsAbove(
	ctx context.Context, viewer *perm.Subject, items []ItemKey,
) ([]RelatedItem, error) {
	s := viewerPermissions(viewer, args{"items": items})
	parent, isOpen := s.item("r.parent_key"), s.sees(perm.ViewContent)
	above := walk(`@items::bigint[]`,
		`i.key FROM item_relations r`+parent+` WHERE r.child_key = ANY(level.keys) AND `+isOpen)
	return selectAll(ctx, q, both(readRelation(), s.readItem()),
		above+` above, LATERAL (SELECT * FROM item_relations WHERE child_key = above.key OFFSET 0) r`+parent+`
		WHERE `+isOpen+` ORDER BY r.key`, s.args)
}
