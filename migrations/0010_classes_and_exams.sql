ALTER TABLE groups
    ADD COLUMN is_membership_locked boolean NOT NULL DEFAULT false,
    ADD COLUMN max_members integer CHECK (max_members > 0);

-- The user joined by its own choice while the group was not locked, so a later lock does not hold it.
-- For earlier memberships the audit log tells. If the log has been pruned, nobody is held.
DO $$
BEGIN
    EXECUTE format('ALTER TABLE memberships ADD COLUMN is_free_to_leave boolean NOT NULL DEFAULT %L',
        coalesce((SELECT min(key) > 1 FROM audit_log), EXISTS (SELECT FROM memberships)));
END $$;
ALTER TABLE memberships ALTER COLUMN is_free_to_leave SET DEFAULT false;
UPDATE memberships m SET is_free_to_leave = true
FROM audit_log a JOIN groups g ON g.id = a.group_id JOIN groups u ON u.id = a.subject_id
WHERE a.action IN ('joinByCode', 'invite', 'answerInvitation', 'requestToJoin', 'answerJoinRequest')
    AND m.group_key = g.key AND m.member_key = u.key AND NOT m.is_free_to_leave;

ALTER TABLE join_proposals
    DROP CONSTRAINT join_proposals_kind_check,
    ADD CONSTRAINT join_proposals_kind_check CHECK (kind IN ('INVITATION', 'REQUEST', 'LEAVE_REQUEST'));

ALTER TABLE items
    -- The item is timed even while it has no duration.
    ADD COLUMN requires_entry boolean NOT NULL DEFAULT false,
    ADD COLUMN max_team_size integer CHECK (max_team_size > 0),
    ADD COLUMN freezes_teams boolean NOT NULL DEFAULT false;

-- Somebody ended the participation, so its end no longer follows the duration or additional time.
ALTER TABLE participations ADD COLUMN is_ended boolean NOT NULL DEFAULT false;
-- The end of the grant through which the participant entered. The participation never lasts beyond it.
ALTER TABLE participations ADD COLUMN ends_by timestamptz;

ALTER TABLE managers ADD COLUMN expires_at timestamptz;
CREATE INDEX managers_by_expiry ON managers (expires_at) WHERE expires_at IS NOT NULL;
ALTER TABLE scoped_grants ADD COLUMN expires_at timestamptz;
CREATE INDEX scoped_grants_by_expiry ON scoped_grants (expires_at) WHERE expires_at IS NOT NULL;

-- As before, but a manager's row counts only until its end.
CREATE OR REPLACE FUNCTION managed_by(manager_keys bigint[], at timestamptz)
RETURNS TABLE (key bigint, can_manage smallint, can_grant_group_access boolean, can_watch_members boolean)
LANGUAGE sql STABLE ROWS 10 AS $$
    SELECT unnest(CASE WHEN bool_or(group_key = 1) THEN ARRAY (SELECT key FROM groups WHERE type <> 'USER' AND key <> 3)
            ELSE subgroups_of(array_agg(group_key), at) END),
        can_manage, can_grant_group_access, can_watch_members
    FROM managers WHERE manager_key = ANY (manager_keys) AND (expires_at IS NULL OR at < expires_at)
    GROUP BY can_manage, can_grant_group_access, can_watch_members
$$;
