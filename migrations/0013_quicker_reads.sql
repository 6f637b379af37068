-- PostgreSQL sets up every part of a statement each time that it runs, and for a check that is most of the cost. What
-- follows gives the statements of a check and of an AuthZEN evaluation fewer parts, and a wide level of a tree fewer lookups.

-- A group's ancestors, as one array in one row. PostgreSQL writes this function into the statement, and then sets it up
-- sooner than an array made from ancestors_of, which now takes its rows from here.
CREATE FUNCTION ancestor_keys_of(start bigint, is_user boolean, at timestamptz) RETURNS TABLE (keys bigint[])
LANGUAGE sql STABLE ROWS 1 AS $$
    SELECT ARRAY (
        WITH RECURSIVE above (key) AS (
            SELECT start
            UNION
            SELECT step.group_key FROM above, LATERAL (
                SELECT group_key FROM memberships
                WHERE member_key = above.key AND NOT is_in_team AND (expires_at IS NULL OR at < expires_at) OFFSET 0) step
        )
        SELECT key FROM above
    ) || CASE WHEN is_user THEN '{1,2}'::bigint[] WHEN start <> 1 THEN '{1}' END -- everyone and all-users
$$;

CREATE OR REPLACE FUNCTION ancestors_of(start bigint, is_user boolean, at timestamptz) RETURNS TABLE (key bigint)
LANGUAGE sql STABLE ROWS 8 AS $$
    SELECT unnest(keys) FROM ancestor_keys_of(start, is_user, at)
$$;

-- A sharing policy as a number of three digits, so that it takes one column. It is NULL where there is no policy.
CREATE FUNCTION policy_as_number(read smallint, write smallint, admin_override boolean) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT 100 * read + 10 * write + admin_override::int
$$;

-- A workspace's policy, as that number.
CREATE FUNCTION policy_of(workspace bigint) RETURNS integer LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT policy_as_number(read, write, admin_override) FROM sharing_policies WHERE group_key = workspace);
END $$;

-- All that deciding a named action needs besides permissions: the actions, the types that have a scope, and the holders
-- of two privileges. Its version changes whenever the rest may have, so a server that has this version need not read the
-- rest again. Versions are random, so that a restored or rolled-back database never gives an old one a new meaning.
ALTER TABLE settings ADD COLUMN action_rules_version uuid NOT NULL DEFAULT gen_random_uuid();

CREATE FUNCTION action_rules() RETURNS json LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN json_build_object(
        'version', (SELECT action_rules_version FROM settings WHERE is_only_row),
        'actions', (SELECT json_agg(json_build_object('name', name, 'itemType', item_type, 'requires', requires))
            FROM named_actions),
        'scopedTypes', ARRAY (SELECT name FROM item_types WHERE scoping <> 'NONE'),
        'privileges', (SELECT json_object_agg(name, group_keys) FROM privileges
            WHERE name IN ('CREATE_ROOT_ITEM', 'INSPECT_ALL')));
END $$;

CREATE FUNCTION renew_action_rules_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- The schema is named, because a restore or a replication runs triggers with an empty search_path.
    EXECUTE format('UPDATE %I.settings SET action_rules_version = gen_random_uuid()', TG_TABLE_SCHEMA);
    RETURN NULL;
END $$;

CREATE TRIGGER renews_action_rules AFTER INSERT OR UPDATE OR DELETE ON named_actions
    FOR EACH ROW EXECUTE FUNCTION renew_action_rules_version();
CREATE TRIGGER renews_action_rules AFTER INSERT OR UPDATE OR DELETE ON item_types
    FOR EACH ROW EXECUTE FUNCTION renew_action_rules_version();
CREATE TRIGGER renews_action_rules AFTER INSERT OR UPDATE OR DELETE ON privileges
    FOR EACH ROW EXECUTE FUNCTION renew_action_rules_version();
-- A first import turns ordinary triggers off, to skip the checks of foreign keys.
ALTER TABLE named_actions ENABLE ALWAYS TRIGGER renews_action_rules;
ALTER TABLE item_types ENABLE ALWAYS TRIGGER renews_action_rules;
ALTER TABLE privileges ENABLE ALWAYS TRIGGER renews_action_rules;

-- What these groups hold on the children of some items, as an array whose indexes are the children's keys. Items that
-- were made together have keys that are close together, and one range scan below each granted item then costs a third
-- as much as a lookup for each child. It returns NULL where that would not pay. It looks at no more children
-- than pages of page_size hold, so the caller must look up any child whose key is outside the array.
CREATE FUNCTION rights_on_children(groups bigint[], at timestamptz, parents bigint[], page_size bigint)
RETURNS integer[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    fewest_parents constant integer := 16;
    most_keys_per_child constant integer := 3;
    most_children constant bigint := least(page_size * cardinality(parents), 20000);
    children record;
    own record;
    arriving record;
    rights integer[];
BEGIN
    IF cardinality(parents) < fewest_parents THEN
        RETURN NULL;
    END IF;
    SELECT count(*), min(child_key) AS first, max(child_key) AS last INTO children
    FROM (SELECT child_key FROM item_relations WHERE parent_key = ANY (parents) LIMIT most_children) listed;
    -- An array's indexes have 32 bits.
    IF children.count = 0 OR children.last - children.first > most_keys_per_child * children.count
        OR children.last > 2000000000 THEN
        RETURN NULL;
    END IF;
    own := holdings_of(groups, at, parents);
    IF own.big_holders IS NOT NULL OR cardinality(own.items) > children.count THEN
        RETURN NULL;
    END IF;

    rights := array_fill(0, ARRAY[children.last - children.first + 1]::int[], ARRAY[children.first]::int[]);
    FOR arriving IN
        SELECT down.item_key::int AS key, down.passes & granted.rights AS rights
        FROM unnest(own.items, own.rights) granted (key, rights), LATERAL (
            SELECT item_key, passes FROM item_reach
            WHERE above_key = granted.key AND item_key BETWEEN children.first AND children.last OFFSET 0) down
    LOOP
        rights[arriving.key] := rights[arriving.key] | arriving.rights;
    END LOOP;
    RETURN rights;
END $$;
