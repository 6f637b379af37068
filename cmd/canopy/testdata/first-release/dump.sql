SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE EXTENSION IF NOT EXISTS pg_trgm WITH SCHEMA public;
COMMENT ON EXTENSION pg_trgm IS 'text similarity measurement and index searching based on trigrams';
CREATE FUNCTION public.ancestors_of(start bigint, is_user boolean, at timestamp with time zone) RETURNS TABLE(key bigint)
    LANGUAGE sql STABLE ROWS 8
    AS $$
    WITH RECURSIVE above (key) AS (
        SELECT start
        UNION
        SELECT step.group_key FROM above, LATERAL (
            SELECT group_key FROM memberships
            WHERE member_key = above.key AND NOT is_in_team AND (expires_at IS NULL OR at < expires_at) OFFSET 0) step
    )
    SELECT key FROM above
    UNION ALL SELECT 1 WHERE start <> 1
    UNION ALL SELECT 2 WHERE is_user
$$;
CREATE FUNCTION public.descendants_of(starts bigint[], at timestamp with time zone) RETURNS TABLE(key bigint, is_user boolean)
    LANGUAGE sql STABLE ROWS 100
    AS $$
    WITH subgroups AS MATERIALIZED (SELECT subgroups_of(starts, at) AS keys)
    SELECT g.key, g.type = 'USER' FROM subgroups, LATERAL (SELECT key, type FROM groups WHERE key = ANY (keys) OFFSET 0) g
    UNION
    SELECT m.member_key, true FROM subgroups, LATERAL (
        SELECT member_key FROM memberships
        WHERE group_key = ANY (keys) AND is_of_user AND NOT is_in_team AND (expires_at IS NULL OR at < expires_at) OFFSET 0) m
$$;
CREATE FUNCTION public.local_rights(group_keys bigint[], item bigint) RETURNS json
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN (
        SELECT json_agg(json_build_object('isOwner', is_owner, 'canMakeSessionOfficial', can_make_session_official,
            'canEnterFrom', can_enter_from, 'canEnterUntil', can_enter_until))
        FROM unnest(group_keys) ancestor, LATERAL (
            SELECT * FROM permissions_granted WHERE group_key = ancestor AND item_key = item ORDER BY source_key OFFSET 0) own);
END $$;
CREATE FUNCTION public.managed_by(manager_keys bigint[], at timestamp with time zone) RETURNS TABLE(key bigint, can_manage smallint, can_grant_group_access boolean, can_watch_members boolean)
    LANGUAGE sql STABLE ROWS 10
    AS $$
    SELECT unnest(CASE WHEN bool_or(group_key = 1) THEN ARRAY (SELECT key FROM groups WHERE type <> 'USER' AND key <> 3)
            ELSE subgroups_of(array_agg(group_key), at) END),
        can_manage, can_grant_group_access, can_watch_members
    FROM managers WHERE manager_key = ANY (manager_keys)
    GROUP BY can_manage, can_grant_group_access, can_watch_members
$$;
CREATE FUNCTION public.place_audit_entries() RETURNS void
    LANGUAGE plpgsql
    AS $$
DECLARE
    entry bigint;
BEGIN
    IF EXISTS (SELECT FROM audit_log WHERE position IS NULL) THEN
        PERFORM pg_advisory_xact_lock(hashtext('canopy audit'), 0);
        FOR entry IN SELECT key FROM audit_log WHERE position IS NULL ORDER BY key LOOP
            UPDATE audit_log SET position = nextval('audit_positions') WHERE key = entry;
        END LOOP;
    END IF;
END $$;
CREATE FUNCTION public.subgroups_of(starts bigint[], at timestamp with time zone) RETURNS bigint[]
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN ARRAY (
        WITH RECURSIVE level (keys) AS (
            SELECT starts
            UNION ALL
            SELECT ARRAY (
                SELECT DISTINCT member_key FROM memberships
                WHERE group_key = ANY (keys) AND NOT is_of_user AND (expires_at IS NULL OR at < expires_at))
            FROM level WHERE keys <> '{}'
        )
        SELECT DISTINCT unnest(keys) FROM level);
END $$;
CREATE FUNCTION public.workspaces_managed_by(manager_keys bigint[], level smallint, at timestamp with time zone) RETURNS bigint[]
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN ARRAY (
        SELECT DISTINCT m.key FROM managed_by(manager_keys, at) m
        WHERE m.can_manage >= level AND EXISTS (SELECT FROM sharing_policies WHERE group_key = m.key OFFSET 0));
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.additional_times (
    item_key bigint NOT NULL,
    group_key bigint NOT NULL,
    seconds integer NOT NULL
);
CREATE TABLE public.annotations (
    key bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    item_key bigint NOT NULL,
    linked_item_key bigint,
    author_key bigint,
    workspace_key bigint,
    is_promotable boolean NOT NULL,
    is_promoted boolean NOT NULL,
    body text NOT NULL,
    CONSTRAINT annotations_check CHECK (((kind = 'LINK'::text) = (linked_item_key IS NOT NULL))),
    CONSTRAINT annotations_kind_check CHECK ((kind = ANY (ARRAY['NOTE'::text, 'LINK'::text, 'SETTING'::text])))
);
ALTER TABLE public.annotations ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.annotations_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.audit_log (
    key bigint NOT NULL,
    "position" bigint,
    at timestamp with time zone NOT NULL,
    actor_id text COLLATE pg_catalog."C",
    action text NOT NULL,
    item_id text COLLATE pg_catalog."C",
    group_id text COLLATE pg_catalog."C",
    subject_id text COLLATE pg_catalog."C",
    group_key bigint,
    item_key bigint,
    subject_key bigint,
    is_broad boolean NOT NULL,
    before jsonb,
    after jsonb
);
ALTER TABLE public.audit_log ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.audit_log_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE public.audit_positions
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE public.auto_join_rules (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    claim text NOT NULL,
    value text NOT NULL
);
ALTER TABLE public.auto_join_rules ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.auto_join_rules_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.entrants (
    item_key bigint NOT NULL,
    user_key bigint NOT NULL
);
CREATE TABLE public.examined_tokens (
    user_key bigint NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    auto_join_version bigint DEFAULT 0 NOT NULL,
    digests bytea[] DEFAULT '{}'::bytea[] NOT NULL
);
CREATE TABLE public.groups (
    key bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL,
    name text NOT NULL,
    folded_name text NOT NULL,
    is_public boolean DEFAULT false NOT NULL,
    CONSTRAINT groups_type_check CHECK ((type = ANY (ARRAY['USER'::text, 'TEAM'::text, 'CLASS'::text, 'CLUB'::text, 'SESSION'::text, 'OTHER'::text, 'BASE'::text, 'PARTICIPANTS'::text])))
);
ALTER TABLE public.groups ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.groups_key_seq
    START WITH 4
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.item_relations (
    key bigint NOT NULL,
    parent_key bigint NOT NULL,
    child_key bigint NOT NULL,
    "position" integer NOT NULL,
    content_view_propagation smallint NOT NULL,
    upper_view_levels_propagation smallint NOT NULL,
    grant_view_propagation boolean NOT NULL,
    watch_propagation boolean NOT NULL,
    edit_propagation boolean NOT NULL,
    request_help_propagation boolean NOT NULL
);
ALTER TABLE public.item_relations ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.item_relations_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.item_types (
    key bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    scoping text NOT NULL,
    CONSTRAINT item_types_scoping_check CHECK ((scoping = ANY (ARRAY['NONE'::text, 'PARENT'::text, 'CONTAINER'::text])))
);
ALTER TABLE public.item_types ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.item_types_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.items (
    key bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    title text NOT NULL,
    folded_title text NOT NULL,
    scoping text DEFAULT 'NONE'::text NOT NULL,
    scope_chain bigint[],
    identifier text,
    path text,
    workspace_key bigint,
    author_key bigint,
    duration_seconds integer,
    participants_key bigint,
    description text,
    content text,
    solution text,
    CONSTRAINT items_scoping_check CHECK ((scoping = ANY (ARRAY['NONE'::text, 'PARENT'::text, 'CONTAINER'::text])))
);
ALTER TABLE public.items ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.items_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.join_codes (
    group_key bigint NOT NULL,
    code text NOT NULL,
    expires_at timestamp with time zone
);
CREATE TABLE public.join_proposals (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    user_key bigint NOT NULL,
    kind text NOT NULL,
    CONSTRAINT join_proposals_kind_check CHECK ((kind = ANY (ARRAY['INVITATION'::text, 'REQUEST'::text])))
);
ALTER TABLE public.join_proposals ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.join_proposals_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.managers (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    manager_key bigint NOT NULL,
    can_manage smallint NOT NULL,
    can_grant_group_access boolean NOT NULL,
    can_watch_members boolean NOT NULL
);
ALTER TABLE public.managers ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.managers_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.memberships (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    member_key bigint NOT NULL,
    expires_at timestamp with time zone,
    is_in_team boolean NOT NULL,
    is_of_user boolean NOT NULL,
    is_automatic boolean DEFAULT false NOT NULL,
    is_swept boolean DEFAULT false NOT NULL
);
ALTER TABLE public.memberships ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.memberships_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.official_sessions (
    group_key bigint NOT NULL,
    item_key bigint NOT NULL
);
CREATE TABLE public.participations (
    item_key bigint NOT NULL,
    participant_key bigint NOT NULL,
    started_at timestamp with time zone NOT NULL
);
CREATE TABLE public.permissions_generated (
    group_key bigint NOT NULL,
    item_key bigint NOT NULL,
    can_view smallint NOT NULL,
    can_grant_view smallint NOT NULL,
    can_watch smallint NOT NULL,
    can_edit smallint NOT NULL,
    has_local_rights boolean NOT NULL,
    info_from timestamp with time zone,
    content_from timestamp with time zone,
    descendants_from timestamp with time zone,
    solution_from timestamp with time zone
);
CREATE TABLE public.permissions_granted (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    item_key bigint NOT NULL,
    source_key bigint NOT NULL,
    origin text NOT NULL,
    can_view smallint NOT NULL,
    can_grant_view smallint NOT NULL,
    can_watch smallint NOT NULL,
    can_edit smallint NOT NULL,
    is_owner boolean NOT NULL,
    can_make_session_official boolean NOT NULL,
    can_enter_from timestamp with time zone,
    can_enter_until timestamp with time zone,
    info_from timestamp with time zone,
    content_from timestamp with time zone,
    descendants_from timestamp with time zone,
    solution_from timestamp with time zone,
    helper_key bigint,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT permissions_granted_origin_check CHECK ((origin = ANY (ARRAY['GROUP_MEMBERSHIP'::text, 'ITEM_UNLOCKING'::text, 'SELF'::text, 'OTHER'::text])))
);
ALTER TABLE public.permissions_granted ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.permissions_granted_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.schema_migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.scoped_grants (
    key bigint NOT NULL,
    group_key bigint NOT NULL,
    action text NOT NULL,
    item_type text COLLATE pg_catalog."C",
    scope_key bigint,
    item_key bigint,
    CONSTRAINT scoped_grants_action_check CHECK ((action = ANY (ARRAY['VIEW'::text, 'CREATE'::text, 'UPDATE'::text, 'DELETE'::text, 'ANNOTATE'::text, 'OWNER'::text, 'GRANT'::text, 'PROMOTE'::text]))),
    CONSTRAINT scoped_grants_check CHECK ((((item_type IS NULL) <> (item_key IS NULL)) AND ((scope_key IS NULL) OR (item_type IS NOT NULL))))
);
ALTER TABLE public.scoped_grants ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.scoped_grants_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.settings (
    is_only_row boolean DEFAULT true NOT NULL,
    cursor_secret bytea DEFAULT sha256((uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()))) NOT NULL,
    auto_join_version bigint DEFAULT 0 NOT NULL,
    is_demo boolean DEFAULT false NOT NULL,
    CONSTRAINT settings_is_only_row_check CHECK (is_only_row)
);
CREATE TABLE public.sharing_policies (
    group_key bigint NOT NULL,
    read smallint NOT NULL,
    write smallint NOT NULL,
    admin_override boolean NOT NULL
);
CREATE TABLE public.unlock_rules (
    key bigint NOT NULL,
    item_key bigint NOT NULL,
    prerequisite_key bigint NOT NULL,
    min_score double precision NOT NULL
);
ALTER TABLE public.unlock_rules ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.unlock_rules_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.wrong_codes (
    user_key bigint NOT NULL,
    tried_at timestamp with time zone NOT NULL
);
INSERT INTO public.additional_times VALUES
	(3, 5, 600);
INSERT INTO public.annotations VALUES
	(1, 'note', 'NOTE', 7, NULL, 10, 8, true, true, 'In focus'),
	(2, 'link', 'LINK', 4, 7, NULL, NULL, false, false, ''),
	(3, 'dmmx6k3ab4h5xunz5nrxvgf343', 'NOTE', 4, NULL, 10, NULL, true, false, 'Undated');
INSERT INTO public.audit_log VALUES
	(2, 2, '2026-12-21 04:21:57.270527+00', NULL, 'makeAdmin', NULL, 'operator', NULL, 15, NULL, NULL, false, NULL, '{"name": "operator", "type": "USER", "isPublic": false}'),
	(3, 3, '2026-12-21 04:21:57.270527+00', NULL, 'makeAdmin', NULL, 'admins', 'operator', 3, NULL, 15, false, NULL, '{"expiresAt": null, "isAutomatic": false}'),
	(1, 1, '2026-12-21 04:21:57.169162+00', NULL, 'import', NULL, NULL, NULL, NULL, NULL, NULL, true, NULL, '{"item": 9, "grant": 3, "group": 11, "entrant": 2, "manager": 2, "itemType": 2, "joinCode": 1, "relation": 3, "annotation": 2, "invitation": 1, "membership": 5, "unlockRule": 1, "joinRequest": 1, "latestToken": 1, "scopedGrant": 3, "autoJoinRule": 2, "participation": 2, "sharingPolicy": 1, "additionalTime": 1, "officialSession": 1}'),
	(4, 4, '2026-12-21 04:21:57.301321+00', 'stranger', 'signUp', NULL, 'stranger', NULL, 16, NULL, NULL, false, NULL, '{"name": "stranger", "type": "USER", "isPublic": false}'),
	(5, 5, '2026-12-21 04:21:57.341423+00', 'operator', 'addMember', NULL, 'izmir', 'pupil', 13, NULL, 10, false, NULL, '{"expiresAt": "2101-01-01T00:00:00Z", "isAutomatic": false}'),
	(6, 6, '2026-12-21 04:21:57.370953+00', 'operator', 'setManager', NULL, 'izmir', 'tutor', 13, NULL, 12, false, NULL, '{"canManage": "MEMBERSHIPS_AND_GROUP", "canWatchMembers": true, "canGrantGroupAccess": true}'),
	(7, 7, '2026-12-21 04:21:57.393181+00', 'operator', 'createItem', 'quiz', NULL, NULL, NULL, 10, 1, true, NULL, '{"path": null, "type": "Task", "title": "Quiz", "content": null, "solution": "42", "identifier": null, "description": null, "durationSeconds": null}'),
	(8, 8, '2026-12-21 04:21:57.393181+00', 'operator', 'createItem', 'quiz', 'operator', 'operator', NULL, 10, 15, true, NULL, '{"origin": "SELF", "canEdit": "NONE", "canView": "NONE", "isOwner": true, "canWatch": "NONE", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(9, 9, '2026-12-21 04:21:57.393181+00', 'operator', 'createItem', 'quiz', NULL, NULL, NULL, 10, NULL, true, NULL, '{"parentId": "task", "position": 0, "editPropagation": true, "watchPropagation": true, "grantViewPropagation": true, "contentViewPropagation": "AS_CONTENT", "requestHelpPropagation": true, "upperViewLevelsPropagation": "AS_IS"}'),
	(10, 10, '2026-12-21 04:21:57.433265+00', 'operator', 'linkItems', 'quiz', NULL, NULL, NULL, 10, NULL, true, NULL, '{"parentId": "english", "position": 0, "editPropagation": true, "watchPropagation": true, "grantViewPropagation": true, "contentViewPropagation": "AS_INFO", "requestHelpPropagation": true, "upperViewLevelsPropagation": "AS_IS"}'),
	(11, 11, '2026-12-21 04:21:57.458114+00', 'operator', 'setGrant', 'course', 'all-users', 'tutor', 2, 1, 12, false, NULL, '{"origin": "GROUP_MEMBERSHIP", "canEdit": "ALL_WITH_GRANT", "canView": "SOLUTION", "isOwner": false, "canWatch": "ANSWER_WITH_GRANT", "canEnterFrom": null, "canGrantView": "SOLUTION_WITH_GRANT", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(12, 12, '2026-12-21 04:21:57.496486+00', 'tutor', 'setGrant', 'course', 'izmir', 'izmir', 13, 1, 13, false, NULL, '{"origin": "GROUP_MEMBERSHIP", "canEdit": "NONE", "canView": "CONTENT", "isOwner": false, "canWatch": "RESULT", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [{"from": "2100-06-01T00:00:00Z", "level": "SOLUTION"}], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(13, 13, '2026-12-21 04:21:57.522003+00', 'tutor', 'setGrant', 'course', 'izmir', 'pupil', 13, 1, 10, false, NULL, '{"origin": "GROUP_MEMBERSHIP", "canEdit": "NONE", "canView": "SOLUTION", "isOwner": false, "canWatch": "NONE", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(14, 14, '2026-12-21 04:21:57.546411+00', 'tutor', 'revokeGrant', 'course', 'izmir', 'pupil', 13, 1, 10, false, '{"origin": "GROUP_MEMBERSHIP", "canEdit": "NONE", "canView": "SOLUTION", "isOwner": false, "canWatch": "NONE", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}', NULL),
	(15, 15, '2026-12-21 04:21:57.579205+00', 'tutor', 'updateItem', 'task', NULL, NULL, NULL, 2, NULL, false, '{"path": null, "type": "Task", "title": "Halves", "content": null, "solution": null, "identifier": null, "description": null, "durationSeconds": null}', '{"path": null, "type": "Task", "title": "Yarımlar", "content": "½", "solution": null, "identifier": null, "description": null, "durationSeconds": null}'),
	(16, 16, '2026-12-21 04:21:57.59811+00', 'tutor', 'createItem', 'tqsvn5fazub6vulh35kkbooyvm', NULL, NULL, NULL, 11, 1, false, NULL, '{"path": null, "type": "Page", "title": "Notes", "content": null, "solution": null, "identifier": null, "description": null, "durationSeconds": null}'),
	(17, 17, '2026-12-21 04:21:57.59811+00', 'tutor', 'createItem', 'tqsvn5fazub6vulh35kkbooyvm', 'tutor', 'tutor', NULL, 11, 12, false, NULL, '{"origin": "SELF", "canEdit": "NONE", "canView": "NONE", "isOwner": true, "canWatch": "NONE", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(18, 18, '2026-12-21 04:21:57.617689+00', 'tutor', 'createGroup', NULL, 'sqedgm5hjx2ikfvjvxmt2ac42l', NULL, 17, NULL, NULL, false, NULL, '{"name": "Chess", "type": "CLUB", "isPublic": false}'),
	(19, 19, '2026-12-21 04:21:57.617689+00', 'tutor', 'createGroup', NULL, 'sqedgm5hjx2ikfvjvxmt2ac42l', 'tutor', 17, NULL, 12, false, NULL, '{"canManage": "MEMBERSHIPS_AND_GROUP", "canWatchMembers": true, "canGrantGroupAccess": true}'),
	(20, 20, '2026-12-21 04:21:57.635716+00', 'tutor', 'createJoinCode', NULL, 'izmir', NULL, 13, NULL, NULL, false, NULL, '{"expiresAt": null}'),
	(21, 21, '2026-12-21 04:21:57.656633+00', 'tutor', 'invite', NULL, 'izmir', '42', 13, NULL, 11, false, NULL, '{"kind": "INVITATION"}'),
	(22, 22, '2026-12-21 04:21:57.680006+00', '42', 'answerInvitation', NULL, 'izmir', '42', 13, NULL, 11, false, '{"kind": "INVITATION"}', NULL),
	(23, 23, '2026-12-21 04:21:57.680006+00', '42', 'answerInvitation', NULL, 'izmir', '42', 13, NULL, 11, false, NULL, '{"expiresAt": null, "isAutomatic": false}'),
	(24, 24, '2026-12-21 04:21:57.702672+00', 'pupil', 'createAnnotation', 'letter', NULL, NULL, NULL, 4, NULL, false, NULL, '{"kind": "NOTE", "promoted": false, "promotable": true, "annotationId": "dmmx6k3ab4h5xunz5nrxvgf343"}'),
	(25, 25, '2026-12-21 04:21:57.724288+00', 'operator', 'reportScore', 'task', NULL, 'tutor', NULL, 2, NULL, false, NULL, '{"score": 80}'),
	(26, 26, '2026-12-21 04:21:57.724288+00', 'operator', 'reportScore', 'contest', 'tutor', 'tutor', NULL, 3, 12, false, NULL, '{"origin": "ITEM_UNLOCKING", "canEdit": "NONE", "canView": "INFO", "isOwner": false, "canWatch": "NONE", "canEnterFrom": "2026-12-21T04:21:57.724288Z", "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(27, 27, '2026-12-21 04:21:57.75091+00', 'operator', 'createItem', 'draft', NULL, NULL, NULL, 12, 1, true, NULL, '{"path": null, "type": "Page", "title": "Draft", "content": null, "solution": null, "identifier": null, "description": null, "durationSeconds": null}'),
	(28, 28, '2026-12-21 04:21:57.75091+00', 'operator', 'createItem', 'draft', 'operator', 'operator', NULL, 12, 15, true, NULL, '{"origin": "SELF", "canEdit": "NONE", "canView": "NONE", "isOwner": true, "canWatch": "NONE", "canEnterFrom": null, "canGrantView": "NONE", "viewSchedule": [], "canEnterUntil": null, "canRequestHelpToId": null, "canMakeSessionOfficial": false}'),
	(29, 29, '2026-12-21 04:21:57.772321+00', 'operator', 'deleteItem', 'draft', NULL, NULL, NULL, 12, NULL, true, '{"path": null, "type": "Page", "title": "Draft", "content": null, "solution": null, "identifier": null, "description": null, "durationSeconds": null}', NULL);
INSERT INTO public.auto_join_rules VALUES
	(1, 3, 'roles', 'admin'),
	(2, 4, 'email_verified', 'true');
INSERT INTO public.entrants VALUES
	(3, 10),
	(3, 11);
INSERT INTO public.examined_tokens VALUES
	(9, '2020-02-02 02:02:02+00', 0, '{}'),
	(12, '2026-12-21 04:21:57+00', 1, '{"\\x30dd23fddc93c80ffa4d73d92d5cdbf8a04d916fb6325bfecbce4f14c86520b0"}'),
	(10, '2026-12-21 04:21:58+00', 1, '{"\\xbae11d5c672132b38b673946c65652ed60af531b115d009eee28f7ef927fed73"}'),
	(11, '2026-12-21 04:21:58+00', 1, '{"\\x3c097ce7e14fcf093a30f7a3c8aa8b74182b2a0b9900f0048630e13cc982f2ff"}'),
	(16, '2026-12-21 04:21:58+00', 1, '{"\\xcd9fa9d4660930f3123f29a45d1a04145740aeed44534168d0105f4e04d4e911"}'),
	(15, '2026-12-21 04:21:58+00', 1, '{"\\x17ca1daa89fca9fa72cf5ae064b4e43d892468b6ff828cbe35c3ebac4ce0f7c5"}');
INSERT INTO public.groups VALUES
	(1, 'everyone', 'BASE', 'Everyone', 'everyone', false),
	(3, 'admins', 'BASE', 'Admins', 'admins', false),
	(2, 'all-users', 'BASE', 'Tout le monde connecté', 'tout le monde connecté', false),
	(4, 'school', 'OTHER', 'École <du> "Parc"', 'école <du> "parc"', true),
	(5, 'class', 'CLASS', 'Class 7', 'class 7', false),
	(6, 'team', 'TEAM', 'Team', 'team', false),
	(7, 'session', 'SESSION', 'Morning session', 'morning session', false),
	(8, 'lab', 'OTHER', 'Lab', 'lab', false),
	(9, 'teacher', 'USER', 'Teacher', 'teacher', false),
	(10, 'pupil', 'USER', '生徒 🎒', '生徒 🎒', false),
	(11, '42', 'USER', '', '', false),
	(12, 'tutor', 'USER', 'Işıl', 'işıl', false),
	(13, 'izmir', 'CLASS', 'İzmir 7A', 'i̇zmir 7a', false),
	(14, 'contestants', 'PARTICIPANTS', 'Participants', 'participants', false),
	(15, 'operator', 'USER', 'operator', 'operator', false),
	(16, 'stranger', 'USER', 'stranger', 'stranger', false),
	(17, 'sqedgm5hjx2ikfvjvxmt2ac42l', 'CLUB', 'Chess', 'chess', false);
INSERT INTO public.item_relations VALUES
	(1, 1, 2, 5, 2, 2, true, true, true, true),
	(2, 1, 3, 0, 0, 0, false, false, false, false),
	(4, 2, 10, 0, 2, 2, true, true, true, true),
	(3, 8, 9, 1, 1, 0, false, false, false, false),
	(5, 8, 10, 0, 1, 2, true, true, true, true);
INSERT INTO public.item_types VALUES
	(1, 'Unit', 'PARENT'),
	(2, 'Concept', 'CONTAINER');
INSERT INTO public.items VALUES
	(1, 'course', 'Course', 'Fractions', 'fractions', 'NONE', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '', 'Line one
Line two\', '100% _done_?'),
	(3, 'contest', 'Contest', 'Contest', 'contest', 'NONE', NULL, NULL, NULL, NULL, NULL, 3600, 14, NULL, NULL, NULL),
	(4, 'letter', 'Unit', 'Letter', 'letter', 'PARENT', '{5,6}', 'Fonds 1 / Item 3', 'r1-fonds_1-item_3', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(5, 'archive', 'Archive', 'Archive', 'archive', 'NONE', NULL, 'r1', 'r1', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(6, 'fonds', 'Unit', 'Fonds', 'fonds', 'PARENT', '{5}', 'Fonds 1', 'r1-fonds_1', NULL, 9, NULL, NULL, NULL, NULL, NULL),
	(7, 'image', 'Image', 'Image', 'image', 'NONE', NULL, NULL, NULL, 8, 10, NULL, NULL, NULL, NULL, NULL),
	(8, 'english', 'Course', 'İngilizce', 'i̇ngilizce', 'NONE', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(9, 'light', 'Task', 'Işık', 'işık', 'NONE', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(10, 'quiz', 'Task', 'Quiz', 'quiz', 'NONE', NULL, NULL, NULL, NULL, 15, NULL, NULL, NULL, NULL, '42'),
	(2, 'task', 'Task', 'Yarımlar', 'yarımlar', 'NONE', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '½', NULL),
	(11, 'tqsvn5fazub6vulh35kkbooyvm', 'Page', 'Notes', 'notes', 'NONE', NULL, NULL, NULL, NULL, 12, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.join_codes VALUES
	(5, 'ABCDEFGH2345', '2101-01-01 00:00:00+00'),
	(13, 'WT9R5MAAMWJW', NULL);
INSERT INTO public.join_proposals VALUES
	(1, 8, 10, 'INVITATION'),
	(2, 4, 11, 'REQUEST');
INSERT INTO public.managers VALUES
	(1, 5, 9, 1, true, true),
	(2, 1, 4, 0, false, false),
	(3, 13, 12, 2, true, true),
	(4, 17, 12, 2, true, true);
INSERT INTO public.memberships VALUES
	(1, 4, 5, NULL, false, false, false, false),
	(2, 5, 10, '2101-07-31 00:00:00+00', false, true, false, false),
	(3, 5, 11, '2001-01-01 00:00:00.000001+00', false, true, false, false),
	(4, 6, 11, NULL, true, true, false, false),
	(5, 3, 9, NULL, false, true, true, false),
	(6, 14, 6, '2020-06-01 10:00:00+00', false, false, false, false),
	(7, 14, 10, '2020-06-01 10:10:00+00', false, true, false, false),
	(8, 3, 15, NULL, false, true, false, false),
	(9, 13, 10, '2101-01-01 00:00:00+00', false, true, false, false),
	(10, 13, 11, NULL, false, true, false, false);
INSERT INTO public.official_sessions VALUES
	(7, 3);
INSERT INTO public.participations VALUES
	(3, 6, '2020-06-01 09:00:00+00'),
	(3, 10, '2020-06-01 09:00:00+00');
INSERT INTO public.permissions_generated VALUES
	(1, 8, 2, 0, 0, 0, false, NULL, NULL, NULL, NULL),
	(1, 9, 1, 0, 0, 0, false, NULL, NULL, NULL, NULL),
	(5, 1, 2, 0, 0, 0, false, NULL, NULL, '2101-01-01 00:00:00+00', '2102-01-01 00:00:00+00'),
	(5, 2, 2, 0, 0, 0, false, NULL, NULL, '2101-01-01 00:00:00+00', '2102-01-01 00:00:00+00'),
	(9, 3, 4, 5, 3, 3, true, NULL, NULL, NULL, NULL),
	(14, 3, 2, 0, 0, 0, false, NULL, NULL, NULL, NULL),
	(15, 10, 4, 5, 3, 3, true, NULL, NULL, NULL, NULL),
	(5, 10, 2, 0, 0, 0, false, NULL, NULL, '2101-01-01 00:00:00+00', '2102-01-01 00:00:00+00'),
	(1, 10, 1, 0, 0, 0, false, NULL, NULL, NULL, NULL),
	(12, 1, 4, 5, 3, 3, false, NULL, NULL, NULL, NULL),
	(12, 2, 4, 4, 2, 2, false, NULL, NULL, NULL, NULL),
	(12, 10, 4, 4, 2, 2, false, NULL, NULL, NULL, NULL),
	(13, 1, 2, 0, 1, 0, false, NULL, NULL, '2100-06-01 00:00:00+00', '2100-06-01 00:00:00+00'),
	(13, 2, 2, 0, 1, 0, false, NULL, NULL, '2100-06-01 00:00:00+00', '2100-06-01 00:00:00+00'),
	(13, 10, 2, 0, 1, 0, false, NULL, NULL, '2100-06-01 00:00:00+00', '2100-06-01 00:00:00+00'),
	(12, 11, 4, 5, 3, 3, true, NULL, NULL, NULL, NULL),
	(12, 3, 1, 0, 0, 0, true, NULL, NULL, NULL, NULL);
INSERT INTO public.permissions_granted VALUES
	(1, 5, 1, 4, 'GROUP_MEMBERSHIP', 2, 0, 0, 0, false, false, NULL, NULL, NULL, NULL, '2101-01-01 00:00:00+00', '2102-01-01 00:00:00+00', 9, '2020-01-01 00:00:00+00'),
	(2, 9, 3, 9, 'SELF', 0, 1, 1, 2, true, true, '2020-01-01 00:00:00+00', '2021-01-01 00:00:00+00', NULL, NULL, NULL, NULL, NULL, '2020-01-02 00:00:00+00'),
	(3, 1, 8, 1, 'GROUP_MEMBERSHIP', 2, 0, 0, 0, false, false, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2020-01-01 00:00:00+00'),
	(4, 14, 3, 14, 'OTHER', 2, 0, 0, 0, false, false, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:21:57.169162+00'),
	(5, 15, 10, 15, 'SELF', 0, 0, 0, 0, true, false, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:21:57.393181+00'),
	(6, 12, 1, 2, 'GROUP_MEMBERSHIP', 4, 5, 3, 3, false, false, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:21:57.458114+00'),
	(7, 13, 1, 13, 'GROUP_MEMBERSHIP', 2, 0, 1, 0, false, false, NULL, NULL, NULL, NULL, NULL, '2100-06-01 00:00:00+00', NULL, '2026-12-21 04:21:57.496486+00'),
	(9, 12, 11, 12, 'SELF', 0, 0, 0, 0, true, false, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:21:57.59811+00'),
	(10, 12, 3, 12, 'ITEM_UNLOCKING', 1, 0, 0, 0, false, false, '2026-12-21 04:21:57.724288+00', NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 04:21:57.724288+00');
INSERT INTO public.schema_migrations VALUES
	(1, '2026-12-21 04:21:57.038671+00');
INSERT INTO public.scoped_grants VALUES
	(1, 9, 'OWNER', 'Unit', 5, NULL),
	(2, 2, 'VIEW', 'Unit', NULL, NULL),
	(3, 10, 'ANNOTATE', NULL, NULL, 4);
INSERT INTO public.settings VALUES
	(true, '\xcb1d3fd76a3597d5f7ab5378210c77e342151f90998d62563d6b557a4fd01ce7', 1, false);
INSERT INTO public.sharing_policies VALUES
	(8, 1, 3, false);
INSERT INTO public.unlock_rules VALUES
	(1, 3, 2, 62.5);
SELECT pg_catalog.setval('public.annotations_key_seq', 3, true);
SELECT pg_catalog.setval('public.audit_log_key_seq', 29, true);
SELECT pg_catalog.setval('public.audit_positions', 29, true);
SELECT pg_catalog.setval('public.auto_join_rules_key_seq', 2, true);
SELECT pg_catalog.setval('public.groups_key_seq', 17, true);
SELECT pg_catalog.setval('public.item_relations_key_seq', 5, true);
SELECT pg_catalog.setval('public.item_types_key_seq', 2, true);
SELECT pg_catalog.setval('public.items_key_seq', 12, true);
SELECT pg_catalog.setval('public.join_proposals_key_seq', 3, true);
SELECT pg_catalog.setval('public.managers_key_seq', 4, true);
SELECT pg_catalog.setval('public.memberships_key_seq', 10, true);
SELECT pg_catalog.setval('public.permissions_granted_key_seq', 11, true);
SELECT pg_catalog.setval('public.scoped_grants_key_seq', 3, true);
SELECT pg_catalog.setval('public.unlock_rules_key_seq', 1, true);
ALTER TABLE ONLY public.additional_times
    ADD CONSTRAINT additional_times_pkey PRIMARY KEY (item_key, group_key);
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_id_key UNIQUE (id);
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT audit_log_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT audit_log_position_key UNIQUE ("position");
ALTER TABLE ONLY public.auto_join_rules
    ADD CONSTRAINT auto_join_rules_pkey PRIMARY KEY (group_key, key);
ALTER TABLE ONLY public.entrants
    ADD CONSTRAINT entrants_pkey PRIMARY KEY (item_key, user_key);
ALTER TABLE ONLY public.examined_tokens
    ADD CONSTRAINT examined_tokens_pkey PRIMARY KEY (user_key);
ALTER TABLE ONLY public.groups
    ADD CONSTRAINT groups_id_key UNIQUE (id);
ALTER TABLE ONLY public.groups
    ADD CONSTRAINT groups_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.item_relations
    ADD CONSTRAINT item_relations_pkey PRIMARY KEY (parent_key, child_key);
ALTER TABLE ONLY public.item_types
    ADD CONSTRAINT item_types_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_id_key UNIQUE (id);
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_path_is_unique EXCLUDE USING hash (path WITH =) WHERE ((path IS NOT NULL)) DEFERRABLE;
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.join_codes
    ADD CONSTRAINT join_codes_code_key UNIQUE (code);
ALTER TABLE ONLY public.join_codes
    ADD CONSTRAINT join_codes_pkey PRIMARY KEY (group_key);
ALTER TABLE ONLY public.join_proposals
    ADD CONSTRAINT join_proposals_pkey PRIMARY KEY (user_key, group_key, kind);
ALTER TABLE ONLY public.managers
    ADD CONSTRAINT managers_pkey PRIMARY KEY (manager_key, group_key);
ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_pkey PRIMARY KEY (member_key, group_key);
ALTER TABLE ONLY public.official_sessions
    ADD CONSTRAINT official_sessions_pkey PRIMARY KEY (group_key);
ALTER TABLE ONLY public.participations
    ADD CONSTRAINT participations_pkey PRIMARY KEY (item_key, participant_key);
ALTER TABLE ONLY public.permissions_generated
    ADD CONSTRAINT permissions_generated_pkey PRIMARY KEY (group_key, item_key);
ALTER TABLE ONLY public.permissions_granted
    ADD CONSTRAINT permissions_granted_pkey PRIMARY KEY (group_key, item_key, source_key, origin);
ALTER TABLE ONLY public.schema_migrations
    ADD CONSTRAINT schema_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.scoped_grants
    ADD CONSTRAINT scoped_grants_are_unique UNIQUE NULLS NOT DISTINCT (group_key, action, item_type, scope_key, item_key);
ALTER TABLE ONLY public.scoped_grants
    ADD CONSTRAINT scoped_grants_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (is_only_row);
ALTER TABLE ONLY public.sharing_policies
    ADD CONSTRAINT sharing_policies_pkey PRIMARY KEY (group_key);
ALTER TABLE ONLY public.unlock_rules
    ADD CONSTRAINT unlock_rules_pkey PRIMARY KEY (item_key, prerequisite_key);
CREATE INDEX additional_times_by_group ON public.additional_times USING btree (group_key);
CREATE INDEX annotations_by_author ON public.annotations USING btree (author_key, item_key);
CREATE INDEX annotations_by_item ON public.annotations USING btree (item_key, kind);
CREATE INDEX annotations_by_linked_item ON public.annotations USING btree (linked_item_key) WHERE (linked_item_key IS NOT NULL);
CREATE INDEX annotations_by_workspace ON public.annotations USING btree (workspace_key) WHERE (workspace_key IS NOT NULL);
CREATE INDEX audit_log_by_actor ON public.audit_log USING btree (actor_id, "position") WHERE ("position" IS NOT NULL);
CREATE INDEX audit_log_by_group ON public.audit_log USING btree (group_id, "position") WHERE ("position" IS NOT NULL);
CREATE INDEX audit_log_by_item ON public.audit_log USING btree (item_id, "position") WHERE ("position" IS NOT NULL);
CREATE INDEX audit_log_by_readers ON public.audit_log USING btree (group_key, "position") WHERE ("position" IS NOT NULL);
CREATE INDEX audit_log_by_subject ON public.audit_log USING btree (subject_id, "position") WHERE ("position" IS NOT NULL);
CREATE INDEX audit_log_by_time ON public.audit_log USING btree (at);
CREATE INDEX audit_log_unplaced ON public.audit_log USING btree (key) WHERE ("position" IS NULL);
CREATE INDEX entrants_by_user ON public.entrants USING btree (user_key);
CREATE INDEX groups_not_users ON public.groups USING btree (type, key) WHERE (type <> 'USER'::text);
CREATE INDEX groups_public ON public.groups USING btree (key) WHERE is_public;
CREATE INDEX item_relations_by_child ON public.item_relations USING btree (child_key);
CREATE INDEX item_relations_in_order ON public.item_relations USING btree (parent_key, "position", key);
CREATE INDEX items_by_author ON public.items USING btree (author_key) WHERE (author_key IS NOT NULL);
CREATE INDEX items_by_participants ON public.items USING btree (participants_key) WHERE (participants_key IS NOT NULL);
CREATE INDEX items_by_scope ON public.items USING gin (scope_chain) WHERE (scope_chain IS NOT NULL);
CREATE INDEX items_by_title ON public.items USING gin (folded_title public.gin_trgm_ops);
CREATE INDEX items_by_type ON public.items USING btree (type, key);
CREATE INDEX items_by_workspace ON public.items USING btree (workspace_key, key) WHERE (workspace_key IS NOT NULL);
CREATE INDEX join_proposals_in_order ON public.join_proposals USING btree (group_key, kind, key);
CREATE INDEX managers_in_order ON public.managers USING btree (group_key, key);
CREATE INDEX memberships_by_expiry ON public.memberships USING btree (is_swept, expires_at) WHERE (expires_at IS NOT NULL);
CREATE INDEX memberships_in_order ON public.memberships USING btree (group_key, key);
CREATE INDEX memberships_of_subgroups ON public.memberships USING btree (group_key) WHERE (NOT is_of_user);
CREATE INDEX official_sessions_by_item ON public.official_sessions USING btree (item_key);
CREATE INDEX participations_by_participant ON public.participations USING btree (participant_key);
CREATE INDEX permissions_generated_by_item ON public.permissions_generated USING btree (item_key) WHERE (group_key > 0);
CREATE INDEX permissions_granted_by_helper ON public.permissions_granted USING btree (helper_key) WHERE (helper_key IS NOT NULL);
CREATE INDEX permissions_granted_by_source ON public.permissions_granted USING btree (source_key);
CREATE INDEX permissions_granted_in_order ON public.permissions_granted USING btree (item_key, key);
CREATE INDEX scoped_grants_by_item ON public.scoped_grants USING btree (item_key) WHERE (item_key IS NOT NULL);
CREATE INDEX scoped_grants_by_scope ON public.scoped_grants USING btree (scope_key) WHERE (scope_key IS NOT NULL);
CREATE INDEX scoped_grants_by_type ON public.scoped_grants USING btree (item_type) WHERE (item_type IS NOT NULL);
CREATE INDEX sharing_policies_by_state ON public.sharing_policies USING btree (read, write);
CREATE INDEX unlock_rules_by_prerequisite ON public.unlock_rules USING btree (prerequisite_key);
CREATE INDEX wrong_codes_by_user ON public.wrong_codes USING btree (user_key, tried_at);
ALTER TABLE ONLY public.additional_times
    ADD CONSTRAINT additional_times_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.additional_times
    ADD CONSTRAINT additional_times_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_author_key_fkey FOREIGN KEY (author_key) REFERENCES public.groups(key) ON DELETE SET NULL;
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_linked_item_key_fkey FOREIGN KEY (linked_item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.annotations
    ADD CONSTRAINT annotations_workspace_key_fkey FOREIGN KEY (workspace_key) REFERENCES public.groups(key) ON DELETE SET NULL;
ALTER TABLE ONLY public.auto_join_rules
    ADD CONSTRAINT auto_join_rules_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.entrants
    ADD CONSTRAINT entrants_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.entrants
    ADD CONSTRAINT entrants_user_key_fkey FOREIGN KEY (user_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.examined_tokens
    ADD CONSTRAINT examined_tokens_user_key_fkey FOREIGN KEY (user_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.item_relations
    ADD CONSTRAINT item_relations_child_key_fkey FOREIGN KEY (child_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.item_relations
    ADD CONSTRAINT item_relations_parent_key_fkey FOREIGN KEY (parent_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_author_key_fkey FOREIGN KEY (author_key) REFERENCES public.groups(key) ON DELETE SET NULL;
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_participants_key_fkey FOREIGN KEY (participants_key) REFERENCES public.groups(key);
ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_workspace_key_fkey FOREIGN KEY (workspace_key) REFERENCES public.sharing_policies(group_key);
ALTER TABLE ONLY public.join_codes
    ADD CONSTRAINT join_codes_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.join_proposals
    ADD CONSTRAINT join_proposals_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.join_proposals
    ADD CONSTRAINT join_proposals_user_key_fkey FOREIGN KEY (user_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.managers
    ADD CONSTRAINT managers_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.managers
    ADD CONSTRAINT managers_manager_key_fkey FOREIGN KEY (manager_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.memberships
    ADD CONSTRAINT memberships_member_key_fkey FOREIGN KEY (member_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.official_sessions
    ADD CONSTRAINT official_sessions_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.official_sessions
    ADD CONSTRAINT official_sessions_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.participations
    ADD CONSTRAINT participations_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.participations
    ADD CONSTRAINT participations_participant_key_fkey FOREIGN KEY (participant_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.permissions_granted
    ADD CONSTRAINT permissions_granted_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.permissions_granted
    ADD CONSTRAINT permissions_granted_helper_key_fkey FOREIGN KEY (helper_key) REFERENCES public.groups(key) ON DELETE SET NULL;
ALTER TABLE ONLY public.permissions_granted
    ADD CONSTRAINT permissions_granted_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.permissions_granted
    ADD CONSTRAINT permissions_granted_source_key_fkey FOREIGN KEY (source_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.scoped_grants
    ADD CONSTRAINT scoped_grants_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.scoped_grants
    ADD CONSTRAINT scoped_grants_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.scoped_grants
    ADD CONSTRAINT scoped_grants_scope_key_fkey FOREIGN KEY (scope_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.sharing_policies
    ADD CONSTRAINT sharing_policies_group_key_fkey FOREIGN KEY (group_key) REFERENCES public.groups(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.unlock_rules
    ADD CONSTRAINT unlock_rules_item_key_fkey FOREIGN KEY (item_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.unlock_rules
    ADD CONSTRAINT unlock_rules_prerequisite_key_fkey FOREIGN KEY (prerequisite_key) REFERENCES public.items(key) ON DELETE CASCADE;
ALTER TABLE ONLY public.wrong_codes
    ADD CONSTRAINT wrong_codes_user_key_fkey FOREIGN KEY (user_key) REFERENCES public.groups(key) ON DELETE CASCADE;
