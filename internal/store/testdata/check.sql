SELECT (SELECT auto_join_version FROM settings WHERE is_only_row), s.key, s.type, s.is_disabled, s.name = s.id, ancestors.keys,
	CASE WHEN ancestors.may_have_scoped THEN scoped_grants_of(ancestors.keys, false) END,
	CASE WHEN EXISTS (SELECT FROM sharing_policies) THEN workspaces_stewarded_by(ancestors.keys, 2::smallint, $1) END,
	i.key, i.id, i.type, i.scope_chain, i.workspace_key, i.author_key,
	CASE WHEN i.workspace_key IS NOT NULL THEN policy_of(i.workspace_key) END,
	held.rights,
	CASE WHEN held.rights >= 536870912 THEN timed_grants_on(ancestors.keys, i.key, $1) END,
	CASE WHEN ancestors.may_have_scoped THEN scoped_grants_on(ancestors.keys, i.key) END,
	i.title, left(i.description, 512), i.scoping, i.identifier, i.path,
	i.duration_seconds, i.participants_key
	FROM groups s CROSS JOIN LATERAL (
		SELECT keys, EXISTS (SELECT FROM scoped_grants) AS may_have_scoped
		FROM ancestor_keys_of(s.key, s.type = 'USER', $1) OFFSET 0
	) ancestors
	LEFT JOIN items i ON i.id = ANY($2)
	CROSS JOIN LATERAL (
		SELECT array_agg(above_key) AS keys, array_agg(passes) AS passes, bool_or(starts_at_landmark) AS has_landmark
		FROM item_reach WHERE item_key = i.key
	) held_above
	CROSS JOIN LATERAL (
		SELECT CASE WHEN count(*) = 100 OR held_above.has_landmark THEN rights_on(ancestors.keys, i.key, $1)
			ELSE coalesce(bit_or(own.rights & held_above.passes[array_position(held_above.keys, own.item_key)]), 0)
			END AS rights
		FROM (
			SELECT p.item_key, rights_at(p, $1) AS rights FROM permissions_granted p
			WHERE p.group_key = ANY(CASE WHEN i.key IS NOT NULL THEN ancestors.keys END) LIMIT 100) own
	) held
	WHERE s.id = $3;
