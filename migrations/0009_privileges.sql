-- Who holds each privilege, besides admins. Key 2 is all-users. The key of a deleted group stands for nobody.
CREATE TABLE privileges (
    name       text COLLATE "C" PRIMARY KEY,
    group_keys bigint[] NOT NULL
);
INSERT INTO privileges (name, group_keys) VALUES
    ('CREATE_GROUP', '{2}'), ('CREATE_ROOT_ITEM', '{2}'), ('PUBLISH', '{2}'), ('RENAME_SELF', '{2}'),
    ('NAME_ANY_MANAGER', '{2}'), ('UNLOCK_FROM_ANY_ITEM', '{2}'),
    ('ENROL', '{}'), ('INSPECT_ALL', '{}'), ('ACT_AS', '{}');

-- The user whose token a request had, if that user acted for the entry's actor.
ALTER TABLE audit_log ADD COLUMN sent_by_id text COLLATE "C";

-- A relation is borrowed if whoever made it could not delete its child, and deleting a subtree does not follow it.
-- The relations that exist already have null. Each of them counts as borrowed unless it passes editing down.
ALTER TABLE item_relations ADD COLUMN is_borrowed boolean;
ALTER TABLE item_relations ALTER COLUMN is_borrowed SET DEFAULT false;

-- The result of first_users_in_all without the disabled users, filled up again to the same length.
CREATE FUNCTION first_enabled_users_in_all(sets json, after bigint, count bigint, at timestamptz) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    enabled bigint[] := '{}';
    users   bigint[];
    size    bigint := count;
BEGIN
    LOOP
        users := first_users_in_all(sets, after, size, at);
        enabled := enabled || ARRAY (
            SELECT found.key FROM unnest(users) found (key)
            WHERE NOT (SELECT is_disabled FROM groups WHERE groups.key = found.key) ORDER BY 1);
        IF size IS NULL OR cardinality(users) < size OR cardinality(enabled) >= count THEN
            RETURN enabled;
        END IF;
        after := (SELECT max(key) FROM unnest(users) key);
        size := size * 4;
    END LOOP;
END $$;
