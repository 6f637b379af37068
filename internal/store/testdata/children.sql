SELECT owner.key, last_shift.key, page.* FROM unnest($1::bigint[]) owner(key) CROSS JOIN LATERAL (
		SELECT coalesce(max(key), 0) AS key FROM position_shifts WHERE parent_key = owner.key) last_shift, LATERAL (
		SELECT r.position, r.key, r.parent_key, r.child_key, r.position, r.content_view_propagation, r.upper_view_levels_propagation,
		r.grant_view_propagation, r.watch_propagation, r.edit_propagation, r.request_help_propagation, i.key, i.id, i.type, i.scope_chain, i.workspace_key, i.author_key,
	policy_as_number(w.read, w.write, w.admin_override), held.rights,
	CASE WHEN held.rights >= 536870912 THEN (
		SELECT '[' || string_agg('{"passes":' || passes || ',"grants":'
			|| ((SELECT timed_grants_by_item($2::bigint[], $3)) ->> above_key::text) || '}', ',') || ']'
		FROM item_reach WHERE item_key = i.key) END,
	CASE WHEN false THEN scoped_grants_on($2::bigint[], i.key) END,
	i.title, left(i.description, 512), i.scoping, i.identifier, i.path,
	i.duration_seconds, i.participants_key
	FROM item_relations r CROSS JOIN LATERAL (SELECT * FROM items WHERE key = r.child_key OFFSET 0) i LEFT JOIN LATERAL (SELECT * FROM sharing_policies WHERE group_key = i.workspace_key AND i.workspace_key IS NOT NULL OFFSET 0) w ON true
	CROSS JOIN LATERAL (
		SELECT coalesce((SELECT rights_on_children($2::bigint[], $3, $4::bigint[], $5))[least(i.key, 2147483647)], (
		SELECT coalesce(bit_or(up.passes & (
			CASE WHEN own.items[width_bucket(up.above_key, own.items)] = up.above_key
				THEN own.rights[width_bucket(up.above_key, own.items)] ELSE 0 END
			| CASE WHEN own.big_holders IS NOT NULL AND up.above_key BETWEEN own.first_item AND own.last_item
				AND own.settled[width_bucket(up.above_key, own.settled)] IS DISTINCT FROM up.above_key
			THEN (
				SELECT coalesce(bit_or(big.rights), 0) FROM unnest(own.big_holders) holder, LATERAL (
					SELECT rights_at(p, $3) AS rights FROM permissions_granted p
					WHERE p.group_key = holder AND p.item_key = up.above_key ORDER BY p.source_key OFFSET 0) big
			) ELSE 0 END)), 0) AS rights
		FROM holdings_of($2::bigint[], $3, $4::bigint[]) own, item_reach up WHERE up.item_key = i.key
		)) AS rights OFFSET 0
	) held
	WHERE r.parent_key = owner.key AND ((held.rights & 4369 <> 0 OR (w.group_key = ANY($6) OR w.read >= 2 AND w.write >= 0 OR w.group_key = ANY($2::bigint[]) AND (w.read >= 1 AND w.write >= 0 OR i.author_key = $7 AND w.read >= 0 AND w.write >= 0)) OR false)) AND (r.position, r.key) > ($8, $9)
	ORDER BY r.position, r.key LIMIT $5) page LIMIT $10;
