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
