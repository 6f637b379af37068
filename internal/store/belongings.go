package store

import (
	"context"
	"encoding/json"

	"canopy/internal/perm"
)

// This file finds the rows that disappear when an item or a group is deleted, so that the audit log can record them.

// ItemOrGroup is an item or a group that is about to be deleted. Exactly one of its fields is set.
type ItemOrGroup struct {
	Item  ItemKey
	Group GroupKey
}

// DependentRow is a row that depends on an item or a group. It comes with the start of an audit entry for that row, in
// which only the ids and keys are filled in.
type DependentRow[T any] = Pair[AuditEntry, T]

const sqlNull = "NULL"

// readAuditKeys reads the keys and ids of an audit entry's item, group and subject. Each argument is an SQL expression
// for a key, or sqlNull if the entry has no such part. The subject is the group whose permissions may change.
func readAuditKeys(item, group, subject string) reader[AuditEntry] {
	var row AuditEntry
	idOf := func(table, key string) string {
		return `(SELECT id FROM ` + table + ` named WHERE named.key = ` + key + `)`
	}
	return reader[AuditEntry]{
		item + `::bigint, ` + group + `::bigint, ` + subject + `::bigint, ` +
			idOf("items", item) + `, ` + idOf("groups", group) + `, ` + idOf("groups", subject),
		[]any{
			nullAsZero(&row.ItemKey), nullAsZero(&row.GroupKey), nullAsZero(&row.SubjectKey),
			nullAsEmpty(&row.ItemID), nullAsEmpty(&row.GroupID), nullAsEmpty(&row.SubjectID),
		},
		func() AuditEntry { return row },
	}
}

func (o ItemOrGroup) args() args { return args{"item": o.Item, "group": o.Group} }

// GrantsDeletedWith returns the grants on an item, or to a group.
func (q *Queries) GrantsDeletedWith(ctx context.Context, deleted ItemOrGroup) ([]Grant, error) {
	return selectAll(ctx, q, readGrant(),
		`permissions_granted p WHERE item_key = @item OR group_key = @group ORDER BY p.key`, deleted.args())
}

// RelationsDeletedWith returns the relations between an item and its parents, in order of creation.
func (q *Queries) RelationsDeletedWith(ctx context.Context, item ItemKey) ([]RelationWithIDs, error) {
	return selectAll(ctx, q, readRelationWithIDs(), `item_relations r WHERE child_key = @item ORDER BY r.key`,
		args{"item": item})
}

// AnnotationsDeletedWith returns the annotations that start or end at an item, or a user's settings.
func (q *Queries) AnnotationsDeletedWith(ctx context.Context, deleted ItemOrGroup) ([]DependentRow[Annotation], error) {
	return selectAll(ctx, q, readPair(readAuditKeys("n.item_key", sqlNull, sqlNull), readAnnotation()), `annotations n
		WHERE item_key = @item OR linked_item_key = @item OR author_key = @group AND kind = 'SETTING' ORDER BY n.key`,
		deleted.args())
}

// AllParticipationsOf returns the participations in an item, or of a group.
func (q *Queries) AllParticipationsOf(ctx context.Context, deleted ItemOrGroup) ([]DependentRow[*Participation], error) {
	return selectAll(ctx, q, readPair(readAuditKeys("p.item_key", sqlNull, "p.participant_key"), readParticipation()),
		fromParticipations+` WHERE p.item_key = @item OR p.participant_key = @group ORDER BY p.item_key, p.participant_key`,
		deleted.args())
}

// MembershipsDeletedWith returns the memberships in which a group is the outer group or the member. It leaves out those
// that stand for participations in timed items.
func (q *Queries) MembershipsDeletedWith(ctx context.Context, group GroupKey) ([]DependentRow[Membership], error) {
	return selectAll(ctx, q, readPair(readAuditKeys(sqlNull, "m.group_key", "m.member_key"), readMembership()), `memberships m
		WHERE (m.group_key = @group OR m.member_key = @group)
			AND (SELECT type FROM groups WHERE key = m.group_key) <> 'PARTICIPANTS' ORDER BY m.key`, args{"group": group})
}

// ManagersDeletedWith returns the manager rows in which a group is the managed group or the manager.
func (q *Queries) ManagersDeletedWith(ctx context.Context, group GroupKey) ([]DependentRow[perm.ManagerRow], error) {
	return selectAll(ctx, q, readPair(readAuditKeys(sqlNull, "mg.group_key", "mg.manager_key"), readManagerRow()),
		`managers mg WHERE mg.group_key = @group OR mg.manager_key = @group ORDER BY mg.key`, args{"group": group})
}

// ProposalsDeletedWith returns the invitations and requests to a group, or of a user.
func (q *Queries) ProposalsDeletedWith(ctx context.Context, group GroupKey) ([]DependentRow[Proposal], error) {
	return selectAll(ctx, q, readPair(readAuditKeys(sqlNull, "p.group_key", "p.user_key"), readProposalKind()),
		`join_proposals p WHERE p.group_key = @group OR p.user_key = @group ORDER BY p.key`, args{"group": group})
}

func readProposalKind() reader[Proposal] {
	var row Proposal
	return reader[Proposal]{`p.kind`, []any{nullAsEmpty(&row.Kind)}, func() Proposal { return row }}
}

// AdditionalTimesDeletedWith returns the additional times, in seconds, that were given on an item or to a group.
func (q *Queries) AdditionalTimesDeletedWith(ctx context.Context, deleted ItemOrGroup) ([]DependentRow[int], error) {
	return selectAll(ctx, q, readPair(readAuditKeys("t.item_key", "t.group_key", sqlNull), readColumn[int]("t.seconds")),
		`additional_times t WHERE t.item_key = @item OR t.group_key = @group ORDER BY t.item_key, t.group_key`, deleted.args())
}

// Reference is a small row, or one field of a row, that refers to a deleted item or group. Before and After are its
// JSON for the audit log. After is nil if the whole row is deleted.
type Reference struct{ Before, After json.RawMessage }

// ReferencesDeletedWith returns the other things that refer to an item or a group: scoped grants, official sessions,
// unlock rules, the authors of items, and the authors and workspaces of annotations.
func (q *Queries) ReferencesDeletedWith(ctx context.Context, deleted ItemOrGroup) ([]DependentRow[Reference], error) {
	var row Reference
	read := reader[Reference]{
		`r.before, r.after`, []any{(*[]byte)(&row.Before), (*[]byte)(&row.After)},
		func() Reference { reference := row; row = Reference{}; return reference },
	}
	return selectAll(ctx, q, readPair(readAuditKeys("r.item_key", "r.group_key", "r.subject_key"), read), `(
		SELECT coalesce(item_key, scope_key), NULL::bigint, group_key,
			jsonb_build_object('action', action, 'itemType', item_type, 'expiresAt', expires_at,
				'scopeId', (SELECT id FROM items WHERE key = scope_key), 'itemId', (SELECT id FROM items WHERE key = item_key)),
			NULL::jsonb
		FROM scoped_grants WHERE item_key = @item OR scope_key = @item OR group_key = @group
		UNION ALL
		SELECT item_key, group_key, NULL, jsonb_build_object('itemId', (SELECT id FROM items WHERE key = item_key)), NULL
		FROM official_sessions WHERE item_key = @item OR group_key = @group
		UNION ALL
		SELECT item_key, NULL, NULL,
			jsonb_build_object('prerequisiteId', (SELECT id FROM items WHERE key = prerequisite_key), 'minScore', min_score), NULL
		FROM unlock_rules WHERE item_key = @item OR prerequisite_key = @item
		UNION ALL
		SELECT key, NULL, NULL, jsonb_build_object('authorId', (SELECT id FROM groups WHERE key = @group)), '{"authorId": null}'
		FROM items WHERE author_key = @group
		UNION ALL
		SELECT item_key, NULL, NULL,
			jsonb_build_object('annotationId', id, 'authorId', (SELECT id FROM groups WHERE key = @group)),
			jsonb_build_object('annotationId', id, 'authorId', NULL)
		FROM annotations WHERE author_key = @group AND kind <> 'SETTING'
		UNION ALL
		SELECT item_key, NULL, NULL,
			jsonb_build_object('annotationId', id, 'workspaceId', (SELECT id FROM groups WHERE key = @group)),
			jsonb_build_object('annotationId', id, 'workspaceId', NULL)
		FROM annotations WHERE workspace_key = @group
	) r(item_key, group_key, subject_key, before, after)`, deleted.args())
}
