package store

import (
	"strings"

	"canopy/internal/perm"
)

// itemFinder writes the SQL that finds one page of the items that pass a filter, without going through hidden items.
// A page has the first @limit such items whose keys are above @after_key.
//
// In this SQL, rights are an integer of bits (see rightsBits). The table granted has the items from which the subject's rights
// pass down. A row of item_reach says, in passes, which bits pass from the item above_key to the item item_key. So
// "passes & granted.rights" is the rights that arrive at the lower item.
type itemFinder struct {
	// joins is the SQL that joins the item i to its sharing policy and to the subject's rights on it. filter is the SQL
	// condition that the item must meet.
	joins, filter string
	// needsOnlyLevel says that the filter asks for nothing but a view level. Below a grant, testing the bits is then enough.
	needsOnlyLevel bool
}

// itemsWithLevel returns a subquery, named found, of the page's keys. It looks only where the subject can get this
// level: below its grants, in workspaces, and under its scoped grants.
func (f itemFinder) itemsWithLevel(s permissionSQL, level perm.Right) string {
	passesLevel := `down.above_key = granted.key AND ` + hasBits(`down.passes & granted.rights`, level)
	belowGrants := firstKeysOfEach(s.grantedItemsForPage(level), "down.item_key", `item_reach down WHERE `+passesLevel)
	if !f.needsOnlyLevel {
		filtered := `item_reach down, ` + f.itemsWhere(`i.key = down.item_key AND `+passesLevel)
		belowGrants = firstKeysOfEach(s.grantedItems(), "down.item_key", filtered)
	}
	return `(SELECT DISTINCT key FROM (` + unionAll(append([]string{belowGrants}, f.sharedKeys(s, level)...)) + `
	) hits ORDER BY key LIMIT @limit) found`
}

// allVisibleItems returns the FROM and WHERE clauses for a page of all the items that the subject sees. They join each item
// i on the page and the subject's rights, but no sharing policy. One range scan below each granted item finds the items
// together with their rights, which costs far less than a lookup for each item.
func (f itemFinder) allVisibleItems(s permissionSQL) string {
	// page_end is a key beyond which the page cannot go: the lowest key at which the items below a single granted item
	// already fill a page. When the items are only counted, @limit is NULL and there is no such end.
	// width_bucket finds an item's index in page.keys, by binary search.
	return `(
	WITH granted AS (SELECT * FROM ` + s.grantedItemsForPage(perm.ViewInfo) + `),
	page_end AS (
		SELECT coalesce(min(last.item_key), 9223372036854775807) AS key FROM granted, LATERAL (
			SELECT item_key FROM item_reach
			WHERE above_key = granted.key AND item_key > @after_key AND ` + hasBits(`passes & granted.rights`, perm.ViewInfo) + `
			ORDER BY item_key OFFSET @limit::bigint - 1 LIMIT 1) last
		WHERE @limit::bigint IS NOT NULL
	), arriving (key, rights, is_shared) AS (
		SELECT down.*, false FROM granted, LATERAL (
			SELECT item_key, passes & granted.rights FROM item_reach
			WHERE above_key = granted.key AND item_key > @after_key AND item_key <= (SELECT key FROM page_end)
				AND passes & granted.rights <> 0 OFFSET 0) down
		UNION ALL
		SELECT key, 0, true FROM (` + unionAll(f.sharedKeys(s, perm.ViewInfo)) + `) shared
	), page AS (
		SELECT array_agg(key) AS keys, array_agg(rights) AS rights FROM (
			SELECT key, bit_or(rights) AS rights FROM arriving
			GROUP BY key HAVING ` + hasBits(`bit_or(rights)`, perm.ViewInfo) + ` OR bool_or(is_shared)
			ORDER BY key LIMIT @limit) visible
	)
	SELECT *, (SELECT rights FROM page)[width_bucket(key, (SELECT keys FROM page))] AS rights
	FROM items WHERE key = ANY((SELECT keys FROM page)::bigint[]) ORDER BY key) i
	CROSS JOIN LATERAL (SELECT i.rights) ` + s.name + ` WHERE true`
}

// sharedKeys returns a SELECT of the page's keys for each way other than a grant in which the subject can get this
// level: in workspaces, by scoped grants on items, and by scoped grants on types.
func (f itemFinder) sharedKeys(s permissionSQL, level perm.Right) []string {
	// argName is part of the names of the SQL arguments that list the scoped grants' actions and types for this level.
	shared, argName, isShared := s.sharedItemsFor(level)
	if !isShared {
		return nil
	}
	// These are the workspaces that the subject is in or is a steward of, and those whose policy is at least shared.Outsider, the
	// lowest that gives this level to non-members.
	workspaces := `(SELECT group_key FROM sharing_policies w WHERE ` + policyAtLeast(shared.Outsider) +
		` OR group_key = ANY(` + s.ancestors() + ` || ` + s.arg("stewarded") + `::bigint[])) shared`
	selects := []string{firstKeysOfEach(workspaces, "i.key", f.itemsWhere(`i.workspace_key = shared.group_key`))}
	if len(shared.ItemActions) > 0 {
		targets := `(SELECT item_key AS key FROM scoped_grants WHERE ` + s.isOwnScopedGrant(argName) + `) target`
		selects = append(selects, firstKeysOfEach(targets, "i.key", f.itemsWhere(`i.key = target.key`)))
	}
	if len(shared.Types) > 0 {
		selects = append(selects, firstKeysOfEach(s.sharedTypes(argName), "i.key", f.itemsWhere(s.isOfSharedType())))
	}
	return selects
}

// itemsWhere returns the FROM and WHERE clauses of the items i that meet an SQL condition and pass the filter.
func (f itemFinder) itemsWhere(condition string) string {
	return `items i` + f.joins + ` WHERE ` + condition + ` AND ` + f.filter
}

// firstKeysOfEach selects one page of keys for each row of sources. from has the FROM and WHERE clauses that find the
// keys for one such row, and keyColumn is the column that holds them.
func firstKeysOfEach(sources, keyColumn, from string) string {
	return `
		SELECT hit.key FROM ` + sources + `, LATERAL (
			SELECT ` + keyColumn + ` AS key FROM ` + from + ` AND ` + keyColumn + ` > @after_key ORDER BY 1 LIMIT @limit) hit`
}

func unionAll(selects []string) string { return strings.Join(selects, "\n\t\tUNION ALL") }
