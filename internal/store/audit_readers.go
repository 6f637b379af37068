package store

import (
	"context"
	"maps"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// What the entry a is about is told from its fields, so that one from a world file is judged like any other.
const (
	auditedRow = `coalesce(a.after, a.before)`

	isAboutGrant      = `a.item_key IS NOT NULL AND ` + auditedRow + ` ? 'canView'`
	isAboutGroup      = `a.item_id IS NULL AND a.subject_id IS NULL AND ` + auditedRow + ` ?| '{name,read}'`
	isAboutJoinCode   = `a.item_id IS NULL AND a.subject_id IS NULL AND ` + auditedRow + ` ? 'expiresAt'`
	isAboutMembership = `a.item_id IS NULL AND a.subject_id IS NOT NULL AND ` + auditedRow + ` ? 'expiresAt'
		AND NOT ` + auditedRow + ` ?| '{canManage,action}'`
	isAboutManager  = `a.item_id IS NULL AND ` + auditedRow + ` ? 'canManage'`
	isAboutProposal = `a.item_id IS NULL AND ` + auditedRow + ` ->> 'kind' IN ('INVITATION', 'REQUEST', 'LEAVE_REQUEST')`

	// An entry from a world file has only its subject's id.
	auditedSubject = `coalesce(a.subject_key, (SELECT key FROM groups WHERE id = a.subject_id))`
)

// readableBy tests that the API would show the fact in the entry a to a caller who is not an admin.
// Entries about anything that it does not list are for admins alone.
func readableBy(viewer *perm.Subject, groupAccess *perm.GroupAccess, deleted []FormerMember, a args) string {
	// A deleted group counts as managed through the groups that it was in.
	reader := *groupAccess
	reader.Managed = maps.Clone(groupAccess.Managed)
	nested := groupAccess.Managing(perm.Management{}).Groups
	for _, former := range deleted {
		rights := reader.Managed[former.Deleted].Max(groupAccess.Managed[former.Parent].Management)
		reader.Managed[former.Deleted] = perm.Managed{Management: rights}
		if !former.IsOfUser {
			nested = append(nested, former.Deleted)
		}
	}
	a["managed"], a["nested"] = reader.Managing(perm.Management{}).Groups, nested
	a["admitting"] = reader.Managing(perm.Management{CanManage: perm.ManageMemberships}).Groups

	s := viewerPermissions(viewer, a)
	inspectsReceiver := `EXISTS (SELECT FROM (SELECT a.item_key, ` + auditedSubject + ` AS receiver_key) wanted` +
		s.item("wanted.item_key") + ` WHERE ` + s.inspects(&reader, "wanted.receiver_key") + `)`
	return anyOf(
		allOf(`a.group_key = ANY(@managed::bigint[])`, anyOf(
			isAboutGroup, isAboutMembership, isAboutManager,
			allOf(anyOf(isAboutJoinCode, isAboutProposal), `a.group_key = ANY(@admitting::bigint[])`),
			allOf(isAboutGrant, inspectsReceiver),
		)),
		allOf(`a.subject_key = ANY(@nested::bigint[])`, `a.group_key IS NOT NULL`, isAboutMembership),
	)
}

// FormerMember is a deleted group, and a group whose managers go on reading its audit entries.
type FormerMember struct {
	Parent, Deleted GroupKey
	IsOfUser        bool
}

// FormerMembers returns the deleted groups that were in these.
func (q *Queries) FormerMembers(ctx context.Context, parents []GroupKey) ([]FormerMember, error) {
	var row FormerMember
	read := reader[FormerMember]{
		`parent_key, deleted_key, is_of_user`, []any{&row.Parent, &row.Deleted, &row.IsOfUser},
		func() FormerMember { return row },
	}
	return selectAll(ctx, q, read, `former_parents WHERE parent_key = ANY(@parents)`, args{"parents": parents})
}

// BequeathAudit leaves the entries of a group that is about to be deleted, and those that were left to it, to its parents.
// A team gets nothing, because its managers do not manage its members.
func (q *Queries) BequeathAudit(ctx context.Context, group *Group, now instant.Time) error {
	isUser, implicitParent := group.Type == perm.TypeUser, perm.Everyone
	if isUser {
		implicitParent = perm.AllUsers
	}
	return q.exec(ctx, `INSERT INTO former_parents (parent_key, deleted_key, is_of_user)
		SELECT parents.key, deleted.* FROM (
			SELECT group_key FROM memberships m WHERE member_key = @group AND NOT is_in_team AND `+isLive+`
			UNION ALL SELECT @implicit::bigint
		) parents(key), (
			SELECT @group::bigint, @is_user::boolean
			UNION ALL SELECT deleted_key, is_of_user FROM former_parents WHERE parent_key = @group
		) deleted
		ON CONFLICT DO NOTHING`, args{"group": group.Key, "is_user": isUser, "implicit": implicitParent, "now": now})
}
