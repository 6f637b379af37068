package store

import (
	"context"

	"canopy/internal/perm"
)

// A way in is a grant, a scoped grant or a relation through which others reach an item. These lists have all of them,
// oldest first, even if the receiver or the parent is hidden from the caller. A grant or a relation is paired with the
// key of its row, by which GrantOnItem or RelationToItem finds it again.

// AllGrantsOn lists every grant on these items.
func (q *Queries) AllGrantsOn(items []ItemKey) Lists[ItemKey, Pair[int64, Grant]] {
	return Lists[ItemKey, Pair[int64, Grant]]{
		q: q, owners: items, read: readPair(readColumn[int64]("p.key"), readGrant()), key: "p.key",
		from: `permissions_granted p WHERE p.item_key = owner.key`,
	}
}

// AllRelationsTo lists every relation whose child is one of these items.
func (q *Queries) AllRelationsTo(items []ItemKey) Lists[ItemKey, Pair[int64, RelationWithIDs]] {
	return Lists[ItemKey, Pair[int64, RelationWithIDs]]{
		q: q, owners: items, read: readPair(readColumn[int64]("r.key"), readRelationWithIDs()), key: "r.key",
		from: `item_relations r WHERE r.child_key = owner.key`,
	}
}

// AllScopedGrantsOn lists every scoped grant on each of these items. Scoped grants on a type are left out.
func (q *Queries) AllScopedGrantsOn(items []ItemKey) Lists[ItemKey, ScopedGrant] {
	return Lists[ItemKey, ScopedGrant]{
		q: q, owners: items, read: readScopedGrant(), key: "s.key",
		from: `scoped_grants s WHERE s.item_key = owner.key`,
	}
}

// GrantOnItem returns the grant with this row key, or nil if the item has no such grant.
func (q *Queries) GrantOnItem(ctx context.Context, item ItemKey, rowKey int64) (*Grant, error) {
	return selectOne(ctx, q, readGrant(), `permissions_granted p WHERE p.item_key = @item AND p.key = @row`,
		args{"item": item, "row": rowKey})
}

// RelationToItem returns the relation with this row key, or nil if the item is not the child of such a relation.
func (q *Queries) RelationToItem(ctx context.Context, item ItemKey, rowKey int64) (*RelationWithIDs, error) {
	return selectOne(ctx, q, readRelationWithIDs(), `item_relations r WHERE r.child_key = @item AND r.key = @row`,
		args{"item": item, "row": rowKey})
}

// ScopedGrantOnItem returns the scoped grant with this row key, or nil if the item has no such scoped grant.
func (q *Queries) ScopedGrantOnItem(ctx context.Context, item ItemKey, rowKey int64) (*ScopedGrant, error) {
	return selectOne(ctx, q, readScopedGrant(), `scoped_grants s WHERE s.item_key = @item AND s.key = @row`,
		args{"item": item, "row": rowKey})
}

// RelationsFromVisibleAncestors walks up from these items, through the parents whose content the viewer sees. It returns each
// relation that it follows, with the relation's parent, in order of creation. The walk stops at any other parent, so
// hidden trees cost nothing.
func (q *Queries) RelationsFromVisibleAncestors(
	ctx context.Context, viewer *perm.Subject, items []ItemKey,
) ([]RelatedItem, error) {
	s := viewerPermissionSQL(viewer, args{"items": items})
	joinParent, seesContent := s.joinItemWithRights("r.parent_key"), s.sees(perm.ViewContent)
	// walkSQL repeats this step from the items upwards. level.keys has the items that the previous step reached.
	above := walkSQL(`@items::bigint[]`,
		`i.key FROM item_relations r`+joinParent+` WHERE r.child_key = ANY(level.keys) AND `+seesContent)
	return selectAll(ctx, q, s.readRelatedItem(),
		above+` above, LATERAL (SELECT * FROM item_relations WHERE child_key = above.key OFFSET 0) r`+joinParent+`
		WHERE `+seesContent+` ORDER BY r.key`, s.args)
}
