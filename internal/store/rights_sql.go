package store

import (
	"fmt"
	"strings"

	"canopy/internal/perm"
)

// This file has the SQL that works out a subject's rights on the item i, as a bit mask (rightsBits). The table
// item_reach has a row for each item at or above i from which anything passes down, and its column named passes is a mask of
// what does. For each such row, the SQL takes the bitwise AND of that mask and the rights that the subject's ancestors are
// granted on the upper item. The bitwise OR of the results is the subject's rights.
//
// There are three forms here: for one item, for many items and for children. rightsSQL.fill replaces their names in
// braces. A list of all visible items has a fourth, in item_finder.go. The files in testdata show whole statements.

// rightsOnOneItem matches the ancestors' grants against the item's rows in item_reach. That takes the fewest lookups
// for the usual subject, who has few grants. It falls back on the SQL function rights_on if the subject has 100 grants
// or more, or if the item is below a landmark, where its rows stop short of the top. If an outer join found no item i,
// it reads no grants.
const rightsOnOneItem = `
	CROSS JOIN LATERAL (
		SELECT array_agg(above_key) AS keys, array_agg(passes) AS passes, bool_or(starts_at_landmark) AS has_landmark
		FROM item_reach WHERE item_key = i.key
	) {alias}_above
	CROSS JOIN LATERAL (
		SELECT CASE WHEN count(*) = 100 OR {alias}_above.has_landmark THEN rights_on({ancestors}, i.key, {at})
			ELSE coalesce(bit_or(own.rights & {alias}_above.passes[array_position({alias}_above.keys, own.item_key)]), 0)
			END AS rights
		FROM (
			SELECT p.item_key, rights_at(p, {at}) AS rights FROM permissions_granted p
			WHERE p.group_key = ANY(CASE WHEN i.key IS NOT NULL THEN {ancestors} END) LIMIT 100) own
	) {alias}`

// rightsOnManyItems loads the ancestors' grants once for the whole statement, as the sorted arrays of the SQL function
// holdings_of. It finds each row of item_reach in them by binary search, with width_bucket. The column
// big_holders lists the ancestors that have too many grants for the arrays. Their grants, all on keys from first_item to
// last_item, cost a lookup in an index, except on the items in the column settled, for which the arrays are complete.
const rightsOnManyItems = `
	CROSS JOIN LATERAL (` + selectRightsByHoldings + `
	) {alias}`

// rightsOnChildren is for a page of the children of {parents}. It takes the rights from the array of the SQL function
// rights_on_children, which is called once, and is like rightsOnManyItems for a child that the array lacks. The array's
// indexes are the children's keys, and 2147483647 is the highest index that PostgreSQL takes.
const rightsOnChildren = `
	CROSS JOIN LATERAL (
		SELECT coalesce((SELECT rights_on_children({ancestors}, {at}, {parents}, @limit))[least(i.key, 2147483647)], (` +
	selectRightsByHoldings + `
		)) AS rights OFFSET 0
	) {alias}`

const selectRightsByHoldings = `
		SELECT coalesce(bit_or(up.passes & (
			CASE WHEN own.items[width_bucket(up.above_key, own.items)] = up.above_key
				THEN own.rights[width_bucket(up.above_key, own.items)] ELSE 0 END
			| CASE WHEN own.big_holders IS NOT NULL AND up.above_key BETWEEN own.first_item AND own.last_item
				AND own.settled[width_bucket(up.above_key, own.settled)] IS DISTINCT FROM up.above_key
			THEN (
				SELECT coalesce(bit_or(big.rights), 0) FROM unnest(own.big_holders) holder, LATERAL (
					SELECT rights_at(p, {at}) AS rights FROM permissions_granted p
					WHERE p.group_key = holder AND p.item_key = up.above_key ORDER BY p.source_key OFFSET 0) big
			) ELSE 0 END)), 0) AS rights
		FROM holdings_of({ancestors}, {at}, {parents}) own, item_reach up WHERE up.item_key = i.key`

// These select, as the JSON that timedGrants scans, the ancestors' grants whose effect on the item i depends on the clock.
const (
	timedOnOneItem   = `timed_grants_on({ancestors}, i.key, {at})`
	timedOnManyItems = `(
		SELECT '[' || string_agg('{"passes":' || passes || ',"grants":'
			|| ((SELECT timed_grants_by_item({ancestors}, {at})) ->> above_key::text) || '}', ',') || ']'
		FROM item_reach WHERE item_key = i.key)`
)

// isScopedItem tests whether anyone has a scoped grant on the item i.
const isScopedItem = `EXISTS (SELECT FROM scoped_grants WHERE item_key = i.key OFFSET 0)`

// fewItems is the most items for which rightsOnOneItem is quicker than rightsOnManyItems.
const fewItems = 4

// rightsSQL has the SQL that replaces the names in braces in the templates above.
type rightsSQL struct {
	// alias is the name under which the rights are joined.
	alias string
	// ancestors is the array of the keys of the subject's ancestors, and at is the instant at which the rights count.
	ancestors, at string
	// parents is the array of the items whose children the statement reads, or NULL.
	parents string
}

func (r rightsSQL) fill(template string) string {
	filled := strings.ReplaceAll(template, "{ancestors}", r.ancestors)
	filled = strings.ReplaceAll(filled, "{parents}", r.parents)
	return strings.ReplaceAll(strings.ReplaceAll(filled, "{at}", r.at), "{alias}", r.alias)
}

// columns returns three columns of what the ancestors hold on the item i: the joined rights, the grants that depend on
// the clock, and the scoped grants on that item itself. timedGrantsSQL selects the second. The third is NULL unless the
// SQL condition mayHaveScoped holds.
func (r rightsSQL) columns(timedGrantsSQL, mayHaveScoped string) string {
	// The mask is at least windowBit only if some grant has an entry window, a schedule or an end.
	return r.fill(fmt.Sprintf(`{alias}.rights,
	CASE WHEN {alias}.rights >= %d THEN %s END,
	CASE WHEN %s THEN scoped_grants_on({ancestors}, i.key) END`, windowBit, timedGrantsSQL, mayHaveScoped))
}

// forItems returns a copy of s, which writes the SQL about one subject's permissions, for a statement that reads at most this many items.
func (s permissionSQL) forItems(count int) permissionSQL {
	s.isForFewItems = count <= fewItems
	return s
}

// forChildrenOf returns a copy of s for a statement that reads a page of the children of each of these items.
func (s permissionSQL) forChildrenOf(parents []ItemKey) permissionSQL {
	s.isForChildren, s.args[s.name+"_parents"] = true, parents
	return s
}

func (s permissionSQL) rightsSQL() rightsSQL {
	r := rightsSQL{alias: s.name, ancestors: s.ancestors(), at: s.arg("at"), parents: "NULL"}
	if s.isForChildren {
		r.parents = s.arg("parents") + "::bigint[]"
	}
	return r
}

// joinRights returns the SQL that joins the subject's rights to the item i.
func (s permissionSQL) joinRights() string {
	switch {
	case s.isForFewItems:
		return s.rightsSQL().fill(rightsOnOneItem)
	case s.isForChildren:
		return s.rightsSQL().fill(rightsOnChildren)
	default:
		return s.rightsSQL().fill(rightsOnManyItems)
	}
}

// grantedItems returns a table, named granted, of the items from which the subject's rights pass down, with those rights.
func (s permissionSQL) grantedItems() string {
	// The last four arguments narrow the result to what one page needs. Here they narrow nothing.
	return s.rightsSQL().fill(`granted_items({ancestors}, {at}, 0, NULL, NULL, NULL) granted`)
}

// grantedItemsForPage is like grantedItems, but needs to cover only the first @limit items after @after_key on which
// the subject has this level.
func (s permissionSQL) grantedItemsForPage(level perm.Right) string {
	const call = `granted_items({ancestors}, {at}, @after_key, NULL, @limit, %d) granted`
	// The last argument is the mask of the bits with which a grant gives this level on its own item.
	return s.rightsSQL().fill(fmt.Sprintf(call, bitsFor(level)&sameItemBits))
}

// heldColumns returns the columns from which readItem reads what the subject holds on the item i.
func (s permissionSQL) heldColumns() string {
	timed, mayHaveScoped := timedOnManyItems, "false"
	if s.isForFewItems {
		timed = timedOnOneItem
	}
	if s.subject.HasScopedGrantsOnItems {
		mayHaveScoped = isScopedItem
	}
	return s.rightsSQL().columns(timed, mayHaveScoped)
}
