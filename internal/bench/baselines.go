package bench

// Each statement starts from a user's text id, $1, and gives the columns that its workload asks for, then the view level.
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

	withHeld = withAncestors + `, held AS (
		SELECT item_key, max(can_view) AS can_view FROM permissions_generated WHERE ` + ofAncestors + ` AND can_view > 0 GROUP BY item_key
	)`
	joinHeldItem = `, LATERAL (SELECT id, title, folded_title FROM items WHERE key = held.item_key OFFSET 0) i`

	checkSQL = withAncestors + `
		SELECT max(can_view) FROM permissions_generated
		WHERE ` + ofAncestors + ` AND item_key = (SELECT key FROM items WHERE id = $2) HAVING max(can_view) > 0`

	// One range scan for each ancestor costs far less than a lookup for each ancestor and item.
	treeSQL = withAncestors + `, tree (key) AS (
		SELECT key FROM items WHERE id = $2
		UNION ALL
		SELECT step.* FROM tree, LATERAL (SELECT child_key FROM item_relations WHERE parent_key = tree.key OFFSET 0) step
	), held AS (
		SELECT item_key, max(can_view) AS can_view FROM (
			SELECT item_key, can_view, false AS is_in_tree FROM permissions_generated
			WHERE ` + ofAncestors + ` AND item_key BETWEEN (SELECT min(key) FROM tree) AND (SELECT max(key) FROM tree)
			UNION ALL SELECT key, 0::smallint, true FROM tree) found
		GROUP BY item_key HAVING bool_or(is_in_tree) AND max(can_view) > 0
	)
	SELECT i.id, i.title, can_view FROM held` + joinHeldItem

	listSQL = withHeld + ` SELECT i.id, can_view FROM held` + joinHeldItem
)

// These only check the answers of first pages. They are not written to be fast, and so are not timed.
const (
	pupilPageSQL = withHeld + `
		SELECT i.id, i.title, can_view FROM held` + joinHeldItem + ` WHERE strpos(i.folded_title, $2) > 0 ORDER BY item_key LIMIT 100`

	adminPageSQL = `SELECT id, title, 4 FROM items WHERE $1::text <> '' AND strpos(folded_title, $2) > 0 ORDER BY key LIMIT 100`

	childrenPageSQL = withAncestors + `
		SELECT i.id, i.title, (SELECT max(can_view) FROM permissions_generated WHERE item_key = i.key AND ` + ofAncestors + `)
		FROM (SELECT child_key FROM item_relations WHERE parent_key = (SELECT key FROM items WHERE id = $2) ORDER BY position LIMIT 100) r
		JOIN items i ON i.key = r.child_key`
)
