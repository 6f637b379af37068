package store

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Group is one row of groups, with its sharing policy.
type Group struct {
	perm.Group
	ID   string
	Name string
	perm.Admission
	// IsDisabled is ignored when a group is created or updated. Only SetDisabled writes it.
	IsDisabled bool
	// Policy is nil unless the group is a workspace.
	Policy *perm.Policy
}

// isLiveMembership is the SQL condition that the membership m has not expired at @now.
const isLiveMembership = `(m.expires_at IS NULL OR @now < m.expires_at)`

// joinGroup returns the SQL that joins a group under the alias g. groupKey is an SQL expression.
func joinGroup(groupKey string) string {
	return ` CROSS JOIN LATERAL (SELECT * FROM groups WHERE key = ` + groupKey + ` OFFSET 0) g`
}

// readGroup reads the group g. For a user, it also reads the groups of which the user is a direct member at @now.
func readGroup() reader[Group] {
	var row Group
	var policy pgtype.Int8
	return reader[Group]{
		`g.key, g.id, g.type, g.name, g.is_disabled, g.is_public, g.is_membership_locked, g.max_members,
		CASE WHEN g.type = 'USER'
			THEN ARRAY(SELECT group_key FROM memberships m WHERE member_key = g.key AND ` + isLiveMembership + `) END,
		CASE WHEN g.type <> 'USER'
			THEN (SELECT policy_as_number(read, write, admin_override) FROM sharing_policies WHERE group_key = g.key) END`,
		[]any{&row.Key, &row.ID, nullAsEmpty(&row.Type), &row.Name, &row.IsDisabled, &row.IsPublic,
			&row.IsMembershipLocked, nullAsZero(&row.MaxMembers), &row.Parents, &policy},
		func() Group {
			group := row
			if policy.Valid {
				group.Policy = new(policyFromNumber(policy.Int64))
			}
			row = Group{}
			return group
		},
	}
}

// GroupsByKey returns the groups with these keys. Missing groups are left out.
func (q *Queries) GroupsByKey(ctx context.Context, keys []GroupKey, now instant.Time) ([]Group, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	return selectAll(ctx, q, readGroup(), `unnest(@keys::bigint[]) wanted(key)`+joinGroup("wanted.key"),
		args{"keys": keys, "now": now})
}

// GroupByID returns the group with this id, or nil if there is none.
func (q *Queries) GroupByID(ctx context.Context, id string, now instant.Time) (*Group, error) {
	return selectOne(ctx, q, readGroup(), `groups g WHERE id = @id`, args{"id": id, "now": now})
}

// GroupSearch says which groups to list.
type GroupSearch struct {
	// Among has the groups to search through.
	Among perm.GroupSet
	// Except leaves groups out, Type keeps one type, and Name keeps the names that contain it. Each filters nothing if zero.
	Except *perm.GroupSet
	Type   perm.GroupType
	Name   string
}

// SearchGroups lists the groups that match a search, in order of creation. The result is a single list. It belongs to no
// item or group, so its key is NoOwner.
func (q *Queries) SearchGroups(search GroupSearch, now instant.Time) Lists[int64, Group] {
	a := args{"now": now, "type": string(search.Type), "name": likeContaining(search.Name)}
	predicates := []string{inListedGroupSet(search.Among, "among", a)}
	if search.Except != nil {
		predicates = append(predicates, "NOT "+inGroupSet(*search.Except, "g.key", "except", a))
	}
	if search.Type != "" {
		predicates = append(predicates, `g.type = @type`)
	}
	if search.Name != "" {
		predicates = append(predicates, `g.folded_name LIKE @name`)
	}
	return Lists[int64, Group]{q: q.replanned(), owners: withoutOwner, read: readGroup(),
		from: `groups g WHERE ` + allOf(predicates...), key: "g.key", args: a}
}

// inGroupSet returns the SQL condition that a group is in a set. groupKey is an SQL expression. The condition starts
// from that group, so it suits testing a few groups. It adds arguments to a, whose names begin with argPrefix.
//
// A set has the groups in Groups, the users who are direct members of a group in UsersOf, and with HasPublic every public group.
func inGroupSet(set perm.GroupSet, groupKey, argPrefix string, a args) string {
	if set.IsAll {
		return "true"
	}
	a[argPrefix+"_groups"], a[argPrefix+"_users_of"] = set.Groups, set.UsersOf
	alternatives := []string{groupKey + ` = ANY(@` + argPrefix + `_groups::bigint[])`}
	if set.HasPublic {
		alternatives = append(alternatives, `(SELECT is_public FROM groups tested WHERE tested.key = `+groupKey+`)`)
	}
	if slices.Contains(set.UsersOf, perm.AllUsers) {
		alternatives = append(alternatives, `(SELECT type = 'USER' FROM groups tested WHERE tested.key = `+groupKey+`)`)
	} else if len(set.UsersOf) > 0 {
		alternatives = append(alternatives, `ARRAY(SELECT group_key FROM (SELECT `+groupKey+` AS key) tested, memberships m
			WHERE m.member_key = tested.key AND m.is_of_user AND `+isLiveMembership+`) && @`+argPrefix+`_users_of::bigint[]`)
	}
	return anyOf(alternatives...)
}

// inListedGroupSet is inGroupSet for the group g, written so that PostgreSQL can start from the set's members. That
// suits a search through all groups.
func inListedGroupSet(set perm.GroupSet, argPrefix string, a args) string {
	predicate := inGroupSet(set, "g.key", argPrefix, a)
	if set.IsAll || slices.Contains(set.UsersOf, perm.AllUsers) {
		return predicate
	}
	members := `SELECT unnest(@` + argPrefix + `_groups::bigint[]) UNION ALL
		SELECT member_key FROM memberships m
		WHERE group_key = ANY(@` + argPrefix + `_users_of::bigint[]) AND is_of_user AND ` + isLiveMembership
	if set.HasPublic {
		members += ` UNION ALL SELECT key FROM groups WHERE is_public`
	}
	return `g.key IN (` + members + `)`
}

// groupRecord is the row of groups that bun writes. FoldedName is the name in the form in which it is searched.
type groupRecord struct {
	bun.BaseModel      `bun:"table:groups"`
	Key                GroupKey `bun:",pk,autoincrement"`
	ID                 string
	Type               perm.GroupType
	Name               string
	FoldedName         string
	IsPublic           bool
	IsMembershipLocked bool
	MaxMembers         int `bun:",nullzero"`
}

func recordOfGroup(g *Group) *groupRecord {
	return &groupRecord{
		Key: g.Key, ID: g.ID, Type: g.Type, Name: g.Name, FoldedName: FoldCase(g.Name), IsPublic: g.IsPublic,
		IsMembershipLocked: g.IsMembershipLocked, MaxMembers: g.MaxMembers,
	}
}

// CreateGroup stores a group and sets its key. If the id is taken, it stores nothing and reports false.
func (q *Queries) CreateGroup(ctx context.Context, group *Group) (isCreated bool, err error) {
	var keys []GroupKey
	err = q.bun.NewInsert().Model(recordOfGroup(group)).On("CONFLICT (id) DO NOTHING").Returning("key").Scan(ctx, &keys)
	if len(keys) > 0 {
		group.Key = keys[0]
	}
	return len(keys) > 0, translateError(err)
}

// UpdateGroup stores a group's name, whether it is public, and its rules on joining and leaving.
func (q *Queries) UpdateGroup(ctx context.Context, group *Group) error {
	return writeError(q.bun.NewUpdate().Model(recordOfGroup(group)).
		Column("name", "folded_name", "is_public", "is_membership_locked", "max_members").WherePK().Exec(ctx))
}

// DeleteGroup deletes a group with all that refers to it, including a user's personal settings, which are annotations.
// But the items, notes and links that the user created stay, with no author.
func (q *Queries) DeleteGroup(ctx context.Context, group GroupKey) error {
	return q.exec(ctx, `WITH settings AS (DELETE FROM annotations WHERE author_key = @group AND kind = 'SETTING')
		DELETE FROM groups WHERE key = @group`, args{"group": group})
}

// IsGroupInUse reports whether a group has live members, or is the workspace of any item.
func (q *Queries) IsGroupInUse(ctx context.Context, group GroupKey, now instant.Time) (bool, error) {
	return q.scanOne(ctx, `SELECT WHERE EXISTS (SELECT FROM memberships m WHERE group_key = @group AND `+isLiveMembership+`)
		OR EXISTS (SELECT FROM items WHERE workspace_key = @group)`, args{"group": group, "now": now})
}
