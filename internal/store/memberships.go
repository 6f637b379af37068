package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Membership is one row of memberships.
type Membership struct {
	bun.BaseModel `bun:"table:memberships" json:"-"`
	Group         GroupKey     `bun:"group_key,pk" json:"-"`
	Member        GroupKey     `bun:"member_key,pk" json:"-"`
	ExpiresAt     instant.Time `json:"expiresAt"`
	// IsInTeam says that Group is a team, and IsOfUser that Member is a user.
	IsInTeam bool `json:"-"`
	IsOfUser bool `json:"-"`
	// IsAutomatic says that an auto-join rule made the membership.
	IsAutomatic bool `json:"isAutomatic"`
	// IsSwept says that the membership has expired, and that the grants that depended on it have been deleted.
	IsSwept bool `json:"-"`
	// IsFreeToLeave says that the user chose to join while the group's memberships were not locked. The user may then
	// leave without asking, even if they are locked later.
	IsFreeToLeave bool `json:"isFreeToLeave,omitempty"`
	// Signer names who signed the token that made an automatic membership. It is empty if that is not known.
	Signer string `json:"-"`
}

// NewMembership returns a membership that never expires.
func NewMembership(group, member *perm.Group) *Membership {
	return &Membership{
		Group: group.Key, Member: member.Key,
		IsInTeam: group.Type == perm.TypeTeam, IsOfUser: member.Type == perm.TypeUser,
	}
}

// IsLive reports whether the membership, which may be nil, counts at this instant.
func (m *Membership) IsLive(now instant.Time) bool { return m != nil && now.Before(m.ExpiresAt) }

func readMembership() reader[Membership] {
	var row Membership
	return reader[Membership]{
		`m.group_key, m.member_key, m.expires_at, m.is_in_team, m.is_of_user, m.is_automatic, m.is_swept, m.signer,
		m.is_free_to_leave`,
		[]any{
			&row.Group, &row.Member, nullAsNever(&row.ExpiresAt), &row.IsInTeam, &row.IsOfUser,
			&row.IsAutomatic, &row.IsSwept, &row.Signer, &row.IsFreeToLeave,
		},
		func() Membership { return row },
	}
}

// Membership returns a membership, even if it has expired, or nil if there is none.
func (q *Queries) Membership(ctx context.Context, group, member GroupKey) (*Membership, error) {
	return selectOne(ctx, q, readMembership(), `memberships m WHERE member_key = @member AND group_key = @group`,
		args{"group": group, "member": member})
}

// MembershipsOf returns the memberships of these members, live or not, in order of creation.
func (q *Queries) MembershipsOf(ctx context.Context, members ...GroupKey) ([]Membership, error) {
	return selectAll(ctx, q, readMembership(), `memberships m WHERE member_key = ANY(@members) ORDER BY key`,
		args{"members": members})
}

// MembershipsIn returns the memberships in a group, live or not, in order of creation.
func (q *Queries) MembershipsIn(ctx context.Context, group GroupKey) ([]Membership, error) {
	return selectAll(ctx, q, readMembership(), `memberships m WHERE group_key = @group ORDER BY key`, args{"group": group})
}

// UnsweptMemberships returns up to limit expired memberships whose dependent grants have not been deleted yet, earliest end first.
func (q *Queries) UnsweptMemberships(ctx context.Context, now instant.Time, limit int) ([]Membership, error) {
	return selectAll(ctx, q, readMembership(),
		`memberships m WHERE NOT is_swept AND expires_at <= @now ORDER BY expires_at LIMIT @limit`,
		args{"now": now, "limit": limit})
}

// MembershipsExpiredBetween returns the memberships whose end is later than after and no later than until, in no order.
func (q *Queries) MembershipsExpiredBetween(ctx context.Context, after, until instant.Time) ([]Membership, error) {
	// The condition on is_swept is always true. It lets PostgreSQL use the index that starts with that column.
	return selectAll(ctx, q, readMembership(),
		`memberships m WHERE is_swept = ANY('{f,t}') AND expires_at > @after AND expires_at <= @until`,
		args{"after": after, "until": until})
}

// Members lists the live members of each of these groups, the oldest membership first.
func (q *Queries) Members(groups []GroupKey, now instant.Time) Lists[GroupKey, Pair[Membership, Group]] {
	return Lists[GroupKey, Pair[Membership, Group]]{
		q: q, owners: groups, read: readPair(readMembership(), readGroup()), key: "m.key", args: args{"now": now},
		from: `memberships m` + joinGroup("m.member_key") + ` WHERE m.group_key = owner.key AND ` + isLiveMembership,
	}
}

// ParentGroups lists, for each member, the groups in which it has a live membership, the oldest membership first. It
// keeps only the groups in the set among.
func (q *Queries) ParentGroups(members []GroupKey, among perm.GroupSet, now instant.Time) Lists[GroupKey, Group] {
	a := args{"now": now}
	among.UsersOf = nil // This part of the set only adds users, and a user has no members.
	return Lists[GroupKey, Group]{
		q: q, owners: members, read: readGroup(), key: "m.key", args: a,
		from: `memberships m` + joinGroup("m.group_key") + ` WHERE m.member_key = owner.key AND ` + isLiveMembership +
			` AND ` + inGroupSet(among, "g.key", "among", a),
	}
}

// IsGroupAtOrAbove reports whether outer is the group itself or has the group inside it at any depth. Expired memberships count.
func (q *Queries) IsGroupAtOrAbove(ctx context.Context, outer, group GroupKey) (bool, error) {
	// The false says that the group is not a user. At the instant '-infinity', no membership has expired yet.
	return q.scanOne(ctx, `SELECT FROM ancestors_of(@group, false, '-infinity') WHERE key = @upper`,
		args{"group": group, "upper": outer})
}

// SaveMembership creates or replaces a membership.
func (q *Queries) SaveMembership(ctx context.Context, m *Membership) error {
	return q.upsert(ctx, m)
}

// DeleteMembership deletes a membership.
func (q *Queries) DeleteMembership(ctx context.Context, m *Membership) error {
	return q.deleteRow(ctx, m)
}
