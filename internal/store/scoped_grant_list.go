package store

import "canopy/internal/perm"

// ScopedGrantSearch says which scoped grants to list. A nil field filters nothing.
type ScopedGrantSearch struct{ GroupID, ScopeID, ItemID *string }

// itemOfScopedGrant is a subquery, named i, of the item that the scoped grant s is on. For a grant on a type, it is a
// made-up item of that type directly inside the grant's scope.
const itemOfScopedGrant = `(
	SELECT key, type, scope_chain, author_key FROM items WHERE key = s.item_key
	UNION ALL
	SELECT 0, s.item_type, (SELECT scope_chain || key FROM items WHERE key = s.scope_key), NULL WHERE s.item_key IS NULL
) i`

// SearchScopedGrants lists, in order of creation, the user's own scoped grants and those that the user could remove.
// One of the user's own is left out if it is on an item that is hidden from the viewer. The result is a single list,
// whose key is NoOwner because it belongs to no item or group.
func (q *Queries) SearchScopedGrants(user, viewer *perm.Subject, search ScopedGrantSearch) Lists[int64, ScopedGrant] {
	a := args{"group": search.GroupID, "scope": search.ScopeID, "item": search.ItemID}
	var predicates []string
	if search.GroupID != nil {
		predicates = append(predicates, `s.group_key = (SELECT key FROM groups WHERE id = @group)`)
	}
	if search.ScopeID != nil {
		predicates = append(predicates, `s.scope_key = (SELECT key FROM items WHERE id = @scope)`)
	}
	if search.ItemID != nil {
		predicates = append(predicates, `s.item_key = (SELECT key FROM items WHERE id = @item)`)
	}
	if user.IsAnonymous {
		predicates = append(predicates, "false")
	} else if !user.IsAdmin() {
		predicates = append(predicates, isScopedGrantShown(newPermissionSQL(user, "user", a), viewerPermissionSQL(viewer, a), search))
	}
	// Which index is best depends on how many scoped grants the user's groups have.
	return Lists[int64, ScopedGrant]{
		q: q.replanned(), owners: withoutOwner, read: readScopedGrant(), key: "s.key", args: a,
		from: `scoped_grants s WHERE ` + allOf(predicates...),
	}
}

// isScopedGrantShown returns the SQL condition that the scoped grant s is listed for a user who is not an admin.
func isScopedGrantShown(user, viewer permissionSQL, search ScopedGrantSearch) string {
	isOwn := `s.group_key = ANY(` + user.ancestors() + `)`
	// A match would give away that a hidden item exists, so the item that was searched for must be visible too.
	isItemVisible := anyOf(`s.item_key IS NULL`, viewer.seesItem("s.item_key"))
	if search.ScopeID != nil {
		isItemVisible = viewer.seesItem("s.scope_key")
	}
	// Removing a scoped grant takes the action GRANT on the item that it is on. user.covers tests that one of the user's own
	// scoped grants gives that action on the item i.
	isRemovable := `EXISTS (SELECT FROM ` + itemOfScopedGrant + ` WHERE ` + user.covers(perm.ActionGrant) + ` OFFSET 0)`
	isShown := anyOf(allOf(isOwn, isItemVisible), isRemovable)
	// Types comes from the user's scoped grants of GRANT on a whole type, as opposed to those on single items.
	if len(user.subject.SharedForAction(perm.ActionGrant).Types) > 0 {
		return isShown
	}
	// Without GRANT on any type, indexes can find the few rows that are worth testing.
	isOnGrantedItem := `s.item_key = ANY(ARRAY(
		SELECT item_key FROM scoped_grants WHERE group_key = ANY(` + user.ancestors() + `) AND action = 'GRANT'))`
	return allOf(anyOf(isOwn, isOnGrantedItem), isShown)
}
