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
	ownGrants   = `(SELECT item_key, rights FROM permissions_granted WHERE ` + ofAncestors + ` OFFSET 0) own`
	// These are the bits of canView.
	anyView = `x'FFFF'::int`

	withHeld = withAncestors + `, held AS (
		SELECT down.item_key, view_level(bit_or(own.rights & down.passes)) AS can_view
		FROM ` + ownGrants + `, LATERAL (SELECT item_key, passes FROM item_reach WHERE above_key = own.item_key OFFSET 0) down
		WHERE own.rights & down.passes & ` + anyView + ` <> 0 GROUP BY down.item_key
	)`
	joinHeldItem = `, LATERAL (SELECT id, title, folded_title FROM items WHERE key = held.item_key OFFSET 0) i`

	checkSQL = withAncestors + `
		SELECT view_level(bit_or(own.rights & up.passes)) FROM ` + ownGrants + ` JOIN (
			SELECT above_key, passes FROM item_reach WHERE item_key = (SELECT key FROM items WHERE id = $2) OFFSET 0
		) up ON up.above_key = own.item_key
		HAVING bit_or(own.rights & up.passes) & ` + anyView + ` <> 0`

	// One range scan for each grant costs far less than a lookup for each item.
	treeSQL = withAncestors + `, tree AS (
		SELECT item_key AS key FROM item_reach WHERE above_key = (SELECT key FROM items WHERE id = $2)
	), held AS (
		SELECT item_key, view_level(bit_or(rights)) AS can_view FROM (
			SELECT down.item_key, own.rights & down.passes AS rights, false AS is_in_tree FROM ` + ownGrants + `, LATERAL (
				SELECT item_key, passes FROM item_reach WHERE above_key = own.item_key
					AND item_key BETWEEN (SELECT min(key) FROM tree) AND (SELECT max(key) FROM tree) OFFSET 0) down
			UNION ALL SELECT key, 0, true FROM tree) found
		GROUP BY item_key HAVING bool_or(is_in_tree) AND bit_or(rights) & ` + anyView + ` <> 0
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
		SELECT i.id, i.title, view_level(rights_on(ARRAY(SELECT key FROM above) || '{1,2}'::bigint[], i.key, now()))
		FROM (SELECT child_key FROM item_relations WHERE parent_key = (SELECT key FROM items WHERE id = $2) ORDER BY position LIMIT 100) r
		JOIN items i ON i.key = r.child_key`
)
