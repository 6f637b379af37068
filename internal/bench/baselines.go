package bench

import (
	"math/bits"
	"strconv"
	"strings"
)

// Each statement starts from a user's text id, $1, and gives the columns that its workload asks for, then the bits
// of the rights that arrive, which are turned into a view level outside the timed part.
// They are the least that gives Canopy's answers in this world: they know nothing of schedules, scopes or workspaces.
// Lateral lookups are fenced by OFFSET 0, which keeps them on their indexes at any scale.
const (
	withAncestors = `WITH RECURSIVE above (key) AS (
		SELECT key FROM groups WHERE id = $1
		UNION
		SELECT step.* FROM above, LATERAL (SELECT group_key FROM memberships
			WHERE member_key = above.key AND NOT is_in_team AND (expires_at IS NULL OR now() < expires_at) OFFSET 0) step
	)`
	// Keys 1 and 2 are everyone and all-users.
	ofAncestors = `group_key = ANY(ARRAY(SELECT key FROM above) || '{1,2}'::bigint[])`
	ownGrants   = `(SELECT item_key, rights FROM permissions_granted WHERE ` + ofAncestors + ` OFFSET 0) own`
	// These are the bits of canView.
	anyView = `x'FFFF'::int`

	withHeld = withAncestors + `, held AS (
		SELECT down.item_key, bit_or(own.rights & down.passes) AS rights
		FROM ` + ownGrants + `, LATERAL (SELECT item_key, passes FROM item_reach WHERE above_key = own.item_key OFFSET 0) down
		WHERE own.rights & down.passes & ` + anyView + ` <> 0 GROUP BY down.item_key
	)`
	joinHeldItem = `, LATERAL (SELECT id, title, folded_title FROM items WHERE key = held.item_key OFFSET 0) i`

	checkSQL = withAncestors + `
		SELECT bit_or(own.rights & up.passes) FROM permissions_granted own, LATERAL (
			SELECT passes FROM item_reach
			WHERE item_key = (SELECT key FROM items WHERE id = $2) AND above_key = own.item_key OFFSET 0) up
		WHERE ` + ofAncestors

	// One range scan for each grant costs far less than a lookup for each item.
	treeSQL = withAncestors + `, tree AS (
		SELECT item_key AS key FROM item_reach WHERE above_key = (SELECT key FROM items WHERE id = $2)
	), held AS (
		SELECT item_key, bit_or(rights) AS rights FROM (
			SELECT down.item_key, own.rights & down.passes AS rights, false AS is_in_tree FROM ` + ownGrants + `, LATERAL (
				SELECT item_key, passes FROM item_reach WHERE above_key = own.item_key
					AND item_key BETWEEN (SELECT min(key) FROM tree) AND (SELECT max(key) FROM tree) OFFSET 0) down
			UNION ALL SELECT key, 0, true FROM tree) found
		GROUP BY item_key HAVING bool_or(is_in_tree) AND bit_or(rights) & ` + anyView + ` <> 0
	)
	SELECT i.id, i.title, rights FROM held` + joinHeldItem

	listSQL = withHeld + ` SELECT i.id, rights FROM held` + joinHeldItem
)

// These only check the answers of first pages. They are not written to be fast, and so are not timed.
const (
	pupilPageSQL = withHeld + `
		SELECT i.id, i.title, rights FROM held` + joinHeldItem + ` WHERE strpos(i.folded_title, $2) > 0 ORDER BY item_key LIMIT 100`

	adminPageSQL = `SELECT id, title, 15 FROM items WHERE $1::text <> '' AND strpos(folded_title, $2) > 0 ORDER BY key LIMIT 100`

	childrenPageSQL = withAncestors + `
		SELECT i.id, i.title, rights_on(ARRAY(SELECT key FROM above) || '{1,2}'::bigint[], i.key, now())
		FROM (SELECT child_key FROM item_relations WHERE parent_key = (SELECT key FROM items WHERE id = $2) ORDER BY position LIMIT 100) r
		JOIN items i ON i.key = r.child_key`
)

// withViewLevels replaces the bits at the end of each row by the view level that they hold, and leaves out hidden items.
func withViewLevels(rows string) (lines []string) {
	for row := range strings.Lines(rows) {
		row = strings.TrimSuffix(row, "\t\n")
		start := strings.LastIndex(row, "\t") + 1
		rights, _ := strconv.ParseUint(row[start:], 10, 32) // NULL is empty, and counts as no rights.
		if level := bits.Len64((rights | rights>>4 | rights>>8 | rights>>12) & 15); level > 0 {
			lines = append(lines, row[:start]+strconv.Itoa(level)+"\t\n")
		}
	}
	return lines
}
