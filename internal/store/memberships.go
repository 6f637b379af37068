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
	IsInTeam      bool         `json:"-"`
	IsOfUser      bool         `json:"-"`
	IsAutomatic   bool         `json:"isAutomatic"`
	IsSwept       bool         `json:"-"`
	// IsFreeToLeave says that the user chose to join while the group was not locked, so a later lock does not hold it.
	IsFreeToLeave bool `json:"isFreeToLeave,omitempty"`
	// Signer signed the token that made an automatic membership. It is empty if that is not known.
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
			&row.Group, &row.Member, orNever(&row.ExpiresAt), &row.IsInTeam, &row.IsOfUser,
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

// Unswept returns some of the expired memberships whose grants have yet to be looked at, the oldest first.
func (q *Queries) Unswept(ctx context.Context, now instant.Time, limit int) ([]Membership, error) {
	return selectAll(ctx, q, readMembership(),
		`memberships m WHERE NOT is_swept AND expires_at <= @now ORDER BY expires_at LIMIT @limit`,
		args{"now": now, "limit": limit})
}

// ExpiredBetween returns the memberships that expired after one instant, up to another.
func (q *Queries) ExpiredBetween(ctx context.Context, after, until instant.Time) ([]Membership, error) {
	return selectAll(ctx, q, readMembership(),
		`memberships m WHERE is_swept = ANY('{f,t}') AND expires_at > @after AND expires_at <= @until`,
		args{"after": after, "until": until})
}

// Members lists the live members of each of these groups, the oldest membership first.
func (q *Queries) Members(groups []GroupKey, now instant.Time) Lists[GroupKey, Pair[Membership, Group]] {
	return Lists[GroupKey, Pair[Membership, Group]]{
		q: q, owners: groups, read: both(readMembership(), readGroup()), key: "m.key", args: args{"now": now},
		from: `memberships m` + joinGroup("m.member_key") + ` WHERE m.group_key = owner.key AND ` + isLive,
	}
}

// ParentGroups lists, for each member, the groups in which it has a live membership, the oldest membership first. It
// keeps only the groups in the set among.
func (q *Queries) ParentGroups(members []GroupKey, among perm.GroupSet, now instant.Time) Lists[GroupKey, Group] {
	a := args{"now": now}
	among.UsersOf = nil // A user has no members.
	return Lists[GroupKey, Group]{
		q: q, owners: members, read: readGroup(), key: "m.key", args: a,
		from: `memberships m` + joinGroup("m.group_key") + ` WHERE m.member_key = owner.key AND ` + isLive + ` AND ` + inGroupSet(among, "g.key", "among", a),
	}
}

// Contains reports whether upper is the group or holds it at any depth, counting expired memberships.
func (q *Queries) Contains(ctx context.Context, upper, group GroupKey) (bool, error) {
	return q.one(ctx, `SELECT FROM ancestors_of(@group, false, '-infinity') WHERE key = @upper`,
		args{"group": group, "upper": upper})
}

// SaveMembership creates or replaces a membership.
func (q *Queries) SaveMembership(ctx context.Context, m *Membership) error {
	return q.upsert(ctx, m)
}

// DeleteMembership deletes a membership.
func (q *Queries) DeleteMembership(ctx context.Context, m *Membership) error {
	return q.deleteRow(ctx, m)
}
