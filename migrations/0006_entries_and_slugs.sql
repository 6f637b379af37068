-- The end that a membership had when its user left. A join code brings the user back with that same end.
CREATE TABLE left_memberships (
    user_key   bigint      NOT NULL REFERENCES groups ON DELETE CASCADE,
    group_key  bigint      NOT NULL REFERENCES groups ON DELETE CASCADE,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (user_key, group_key)
);
CREATE INDEX left_memberships_by_group ON left_memberships (group_key);

-- The team through which the user entered. It is null for a user who entered alone, and where it is not known.
-- It has no foreign key, because deleting the team must not make the entry look unused.
ALTER TABLE entrants ADD COLUMN team_key bigint;
UPDATE entrants e SET team_key = (
    SELECT p.participant_key FROM memberships m
    JOIN participations p ON p.participant_key = m.group_key AND p.item_key = e.item_key
    WHERE m.member_key = e.user_key AND m.is_in_team ORDER BY p.started_at LIMIT 1)
WHERE NOT EXISTS (SELECT FROM participations WHERE item_key = e.item_key AND participant_key = e.user_key);

-- The last part of the item's path, where it had to be numbered because a sibling had the plain one.
ALTER TABLE items ADD COLUMN slug text;
CREATE INDEX items_with_numbered_slugs ON items ((scope_chain[cardinality(scope_chain)])) WHERE slug IS NOT NULL;
