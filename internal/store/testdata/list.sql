SELECT i.key, i.key, i.id, i.type, i.scope_chain, i.workspace_key, i.author_key,
	CASE WHEN i.workspace_key IS NOT NULL
		THEN (SELECT policy_as_number(w.read, w.write, w.admin_override) FROM sharing_policies w WHERE group_key = i.workspace_key) END, held.rights,
	CASE WHEN held.rights >= 536870912 THEN (
		SELECT '[' || string_agg('{"passes":' || passes || ',"grants":'
			|| ((SELECT timed_grants_by_item($1::bigint[], $2)) ->> above_key::text) || '}', ',') || ']'
		FROM item_reach WHERE item_key = i.key) END,
	CASE WHEN false THEN scoped_grants_on($1::bigint[], i.key) END,
	i.title, left(i.description, 512), i.scoping, i.identifier, i.path,
	i.duration_seconds, i.participants_key
	FROM (
	WITH granted AS (SELECT * FROM granted_items($1::bigint[], $2, $3, NULL, $4, 4369) granted),
	page_end AS (
		SELECT coalesce(min(last.item_key), 9223372036854775807) AS key FROM granted, LATERAL (
			SELECT item_key FROM item_reach
			WHERE above_key = granted.key AND item_key > $3 AND passes & granted.rights & 4369 <> 0
			ORDER BY item_key OFFSET $4::bigint - 1 LIMIT 1) last
		WHERE $4::bigint IS NOT NULL
	), arriving (key, rights, is_shared) AS (
		SELECT down.*, false FROM granted, LATERAL (
			SELECT item_key, passes & granted.rights FROM item_reach
			WHERE above_key = granted.key AND item_key > $3 AND item_key <= (SELECT key FROM page_end)
				AND passes & granted.rights <> 0 OFFSET 0) down
		UNION ALL
		SELECT key, 0, true FROM (
		SELECT hit.key FROM (SELECT group_key FROM sharing_policies w WHERE w.read >= 2 AND w.write >= 0 OR group_key = ANY($1::bigint[] || $5::bigint[])) shared, LATERAL (
			SELECT i.key AS key FROM items i LEFT JOIN LATERAL (SELECT * FROM sharing_policies WHERE group_key = i.workspace_key AND i.workspace_key IS NOT NULL OFFSET 0) w ON true
	CROSS JOIN LATERAL (
		SELECT coalesce(bit_or(up.passes & (
			CASE WHEN own.items[width_bucket(up.above_key, own.items)] = up.above_key
				THEN own.rights[width_bucket(up.above_key, own.items)] ELSE 0 END
			| CASE WHEN own.big_holders IS NOT NULL AND up.above_key BETWEEN own.first_item AND own.last_item
				AND own.settled[width_bucket(up.above_key, own.settled)] IS DISTINCT FROM up.above_key
			THEN (
				SELECT coalesce(bit_or(big.rights), 0) FROM unnest(own.big_holders) holder, LATERAL (
					SELECT rights_at(p, $2) AS rights FROM permissions_granted p
					WHERE p.group_key = holder AND p.item_key = up.above_key ORDER BY p.source_key OFFSET 0) big
			) ELSE 0 END)), 0) AS rights
		FROM holdings_of($1::bigint[], $2, NULL) own, item_reach up WHERE up.item_key = i.key
	) held WHERE i.workspace_key = shared.group_key AND (((held.rights & 4369 <> 0 OR (w.group_key = ANY($5) OR w.read >= 2 AND w.write >= 0 OR w.group_key = ANY($1::bigint[]) AND (w.read >= 1 AND w.write >= 0 OR i.author_key = $6 AND w.read >= 0 AND w.write >= 0)) OR false)) AND true) AND i.key > $3 ORDER BY 1 LIMIT $4) hit) shared
	), page AS (
		SELECT array_agg(key) AS keys, array_agg(rights) AS rights FROM (
			SELECT key, bit_or(rights) AS rights FROM arriving
			GROUP BY key HAVING bit_or(rights) & 4369 <> 0 OR bool_or(is_shared)
			ORDER BY key LIMIT $4) visible
	)
	SELECT *, (SELECT rights FROM page)[width_bucket(key, (SELECT keys FROM page))] AS rights
	FROM items WHERE key = ANY((SELECT keys FROM page)::bigint[]) ORDER BY key) i
	CROSS JOIN LATERAL (SELECT i.rights) held WHERE true AND i.key > $3
	ORDER BY i.key LIMIT least($4::bigint, $7::bigint);
