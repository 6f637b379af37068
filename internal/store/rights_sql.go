package store

import (
	"fmt"
	"strings"
)

// A subject's rights on an item are the OR, over the item's rows in item_reach, of each row's passes AND the rights
// that the subject's ancestors are granted on the item above. This file has the two ways to work that out.

// rightsOnOneItem matches the ancestors' grants against the item's rows. That takes the fewest lookups for the usual
// caller, who has few grants. One who has many, or an item below a landmark, is left to the function rights_on.
const rightsOnOneItem = `
	CROSS JOIN LATERAL (
		SELECT CASE WHEN count(*) < 100 AND NOT above.has_landmark
			THEN coalesce(bit_or(own.rights & above.passes[array_position(above.keys, own.item_key)]), 0)
			ELSE rights_on({ancestors}, i.key, {at}) END AS rights
		FROM (
			SELECT array_agg(above_key) AS keys, array_agg(passes) AS passes, bool_or(starts_at_landmark) AS has_landmark
			FROM item_reach WHERE item_key = i.key
		) above LEFT JOIN (
			SELECT p.item_key, rights_at(p, {at}) AS rights FROM permissions_granted p
			WHERE p.group_key = ANY({ancestors}) LIMIT 100
		) own ON true
		GROUP BY above.keys, above.passes, above.has_landmark
	) {alias}`

// rightsOnManyItems looks each row up in the sorted arrays of holdings_of, which PostgreSQL calls once for the whole
// statement. Only the ancestors with very many grants cost a lookup in an index.
const rightsOnManyItems = `
	CROSS JOIN LATERAL (
		SELECT coalesce(bit_or(up.passes & (
			CASE WHEN own.items[width_bucket(up.above_key, own.items)] = up.above_key
				THEN own.rights[width_bucket(up.above_key, own.items)] ELSE 0 END
			| CASE WHEN up.above_key BETWEEN own.first_item AND own.last_item THEN (
				SELECT coalesce(bit_or(big.rights), 0) FROM unnest(own.big_holders) holder, LATERAL (
					SELECT rights_at(p, {at}) AS rights FROM permissions_granted p
					WHERE p.group_key = holder AND p.item_key = up.above_key ORDER BY p.source_key OFFSET 0) big
			) ELSE 0 END)), 0) AS rights
		FROM holdings_of({ancestors}, {at}) own, item_reach up WHERE up.item_key = i.key
	) {alias}`

// grantedItems lists, as granted, the items from which the subject's rights start, with those rights.
const grantedItems = `
	holdings_of({ancestors}, {at}) own, LATERAL (
		SELECT * FROM unnest(own.items, own.rights)
		UNION ALL
		SELECT p.item_key, rights_at(p, {at}) FROM permissions_granted p WHERE p.group_key = ANY(own.big_holders)
	) granted (key, rights)`

// fewItems is the most items for which looking at each by itself is quicker than preparing for many.
const fewItems = 4

func fill(template, alias, ancestors, at string) string {
	filled := strings.ReplaceAll(template, "{ancestors}", ancestors)
	return strings.ReplaceAll(strings.ReplaceAll(filled, "{at}", at), "{alias}", alias)
}

// joinRightsOnOneItem joins, as alias, the rights that these ancestors' grants give on the item i at an instant.
func joinRightsOnOneItem(alias, ancestors, at string) string {
	return fill(rightsOnOneItem, alias, ancestors, at)
}

// heldColumns lists what the ancestors hold on the item i: the rights that alias has joined, the grants that depend on
// the clock, and, where a condition holds, their scoped grants on that very item.
func heldColumns(alias, ancestors, at, mayHaveScoped string) string {
	return fmt.Sprintf(`%[1]s.rights,
		CASE WHEN %[1]s.rights >= %[4]d THEN timed_grants_on(%[2]s, i.key, %[3]s) END,
		CASE WHEN %[5]s THEN scoped_grants_on(%[2]s, i.key) END`, alias, ancestors, at, windowBit, mayHaveScoped)
}

// forItems says that the statement reads at most this many items.
func (s permissionSQL) forItems(count int) permissionSQL {
	s.isForFewItems = count <= fewItems
	return s
}

// levels joins the subject's rights to the item i.
func (s permissionSQL) levels() string {
	if s.isForFewItems {
		return joinRightsOnOneItem(s.name, s.ancestors(), s.arg("at"))
	}
	return fill(rightsOnManyItems, s.name, s.ancestors(), s.arg("at"))
}

func (s permissionSQL) grantedItems() string {
	return fill(grantedItems, s.name, s.ancestors(), s.arg("at"))
}

func (s permissionSQL) heldColumns() string {
	mayHaveScoped := "false"
	if s.subject.HasScopedItems {
		mayHaveScoped = isScopedItem
	}
	return heldColumns(s.name, s.ancestors(), s.arg("at"), mayHaveScoped)
}

// isScopedItem tests whether anyone has a scoped grant on the item i.
const isScopedItem = `EXISTS (SELECT FROM scoped_grants WHERE item_key = i.key OFFSET 0)`
