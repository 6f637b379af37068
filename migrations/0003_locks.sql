-- Takes a mutation's advisory locks. It locks the names in `changed` exclusively. It shares the locks of the groups and
-- items that the mutation reads, and of all that their permissions depend on: the groups and items above them, their
-- scopes and their workspaces. A lock is named by an id.
--
-- It takes them in one order, and waits only if may_wait is set. What lies above a thing can change until it is locked.
-- So if anything has been committed meanwhile it looks again, and from then on only tries. Mutations therefore cannot
-- deadlock over these locks.
CREATE FUNCTION lock_for_change(
    changed text[], group_ids text[], item_ids text[], item_keys bigint[], at timestamptz, may_wait boolean, most integer
) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    kind constant integer := hashtext('canopy part');
    taken_earlier constant integer := coalesce(nullif(current_setting('canopy.locks_taken', true), ''), '0');
    held integer[] := '{}';
    needed record;
    -- Which transactions had ended when it last looked. Any commit changes that.
    last_seen text;
BEGIN
    LOOP
        last_seen := pg_current_snapshot()::text;
        FOR needed IN
            WITH RECURSIVE items_read AS (
                SELECT key, scope_chain, workspace_key FROM items WHERE id = ANY (item_ids)
                UNION ALL SELECT key, scope_chain, workspace_key FROM items WHERE key = ANY (item_keys)
            ), items_above (key) AS (
                -- The array makes PostgreSQL expect few rows. It would otherwise set up a hash table of a megabyte.
                SELECT unnest(ARRAY (SELECT unnest(key || scope_chain) FROM items_read))
                UNION
                SELECT step.parent_key FROM items_above, LATERAL (
                    SELECT parent_key FROM item_relations WHERE child_key = items_above.key OFFSET 0) step
            ), groups_above (key) AS (
                SELECT unnest(ARRAY (
                    SELECT key FROM groups WHERE id = ANY (group_ids)
                    UNION ALL SELECT workspace_key FROM items_read WHERE workspace_key IS NOT NULL))
                UNION
                -- A group's expired memberships still count towards cycles.
                SELECT step.group_key FROM groups_above, LATERAL (
                    SELECT group_key FROM memberships
                    WHERE member_key = groups_above.key AND (NOT is_of_user OR expires_at IS NULL OR at < expires_at) OFFSET 0) step
            ), names (name, is_changed) AS (
                SELECT unnest(changed), true
                UNION ALL SELECT unnest(group_ids || item_ids), false
                UNION ALL (SELECT (SELECT id FROM items WHERE key = items_above.key), false FROM items_above LIMIT most + 1)
                UNION ALL (SELECT (SELECT id FROM groups WHERE key = groups_above.key), false FROM groups_above LIMIT most + 1)
            )
            SELECT hashtext(name) AS lock, bool_or(is_changed) AS is_exclusive, count(*) OVER () AS total
            FROM names WHERE hashtext(name) <> ALL (held) GROUP BY 1 ORDER BY 1
        LOOP
            IF taken_earlier + greatest(needed.total, cardinality(held)) > most THEN
                RAISE 'the change needs too many locks' USING ERRCODE = 'CL002';
            ELSIF may_wait AND needed.is_exclusive THEN
                PERFORM pg_advisory_xact_lock(kind, needed.lock);
            ELSIF may_wait THEN
                PERFORM pg_advisory_xact_lock_shared(kind, needed.lock);
            ELSIF NOT (CASE WHEN needed.is_exclusive THEN pg_try_advisory_xact_lock(kind, needed.lock)
                    ELSE pg_try_advisory_xact_lock_shared(kind, needed.lock) END) THEN
                RAISE 'another change holds a lock, so this one starts again' USING ERRCODE = 'CL001';
            END IF;
            held := held || needed.lock;
        END LOOP;
        EXIT WHEN NOT FOUND OR group_ids = '{}' AND item_ids = '{}' AND item_keys = '{}';
        EXIT WHEN pg_current_snapshot()::text = last_seen;
        may_wait := false;
    END LOOP;
    PERFORM set_config('canopy.locks_taken', (taken_earlier + cardinality(held))::text, true);
END $$;
