-- Permissions are no longer stored for each group and item. item_reach says what passes from each item to the items
-- below it, whoever holds it, and a read combines that with the grants. A step in Go fills it after this file.

-- A mutation of an earlier version that is under way ends first. One that begins later fails.
SELECT FROM pg_advisory_xact_lock(hashtext('canopy world'), 0);

-- Every request of an earlier version calls these two by name, and so fails from here on.
ALTER FUNCTION workspaces_managed_by RENAME TO workspaces_stewarded_by;
DROP FUNCTION local_rights;
DROP TABLE permissions_generated;

-- Rights are sets of bits, so that AND passes them down and OR takes their maximum. internal/store/rights_bits.go has
-- the same layout.
--
--   bits  0-15  canView, four bits for each of the four levels that can be granted
--   bits 16-20  canGrantView   bits 21-23  canWatch   bits 24-26  canEdit    (level n sets the lowest n bits)
--   bit  27     isOwner        bit  28     canMakeSessionOfficial
--   bit  29     has an entry window        bit  30    has a schedule or an end
--
-- A grant sets all four bits of each view level up to its own. In item_reach.passes, a level's four bits say what it
-- arrives as: 0001 is INFO, 0011 is CONTENT, 0111 is CONTENT_WITH_DESCENDANTS and 1111 is SOLUTION.
ALTER TABLE permissions_granted
    -- The grant gives nothing from this instant.
    ADD COLUMN expires_at timestamptz,
    -- What the grant gives on its own item before its schedule begins. Reads go through rights_at.
    ADD COLUMN rights integer NOT NULL GENERATED ALWAYS AS (
        CASE WHEN is_owner THEN x'1FFFFFFF'::int ELSE
            ((1 << (4 * can_view)) - 1) | (((1 << can_grant_view) - 1) << 16) | (((1 << can_watch) - 1) << 21)
            | (((1 << can_edit) - 1) << 24) | (can_make_session_official::int << 28) END
        | ((can_enter_from IS NOT NULL)::int << 29)
        | ((coalesce(info_from, content_from, descendants_from, solution_from, expires_at) IS NOT NULL)::int << 30)
    ) STORED;

-- These find some of an item's holders, of a group's users, and of a caller's grants, without reading all of them.
CREATE INDEX permissions_granted_timed ON permissions_granted (group_key) WHERE rights >= 1 << 29;
CREATE INDEX scoped_grants_on_items ON scoped_grants (group_key) WHERE item_key IS NOT NULL;
CREATE INDEX permissions_granted_by_holder ON permissions_granted (item_key, group_key) WHERE group_key > 0;
CREATE INDEX memberships_of_users ON memberships (group_key, member_key) WHERE is_of_user AND NOT is_in_team;
CREATE INDEX scoped_grants_on_types ON scoped_grants (group_key) WHERE item_key IS NULL;
DROP INDEX scoped_grants_by_item;
CREATE INDEX scoped_grants_by_item ON scoped_grants (item_key, group_key) WHERE item_key IS NOT NULL;

-- Each item has a row for itself, and one for each item above it from which anything passes.
-- An item with many rows is a landmark: the items below it have a row for it, and none for what lies beyond it.
-- It is derived from item_relations, and has no foreign keys, which would triple the cost of writing it.
CREATE TABLE item_reach (
    item_key           bigint  NOT NULL,
    above_key          bigint  NOT NULL,
    passes             integer NOT NULL,
    -- Whether the item above, and whether the item, is a landmark. Both are false on an item's row for itself.
    starts_at_landmark boolean NOT NULL,
    ends_at_landmark   boolean NOT NULL,
    PRIMARY KEY (item_key, above_key) INCLUDE (passes, starts_at_landmark)
);
CREATE INDEX item_reach_downward ON item_reach (above_key, item_key) INCLUDE (passes);
CREATE INDEX item_reach_to_landmarks ON item_reach (above_key) WHERE ends_at_landmark;

-- Arithmetic on rights

-- The view level that has arrived, given a grant's rights AND a row's passes.
CREATE FUNCTION view_level(arrived integer) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN arrived & x'8888'::int <> 0 THEN 4 WHEN arrived & x'4444'::int <> 0 THEN 3
        WHEN arrived & x'2222'::int <> 0 THEN 2 WHEN arrived & x'1111'::int <> 0 THEN 1 ELSE 0 END
$$;

-- The rights that have arrived at an item, in the form of a grant on that item.
CREATE FUNCTION as_granted(arrived integer) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT (arrived & ~x'FFFF'::int) | ((1 << (4 * view_level(arrived))) - 1)
$$;

-- What one view level, written as its four bits, arrives as.
CREATE FUNCTION view_arrives_as(level integer, passes integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT 15 & CASE level WHEN 15 THEN passes >> 12 WHEN 7 THEN passes >> 8 WHEN 3 THEN passes >> 4
        WHEN 1 THEN passes ELSE 0 END
$$;

-- What passes along one stretch and then along the next.
CREATE FUNCTION passes_both(first integer, next integer) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT (first & next & ~x'FFFF'::int)
        | view_arrives_as(first & 15, next) | (view_arrives_as((first >> 4) & 15, next) << 4)
        | (view_arrives_as((first >> 8) & 15, next) << 8) | (view_arrives_as((first >> 12) & 15, next) << 12)
$$;

-- A grant's rights at an instant. Bit 30 stays set only while its schedule or its end is still to come.
CREATE FUNCTION timed_rights_at(p permissions_granted, at timestamptz) RETURNS integer
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF p.expires_at <= at THEN
        RETURN 0;
    END IF;
    RETURN (p.rights & ~(1 << 30))
        | CASE WHEN p.solution_from <= at THEN x'FFFF'::int WHEN p.descendants_from <= at THEN x'FFF'::int
            WHEN p.content_from <= at THEN x'FF'::int WHEN p.info_from <= at THEN x'F'::int ELSE 0 END
        | (coalesce(at < greatest(p.info_from, p.content_from, p.descendants_from, p.solution_from, p.expires_at),
            false)::int << 30);
END $$;

-- The same for any grant. PostgreSQL writes this function into the statement, so a plain grant costs no call.
CREATE FUNCTION rights_at(p permissions_granted, at timestamptz) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN p.rights < 1 << 30 THEN p.rights ELSE timed_rights_at(p, at) END
$$;

-- Walks over landmarks

-- An item and all the items above it, with what passes from each.
CREATE FUNCTION items_above(item bigint, OUT keys bigint[], OUT passes integer[]) LANGUAGE plpgsql STABLE AS $$
DECLARE
    has_landmark boolean;
BEGIN
    SELECT array_agg(r.above_key), array_agg(r.passes), bool_or(r.starts_at_landmark) INTO keys, passes, has_landmark
    FROM item_reach r WHERE r.item_key = item;
    IF NOT has_landmark THEN
        RETURN;
    END IF;
    WITH RECURSIVE stops (key, passes) AS (
        SELECT r.item_key, r.passes FROM item_reach r WHERE r.item_key = item AND r.above_key = item
        UNION
        SELECT hop.above_key, passes_both(hop.passes, stops.passes) FROM stops, LATERAL (
            SELECT r.above_key, r.passes FROM item_reach r WHERE r.item_key = stops.key AND r.starts_at_landmark
            OFFSET 0) hop
    ), best AS (
        SELECT up.above_key, bit_or(passes_both(up.passes, stops.passes)) AS passes FROM stops, LATERAL (
            SELECT r.above_key, r.passes FROM item_reach r WHERE r.item_key = stops.key OFFSET 0) up
        GROUP BY up.above_key
    )
    SELECT array_agg(best.above_key), array_agg(best.passes) INTO keys, passes FROM best;
END $$;

-- The landmarks below an item, with what passes to each along one way. A landmark may come more than once.
CREATE FUNCTION landmarks_below(item bigint) RETURNS TABLE (key bigint, passes integer)
LANGUAGE sql STABLE ROWS 1 AS $$
    WITH RECURSIVE stops (key, passes) AS (
        SELECT r.item_key, r.passes FROM item_reach r WHERE r.above_key = item AND r.ends_at_landmark
        UNION
        SELECT hop.item_key, passes_both(stops.passes, hop.passes) FROM stops, LATERAL (
            SELECT r.item_key, r.passes FROM item_reach r WHERE r.above_key = stops.key AND r.ends_at_landmark
            OFFSET 0) hop
    )
    SELECT stops.key, stops.passes FROM stops
$$;

-- What some groups hold

-- The grants of these groups on an item and above it, with what passes from each to the item.
-- Many groups times many items would be many lookups, so it reads all the grants of one side if those are fewer.
CREATE FUNCTION grants_reaching(groups bigint[], item bigint)
RETURNS TABLE (granted permissions_granted, passes integer) LANGUAGE plpgsql STABLE ROWS 4 AS $$
DECLARE
    above record := items_above(item);
    lookups bigint := cardinality(groups)::bigint * cardinality(above.keys);
BEGIN
    IF cardinality(above.keys) > 16 THEN
        IF NOT EXISTS (SELECT FROM permissions_granted WHERE group_key = ANY (groups) OFFSET lookups) THEN
            RETURN QUERY
            SELECT own.p, above.passes[own.place] FROM (
                SELECT p, array_position(above.keys, p.item_key) AS place FROM permissions_granted p
                WHERE p.group_key = ANY (groups) OFFSET 0) own
            WHERE own.place IS NOT NULL;
            RETURN;
        END IF;
    END IF;
    IF cardinality(groups) > 16 THEN
        IF NOT EXISTS (SELECT FROM permissions_granted WHERE item_key = ANY (above.keys) OFFSET cardinality(groups)) THEN
            RETURN QUERY
            SELECT there.p, up.passes FROM unnest(above.keys, above.passes) up (key, passes), LATERAL (
                SELECT p, p.group_key FROM permissions_granted p WHERE p.item_key = up.key OFFSET 0) there
            WHERE there.group_key = ANY (groups);
            RETURN;
        END IF;
    END IF;
    -- The order keeps each lookup on the primary key.
    RETURN QUERY
    SELECT own.p, up.passes FROM unnest(above.keys, above.passes) up (key, passes), unnest(groups) holder, LATERAL (
        SELECT p FROM permissions_granted p WHERE p.group_key = holder AND p.item_key = up.key
        ORDER BY p.source_key OFFSET 0) own;
END $$;

-- The rights that arrive at one item from the grants of these groups, however deep it lies and however many they are.
CREATE FUNCTION rights_on(groups bigint[], item bigint, at timestamptz) RETURNS integer LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(bit_or(rights_at(granted, at) & passes), 0) FROM grants_reaching(groups, item));
END $$;

-- A grant's rights and times, as Canopy needs them to say what happens later. Before is what passes from the grant's
-- item to the landmark under which it is listed, if it is.
CREATE FUNCTION grant_times(p permissions_granted, before integer) RETURNS json LANGUAGE sql STABLE AS $$
    SELECT json_build_object('rights', p.rights, 'from', p.can_enter_from, 'until', p.can_enter_until,
        'schedule', ARRAY[p.info_from, p.content_from, p.descendants_from, p.solution_from],
        'expiresAt', p.expires_at, 'before', before)
$$;

-- Those grants of these groups whose effect on one item depends on the clock, with what passes from each.
CREATE FUNCTION timed_grants_on(groups bigint[], item bigint, at timestamptz) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT json_agg(json_build_object('passes', passes, 'grants', ARRAY[grant_times(granted, NULL)]))
        FROM grants_reaching(groups, item) WHERE rights_at(granted, at) & passes >= 1 << 29);
END $$;

-- All such grants of these groups, for a statement that reads many items. Under each item's key is the text of a JSON
-- array. A grant is also listed under each landmark that it reaches.
CREATE FUNCTION timed_grants_by_item(groups bigint[], at timestamptz) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT jsonb_object_agg(by_item.key, by_item.grants) FROM (
            SELECT listed.key, json_agg(grant_times(p, listed.passes))::text AS grants
            FROM permissions_granted p, LATERAL (
                SELECT p.item_key, NULL::integer UNION ALL SELECT * FROM landmarks_below(p.item_key)) listed (key, passes)
            WHERE p.group_key = ANY (groups) AND p.rights >= 1 << 29 AND rights_at(p, at) >= 1 << 29
            GROUP BY listed.key) by_item);
END $$;

-- All that these groups hold, prepared once for a statement that reads many items.
-- items is in order, and rights has what is held on each. What arrives at a landmark counts as a grant on it.
-- The groups in big_holders have too many grants to list, all on items from first_item to last_item. Their grants are
-- listed only on the parents that are given and on the items above those, which settled has in order.
CREATE FUNCTION holdings_of(groups bigint[], at timestamptz, parents bigint[],
    OUT items bigint[], OUT rights integer[],
    OUT big_holders bigint[], OUT first_item bigint, OUT last_item bigint, OUT settled bigint[])
LANGUAGE plpgsql STABLE AS $$
DECLARE
    most_listed constant integer := 200;
    listed bigint[] := groups;
    more_items bigint[];
    more_rights integer[];
BEGIN
    -- Each ORDER BY that names source_key keeps a lookup on the primary key.
    IF EXISTS (SELECT FROM permissions_granted WHERE group_key = ANY (groups) OFFSET most_listed) THEN
        SELECT array_agg(holder),
            min((SELECT item_key FROM permissions_granted WHERE group_key = holder ORDER BY item_key, source_key LIMIT 1)),
            max((SELECT item_key FROM permissions_granted WHERE group_key = holder
                ORDER BY item_key DESC, source_key DESC LIMIT 1))
        INTO big_holders, first_item, last_item
        FROM unnest(groups) holder
        WHERE EXISTS (
            SELECT FROM permissions_granted WHERE group_key = holder ORDER BY item_key, source_key OFFSET most_listed);
    END IF;

    IF big_holders IS NOT NULL THEN
        listed := ARRAY (SELECT unnest(groups) EXCEPT SELECT unnest(big_holders));
        settled := ARRAY (
            SELECT DISTINCT above_key FROM item_reach
            WHERE item_key = ANY (parents) AND above_key + 0 BETWEEN first_item AND last_item ORDER BY above_key);
        SELECT array_agg(item), array_agg(own.rights) INTO more_items, more_rights
        FROM unnest(settled) item, unnest(big_holders) holder, LATERAL (
            SELECT rights_at(p, at) AS rights FROM permissions_granted p WHERE p.group_key = holder AND p.item_key = item
            ORDER BY p.source_key OFFSET 0) own;
    END IF;

    IF EXISTS (SELECT FROM item_reach WHERE ends_at_landmark) THEN
        WITH RECURSIVE reached (key, rights, is_landmark) AS (
            SELECT own.item_key, own.rights, false
            FROM (SELECT min(above_key) AS low, max(above_key) AS high FROM item_reach WHERE ends_at_landmark) bounds,
                unnest(groups) holder, LATERAL (
                    SELECT p.item_key, rights_at(p, at) AS rights FROM permissions_granted p
                    WHERE p.group_key = holder AND p.item_key BETWEEN bounds.low AND bounds.high
                    ORDER BY p.item_key, p.source_key OFFSET 0) own
            UNION
            SELECT hop.item_key, as_granted(reached.rights & hop.passes), true FROM reached, LATERAL (
                SELECT r.item_key, r.passes FROM item_reach r WHERE r.above_key = reached.key AND r.ends_at_landmark
                OFFSET 0) hop
        )
        SELECT more_items || array_agg(reached.key), more_rights || array_agg(reached.rights)
        INTO more_items, more_rights
        FROM reached WHERE is_landmark;
    END IF;

    SELECT coalesce(array_agg(held.key), '{}'), coalesce(array_agg(held.rights), '{}') INTO items, rights FROM (
        SELECT each.key, bit_or(each.rights) AS rights FROM (
            SELECT p.item_key, rights_at(p, at) FROM permissions_granted p WHERE p.group_key = ANY (listed)
            UNION ALL SELECT * FROM unnest(more_items, more_rights)) each (key, rights)
        GROUP BY each.key ORDER BY each.key) held;
END $$;

-- The items from which these groups' rights start, with those rights, as far as they matter to the items after a key.
-- If last is not null, only the items up to that key matter. If count is not null, only the first so many that have
-- some of the wanted rights do. Where few items matter, it starts from them and not from a big holder's grants.
CREATE FUNCTION granted_items(groups bigint[], at timestamptz, after bigint, last bigint, count bigint, wanted integer)
RETURNS TABLE (key bigint, rights integer) LANGUAGE plpgsql STABLE ROWS 10 AS $$
DECLARE
    own record := holdings_of(groups, at, NULL);
BEGIN
    RETURN QUERY SELECT * FROM unnest(own.items, own.rights);
    IF own.big_holders IS NULL THEN
        RETURN;
    END IF;
    IF count > 0 THEN
        -- The items that are themselves granted make a full page by this key.
        SELECT min(nth.item_key) INTO last FROM unnest(own.big_holders) holder, LATERAL (
            SELECT DISTINCT held.item_key FROM (
                SELECT p.item_key, rights_at(p, at) AS rights FROM permissions_granted p
                WHERE p.group_key = holder AND p.item_key > after ORDER BY p.item_key, p.source_key OFFSET 0) held
            WHERE held.rights & wanted <> 0 ORDER BY held.item_key OFFSET count - 1 LIMIT 1) nth;
    END IF;
    IF last - after < 5000 THEN
        RETURN QUERY
        SELECT up.above_key, big.rights
        FROM (SELECT DISTINCT r.above_key FROM item_reach r WHERE r.item_key > after AND r.item_key <= last) up,
            unnest(own.big_holders) holder, LATERAL (
                SELECT rights_at(p, at) AS rights FROM permissions_granted p
                WHERE p.group_key = holder AND p.item_key = up.above_key ORDER BY p.source_key OFFSET 0) big;
    ELSE
        RETURN QUERY
        SELECT p.item_key, rights_at(p, at) FROM permissions_granted p WHERE p.group_key = ANY (own.big_holders);
    END IF;
END $$;

-- The scoped grants of these groups, in order of creation, and whether any of them is on a single item.
-- Those on single items are left out unless they are asked for.
CREATE FUNCTION scoped_grants_of(groups bigint[], with_items boolean) RETURNS json LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM (SELECT FROM scoped_grants WHERE group_key = ANY (groups) ORDER BY group_key LIMIT 1) first) THEN
        RETURN NULL;
    END IF;
    RETURN json_build_object(
        'hasItems', EXISTS (
            SELECT FROM (
                SELECT FROM scoped_grants WHERE group_key = ANY (groups) AND item_key IS NOT NULL
                ORDER BY group_key LIMIT 1) first),
        'grants', (
            SELECT json_agg(json_build_object('group', group_key, 'action', action, 'itemType', item_type,
                'scope', scope_key, 'item', item_key, 'expiresAt', expires_at) ORDER BY key)
            FROM (
                SELECT * FROM scoped_grants WHERE group_key = ANY (groups) AND item_key IS NULL
                UNION ALL
                SELECT * FROM scoped_grants WHERE group_key = ANY (groups) AND item_key IS NOT NULL AND with_items) own));
END $$;

-- The scoped grants of these groups on this very item.
CREATE FUNCTION scoped_grants_on(groups bigint[], item bigint) RETURNS json LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM scoped_grants WHERE item_key = item) THEN
        RETURN NULL;
    END IF;
    RETURN (
        SELECT json_agg(json_build_object('group', group_key, 'action', action, 'item', item_key, 'expiresAt', expires_at))
        FROM unnest(groups) holder, LATERAL (
            SELECT * FROM scoped_grants WHERE item_key = item AND group_key = holder OFFSET 0) own);
END $$;

-- Who holds an item

-- The groups, users aside, that have a grant on this item with any of the wanted rights. An item may have a million
-- holders, so it starts from its grants or from those groups, whichever turn out to be fewer.
CREATE FUNCTION groups_holding(item bigint, wanted integer, at timestamptz) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    few bigint := 64;
BEGIN
    LOOP
        IF NOT EXISTS (SELECT FROM permissions_granted WHERE item_key = item OFFSET few) THEN
            RETURN ARRAY (
                SELECT p.group_key FROM permissions_granted p WHERE p.item_key = item AND rights_at(p, at) & wanted <> 0
                    AND (SELECT type <> 'USER' FROM groups WHERE key = p.group_key));
        ELSIF NOT EXISTS (SELECT FROM groups WHERE type <> 'USER' OFFSET few) THEN
            RETURN ARRAY (
                SELECT g.key FROM groups g, LATERAL (
                    SELECT rights_at(p, at) AS rights FROM permissions_granted p
                    WHERE p.group_key = g.key AND p.item_key = item ORDER BY p.source_key OFFSET 0) own
                WHERE g.type <> 'USER' AND own.rights & wanted <> 0);
        END IF;
        few := few * 4;
    END LOOP;
END $$;

-- The first users after a key, in order, who are under one of these groups, or who have some of the wanted rights by a
-- grant on one of these items. A null count is all of them.
CREATE FUNCTION first_users_of(
    starts bigint[], items bigint[], wanted integer[], after bigint, count bigint, at timestamptz
) RETURNS bigint[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    starts := starts || ARRAY (SELECT unnest(groups_holding(key, rights, at)) FROM unnest(items, wanted) s (key, rights));
    IF starts && '{1,2}' THEN
        RETURN ARRAY (SELECT key FROM groups WHERE type = 'USER' AND key > after ORDER BY key LIMIT count);
    END IF;
    RETURN ARRAY (
        SELECT key FROM groups WHERE key = ANY (starts) AND type = 'USER' AND key > after
        UNION
        SELECT m.member_key FROM unnest(subgroups_of(starts, at)) parent, LATERAL (
            SELECT member_key FROM memberships
            WHERE group_key = parent AND member_key > after AND is_of_user AND NOT is_in_team
                AND (expires_at IS NULL OR at < expires_at)
            ORDER BY member_key LIMIT count) m
        UNION
        SELECT holder.group_key FROM unnest(items, wanted) s (key, rights), LATERAL (
            SELECT DISTINCT p.group_key FROM permissions_granted p
            WHERE p.item_key = s.key AND p.group_key > 0 AND p.group_key > after AND rights_at(p, at) & s.rights <> 0
                AND (SELECT type = 'USER' FROM groups WHERE key = p.group_key)
            ORDER BY p.group_key LIMIT count) holder
        ORDER BY 1 LIMIT count);
END $$;

-- The first users after a key who are in every one of these sets, each of which has the arguments of first_users_of.
-- Each round reads the start of every set, and keeps what they share up to the point where the first of them was cut.
CREATE FUNCTION first_users_in_all(sets json, after bigint, count bigint, at timestamptz) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    found_users bigint[] := '{}';
    size bigint := count;
    one record;
    users bigint[];
    shared bigint[];
    cut_at bigint;
    latest_start bigint;
BEGIN
    LOOP
        shared := NULL;
        cut_at := NULL;
        latest_start := 0;
        FOR one IN SELECT * FROM json_to_recordset(sets) s (groups bigint[], items bigint[], wanted integer[]) LOOP
            users := first_users_of(one.groups, one.items, one.wanted, after, size, at);
            IF users = '{}' THEN
                RETURN found_users;
            END IF;
            cut_at := least(cut_at, users[size]);
            latest_start := greatest(latest_start, users[1]);
            shared := CASE WHEN shared IS NULL THEN users
                ELSE ARRAY (SELECT unnest(shared) INTERSECT SELECT unnest(users) ORDER BY 1) END;
        END LOOP;
        found_users := found_users || shared;
        IF cut_at IS NULL OR cardinality(found_users) >= count THEN
            RETURN found_users;
        END IF;
        after := greatest(cut_at, latest_start - 1);
        size := size * 4;
    END LOOP;
END $$;

-- What each group holds on each item by its own grants there and above, for those who query the database themselves.
-- It has only rows that give something, and leaves out grants that have ended. Canopy does not read it.
CREATE VIEW permissions_generated AS
WITH arriving AS NOT MATERIALIZED (
    SELECT p.group_key, r.item_key, r.passes, p.rights, p.expires_at,
        p.info_from, p.content_from, p.descendants_from, p.solution_from
    FROM permissions_granted p JOIN item_reach r ON r.above_key = p.item_key
    UNION ALL
    SELECT p.group_key, r.item_key, passes_both(landmark.passes, r.passes), p.rights, p.expires_at,
        p.info_from, p.content_from, p.descendants_from, p.solution_from
    FROM permissions_granted p, landmarks_below(p.item_key) landmark, item_reach r
    WHERE r.above_key = landmark.key AND p.item_key IN (SELECT above_key FROM item_reach WHERE ends_at_landmark)
), summed AS (
    SELECT group_key, item_key, bit_or(rights & passes) AS rights,
        min(start.at) FILTER (WHERE start.level >= 1) AS info_from,
        min(start.at) FILTER (WHERE start.level >= 2) AS content_from,
        min(start.at) FILTER (WHERE start.level >= 3) AS descendants_from,
        min(start.at) FILTER (WHERE start.level >= 4) AS solution_from
    FROM arriving LEFT JOIN LATERAL (
        SELECT view_level(passes & bits) AS level, at
        FROM (VALUES (x'F'::int, info_from), (x'FF'::int, content_from), (x'FFF'::int, descendants_from),
            (x'FFFF'::int, solution_from)) entry (bits, at)
        WHERE rights >= 1 << 30 AND at < coalesce(expires_at, 'infinity')) start ON true
    WHERE expires_at IS NULL OR now() < expires_at
    GROUP BY group_key, item_key
)
SELECT group_key, item_key, view_level(rights)::smallint AS can_view,
    bit_count((rights >> 16)::bit(5))::smallint AS can_grant_view,
    bit_count((rights >> 21)::bit(3))::smallint AS can_watch,
    bit_count((rights >> 24)::bit(3))::smallint AS can_edit,
    (rights >> 27) & 7 <> 0 AS has_local_rights,
    CASE WHEN view_level(rights) < 1 THEN info_from END AS info_from,
    CASE WHEN view_level(rights) < 2 THEN content_from END AS content_from,
    CASE WHEN view_level(rights) < 3 THEN descendants_from END AS descendants_from,
    CASE WHEN view_level(rights) < 4 THEN solution_from END AS solution_from
FROM summed WHERE rights & ~(1 << 30) <> 0 OR info_from IS NOT NULL;
