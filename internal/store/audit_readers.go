package store

import (
	"context"
	"maps"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// These SQL conditions tell what kind of row an audit entry, with the alias a, records. They look at the entry's fields and
// not at the name of its mutation, so that an entry from a world file is judged like any other.
//
// The field read marks a group's sharing policy, and action marks a scoped grant. An entry's subject is the group whose
// permissions may have changed, such as a membership's member. a.group_key is the group whose managers may read the entry.
const (
	auditedRow = `coalesce(a.after, a.before)`

	isAboutGrant      = `a.item_key IS NOT NULL AND ` + auditedRow + ` ? 'canView'`
	isAboutGroup      = `a.item_id IS NULL AND a.subject_id IS NULL AND ` + auditedRow + ` ?| '{name,read}'`
	isAboutJoinCode   = `a.item_id IS NULL AND a.subject_id IS NULL AND ` + auditedRow + ` ? 'expiresAt'`
	isAboutMembership = `a.item_id IS NULL AND a.subject_id IS NOT NULL AND ` + auditedRow + ` ? 'expiresAt'
		AND NOT ` + auditedRow + ` ?| '{canManage,action}'`
	isAboutManager  = `a.item_id IS NULL AND ` + auditedRow + ` ? 'canManage'`
	isAboutProposal = `a.item_id IS NULL AND ` + auditedRow + ` ->> 'kind' IN ('INVITATION', 'REQUEST', 'LEAVE_REQUEST')`

	// auditedSubject is the key of the entry's subject. An entry from a world file has only the subject's id.
	auditedSubject = `coalesce(a.subject_key, (SELECT key FROM groups WHERE id = a.subject_id))`
)

// auditReadableBy returns the SQL condition that a caller who is not an admin may read the audit entry a. That is so if
// the API would show the caller the row that the entry records. Entries of any kind that is not listed here are for
// admins alone. It adds its values to arguments.
func auditReadableBy(viewer *perm.Subject, groupAccess *perm.GroupAccess, deleted []FormerMember, arguments args) string {
	// A deleted group counts as managed through the groups that it was in.
	withDeleted := *groupAccess
	withDeleted.Managed = maps.Clone(groupAccess.Managed)
	// An empty perm.Management asks for no particular right, so it selects every group that the caller manages.
	managedNonUsers := groupAccess.GroupsManagedWith(perm.Management{}).Groups
	for _, former := range deleted {
		rights := withDeleted.Managed[former.Deleted].Max(groupAccess.Managed[former.Parent].Management)
		withDeleted.Managed[former.Deleted] = perm.ManagedGroup{Management: rights}
		if !former.IsOfUser {
			managedNonUsers = append(managedNonUsers, former.Deleted)
		}
	}
	arguments["managed"] = withDeleted.GroupsManagedWith(perm.Management{}).Groups
	// The caller also reads the entries that put one of these groups into another group, or take it out.
	arguments["nested"] = managedNonUsers
	// Entries about join codes, invitations and requests need the right to manage members.
	arguments["admitting"] = withDeleted.GroupsManagedWith(perm.Management{CanManage: perm.ManageMemberships}).Groups

	s := viewerPermissionSQL(viewer, arguments)
	inspectsReceiver := `EXISTS (SELECT FROM (SELECT a.item_key, ` + auditedSubject + ` AS receiver_key) wanted` +
		s.joinItemWithRights("wanted.item_key") + ` WHERE ` + s.mayInspect(&withDeleted, "wanted.receiver_key") + `)`
	return anyOf(
		allOf(`a.group_key = ANY(@managed::bigint[])`, anyOf(
			isAboutGroup, isAboutMembership, isAboutManager,
			allOf(anyOf(isAboutJoinCode, isAboutProposal), `a.group_key = ANY(@admitting::bigint[])`),
			allOf(isAboutGrant, inspectsReceiver),
		)),
		allOf(`a.subject_key = ANY(@nested::bigint[])`, `a.group_key IS NOT NULL`, isAboutMembership),
	)
}

// FormerMember records that a deleted group was inside a parent group. The parent's managers go on reading the deleted
// group's audit entries.
type FormerMember struct {
	Parent, Deleted GroupKey
	// IsOfUser says that the deleted group was a user.
	IsOfUser bool
}

// FormerMembers returns the deleted groups that were inside these parents, in no order.
func (q *Queries) FormerMembers(ctx context.Context, parents []GroupKey) ([]FormerMember, error) {
	var row FormerMember
	read := reader[FormerMember]{
		`parent_key, deleted_key, is_of_user`, []any{&row.Parent, &row.Deleted, &row.IsOfUser},
		func() FormerMember { return row },
	}
	return selectAll(ctx, q, read, `former_parents WHERE parent_key = ANY(@parents)`, args{"parents": parents})
}

// PassAuditToParents lets the managers of a group's parents go on reading its audit entries, and must be called before the
// group is deleted. They also get the entries of the group's own deleted members. A parent that is a team gets nothing,
// because a team's managers do not manage its members.
func (q *Queries) PassAuditToParents(ctx context.Context, group *Group, now instant.Time) error {
	isUser, implicitParent := group.Type == perm.TypeUser, perm.Everyone
	if isUser {
		implicitParent = perm.AllUsers
	}
	return q.exec(ctx, `INSERT INTO former_parents (parent_key, deleted_key, is_of_user)
		SELECT parents.key, deleted.* FROM (
			SELECT group_key FROM memberships m WHERE member_key = @group AND NOT is_in_team AND `+isLiveMembership+`
			UNION ALL SELECT @implicit::bigint
		) parents(key), (
			SELECT @group::bigint, @is_user::boolean
			UNION ALL SELECT deleted_key, is_of_user FROM former_parents WHERE parent_key = @group
		) deleted
		ON CONFLICT DO NOTHING`, args{"group": group.Key, "is_user": isUser, "implicit": implicitParent, "now": now})
}
