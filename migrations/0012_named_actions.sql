-- What each of the application's actions requires. item_type is empty for an action that is for all types.
CREATE TABLE named_actions (
    item_type text COLLATE "C" NOT NULL,
    name      text COLLATE "C" NOT NULL,
    requires  jsonb NOT NULL,
    PRIMARY KEY (item_type, name)
);

-- Whether a grant's entry window is open at an instant.
CREATE FUNCTION is_open_at(p permissions_granted, at timestamptz) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT p.can_enter_from <= at AND at < coalesce(least(p.can_enter_until, p.expires_at), 'infinity')
$$;

-- The highest view that a grant's schedule has yet to give, in the bits of permissions_granted.rights.
CREATE FUNCTION upcoming_view(p permissions_granted, at timestamptz) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT coalesce(max(entry.bits), 0)
    FROM (VALUES (x'FF'::int, p.content_from), (x'FFF'::int, p.descendants_from), (x'FFFF'::int, p.solution_from))
        entry (bits, start)
    WHERE at < entry.start AND entry.start < coalesce(p.expires_at, 'infinity')
$$;

-- An item, and the items above it whose helper groups pass down to it.
CREATE FUNCTION items_passing_help_to(item bigint) RETURNS bigint[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY (
        WITH RECURSIVE above (key) AS (
            SELECT item
            UNION
            SELECT up.parent_key FROM above, LATERAL (
                SELECT parent_key FROM item_relations WHERE child_key = above.key AND request_help_propagation
                OFFSET 0) up
        )
        SELECT key FROM above);
END $$;

-- Whether the grants of these groups name any helper group for an item.
CREATE FUNCTION has_helper(groups bigint[], item bigint, at timestamptz) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM unnest(items_passing_help_to(item)) above, unnest(groups) holder, LATERAL (
            SELECT helper_key, expires_at FROM permissions_granted WHERE group_key = holder AND item_key = above
            ORDER BY source_key OFFSET 0) p
        WHERE p.helper_key IS NOT NULL AND at < coalesce(p.expires_at, 'infinity'));
END $$;

-- The first users after a key who are in any of these choices. A choice has the users who are in all of some sets, and
-- in none of some others. in_all, and each element of in_none, is an argument of first_users_in_all.
-- A choice that leaves users out is read whole.
CREATE FUNCTION first_users_in_any(choices json, after bigint, count bigint, at timestamptz) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    choice record;
    users bigint[] := '{}';
BEGIN
    FOR choice IN SELECT * FROM json_to_recordset(choices) c (in_all json, in_none json) LOOP
        IF choice.in_none IS NULL THEN
            users := users || first_enabled_users_in_all(choice.in_all, after, count, at);
        ELSE
            users := users || ARRAY (
                SELECT unnest(first_enabled_users_in_all(choice.in_all, after, NULL, at))
                EXCEPT
                SELECT unnest(first_users_in_all(one_set, after, NULL, at))
                FROM json_array_elements(choice.in_none) one_set);
        END IF;
    END LOOP;
    RETURN ARRAY (SELECT DISTINCT unnest(users) ORDER BY 1 LIMIT count);
END $$;
