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
	// IsDisabled is only read. SetDisabled writes it.
	IsDisabled bool
	// Policy is nil unless the group is a workspace.
	Policy *perm.Policy
}

// isLive is the condition that the membership m has not expired at @now.
const isLive = `(m.expires_at IS NULL OR @now < m.expires_at)`

// joinGroup joins, as g, the group with this key.
func joinGroup(key string) string {
	return ` CROSS JOIN LATERAL (SELECT * FROM groups WHERE key = ` + key + ` OFFSET 0) g`
}

// readGroup reads g as it stands at @now.
func readGroup() reader[Group] {
	var row Group
	var policy []pgtype.Int4
	return reader[Group]{
		`g.key, g.id, g.type, g.name, g.is_disabled, g.is_public, g.is_membership_locked, g.max_members,
		CASE WHEN g.type = 'USER' THEN ARRAY(SELECT group_key FROM memberships m WHERE member_key = g.key AND ` + isLive + `) END,
		CASE WHEN g.type <> 'USER' THEN (SELECT ARRAY[read, write, admin_override::int] FROM sharing_policies WHERE group_key = g.key) END`,
		[]any{&row.Key, &row.ID, orEmpty(&row.Type), &row.Name, &row.IsDisabled, &row.IsPublic,
			&row.IsMembershipLocked, orZero(&row.MaxMembers), &row.Parents, &policy},
		func() Group {
			group := row
			if policy != nil {
				group.Policy = &perm.Policy{Read: perm.ReadAccess(policy[0].Int32),
					Write: perm.WriteAccess(policy[1].Int32), AdminOverride: policy[2].Int32 == 1}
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
	Among perm.GroupSet
	// The other fields are zero to keep all.
	Except *perm.GroupSet
	Type   perm.GroupType
	Name   string
}

// SearchGroups lists the groups that a search finds, in order of creation. The list's owner is Root.
func (q *Queries) SearchGroups(search GroupSearch, now instant.Time) Lists[int64, Group] {
	a := args{"now": now, "type": string(search.Type), "name": containing(search.Name)}
	tests := []string{amongGroupSet(search.Among, "among", a)}
	if search.Except != nil {
		tests = append(tests, "NOT "+inGroupSet(*search.Except, "g.key", "except", a))
	}
	if search.Type != "" {
		tests = append(tests, `g.type = @type`)
	}
	if search.Name != "" {
		tests = append(tests, `g.folded_name LIKE @name`)
	}
	return Lists[int64, Group]{q: q.replanned(), owners: rootOwner, read: readGroup(),
		from: `groups g WHERE ` + allOf(tests...), key: "g.key", args: a}
}

// inGroupSet tests the group with this key, by lookups from that group.
func inGroupSet(set perm.GroupSet, key, name string, a args) string {
	if set.IsAll {
		return "true"
	}
	a[name+"_groups"], a[name+"_users_of"] = set.Groups, set.UsersOf
	ways := []string{key + ` = ANY(@` + name + `_groups::bigint[])`}
	if set.HasPublic {
		ways = append(ways, `(SELECT is_public FROM groups tested WHERE tested.key = `+key+`)`)
	}
	if slices.Contains(set.UsersOf, perm.AllUsers) {
		ways = append(ways, `(SELECT type = 'USER' FROM groups tested WHERE tested.key = `+key+`)`)
	} else if len(set.UsersOf) > 0 {
		ways = append(ways, `ARRAY(SELECT group_key FROM (SELECT `+key+` AS key) tested, memberships m
			WHERE m.member_key = tested.key AND m.is_of_user AND `+isLive+`) && @`+name+`_users_of::bigint[]`)
	}
	return anyOf(ways...)
}

// amongGroupSet is inGroupSet for g, written so that a search can start from the set's members.
func amongGroupSet(set perm.GroupSet, name string, a args) string {
	test := inGroupSet(set, "g.key", name, a)
	if set.IsAll || slices.Contains(set.UsersOf, perm.AllUsers) {
		return test
	}
	members := `SELECT unnest(@` + name + `_groups::bigint[]) UNION ALL
		SELECT member_key FROM memberships m WHERE group_key = ANY(@` + name + `_users_of::bigint[]) AND is_of_user AND ` + isLive
	if set.HasPublic {
		members += ` UNION ALL SELECT key FROM groups WHERE is_public`
	}
	return `g.key IN (` + members + `)`
}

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
		Key: g.Key, ID: g.ID, Type: g.Type, Name: g.Name, FoldedName: Fold(g.Name), IsPublic: g.IsPublic,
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
	return len(keys) > 0, translate(err)
}

// UpdateGroup stores a group's name, whether it is public, and its rules on joining and leaving.
func (q *Queries) UpdateGroup(ctx context.Context, group *Group) error {
	return written(q.bun.NewUpdate().Model(recordOfGroup(group)).
		Column("name", "folded_name", "is_public", "is_membership_locked", "max_members").WherePK().Exec(ctx))
}

// DeleteGroup deletes a group with all that refers to it.
func (q *Queries) DeleteGroup(ctx context.Context, group GroupKey) error {
	return q.exec(ctx, `WITH settings AS (DELETE FROM annotations WHERE author_key = @group AND kind = 'SETTING')
		DELETE FROM groups WHERE key = @group`, args{"group": group})
}

// IsInUse reports whether the group has live members, or items as their workspace.
func (q *Queries) IsInUse(ctx context.Context, group GroupKey, now instant.Time) (bool, error) {
	return q.one(ctx, `SELECT WHERE EXISTS (SELECT FROM memberships m WHERE group_key = @group AND `+isLive+`)
		OR EXISTS (SELECT FROM items WHERE workspace_key = @group)`, args{"group": group, "now": now})
}
