package store

import "canopy/internal/perm"

// ScopedGrantSearch says which scoped grants to list. Nil fields keep all.
type ScopedGrantSearch struct{ GroupID, ScopeID, ItemID *string }

// targetOfScopedGrant is, as i, the target of the scoped grant s: its item, or a stand-in for its type below its scope.
const targetOfScopedGrant = `(
	SELECT key, type, scope_chain, author_key FROM items WHERE key = s.item_key
	UNION ALL
	SELECT 0, s.item_type, (SELECT scope_chain || key FROM items WHERE key = s.scope_key), NULL WHERE s.item_key IS NULL
) i`

// SearchScopedGrants lists, in order of creation, the user's own scoped grants and those that it could remove.
// The viewer's permissions decide which items may be named. The list's owner is Root.
func (q *Queries) SearchScopedGrants(user, viewer *perm.Subject, search ScopedGrantSearch) Lists[int64, ScopedGrant] {
	a := args{"group": search.GroupID, "scope": search.ScopeID, "item": search.ItemID}
	var tests []string
	if search.GroupID != nil {
		tests = append(tests, `s.group_key = (SELECT key FROM groups WHERE id = @group)`)
	}
	if search.ScopeID != nil {
		tests = append(tests, `s.scope_key = (SELECT key FROM items WHERE id = @scope)`)
	}
	if search.ItemID != nil {
		tests = append(tests, `s.item_key = (SELECT key FROM items WHERE id = @item)`)
	}
	if user.IsAnonymous {
		tests = append(tests, "false")
	} else if !user.IsAdmin() {
		tests = append(tests, isScopedGrantShown(permissionsOf(user, "user", a), viewerPermissions(viewer, a), search))
	}
	// Which index is best depends on how many scoped grants the user's groups have.
	return Lists[int64, ScopedGrant]{
		q: q.replanned(), owners: rootOwner, read: readScopedGrant(), key: "s.key", args: a,
		from: `scoped_grants s WHERE ` + allOf(tests...),
	}
}

// isScopedGrantShown tests whether the scoped grant s is listed for a user who is no admin.
func isScopedGrantShown(user, viewer permissionSQL, search ScopedGrantSearch) string {
	isOwn := `s.group_key = ANY(` + user.ancestors() + `)`
	// A match would give away that a hidden item exists, so the item that was searched for must be visible too.
	isNameable := anyOf(`s.item_key IS NULL`, viewer.seesItem("s.item_key"))
	if search.ScopeID != nil {
		isNameable = viewer.seesItem("s.scope_key")
	}
	isRemovable := `EXISTS (SELECT FROM ` + targetOfScopedGrant + ` WHERE ` + user.covers(perm.ActionGrant) + ` OFFSET 0)`
	isShown := anyOf(allOf(isOwn, isNameable), isRemovable)
	if len(user.subject.CoveredBy(perm.ActionGrant).Types) > 0 {
		return isShown
	}
	// Without GRANT on any type, indexes can find the few rows that are worth testing.
	isOnGrantedItem := `s.item_key = ANY(ARRAY(
		SELECT item_key FROM scoped_grants WHERE group_key = ANY(` + user.ancestors() + `) AND action = 'GRANT'))`
	return allOf(anyOf(isOwn, isOnGrantedItem), isShown)
}
