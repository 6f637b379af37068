package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
)

// JoinCode is one row of join_codes.
type JoinCode struct {
	bun.BaseModel `bun:"table:join_codes" json:"-"`
	GroupKey      GroupKey     `bun:",pk" json:"-"`
	Code          string       `json:"-"`
	ExpiresAt     instant.Time `json:"expiresAt"`
}

// JoinCodes returns the join codes of these groups, expired or not, by group. A group with no code is left out.
func (q *Queries) JoinCodes(ctx context.Context, groups []GroupKey) (map[GroupKey]*JoinCode, error) {
	var row JoinCode
	read := reader[*JoinCode]{
		`group_key, code, expires_at`, []any{&row.GroupKey, &row.Code, nullAsNever(&row.ExpiresAt)},
		func() *JoinCode { return new(row) },
	}
	return selectMap[GroupKey](ctx, q, "group_key", read, `join_codes WHERE group_key = ANY(@groups)`,
		args{"groups": groups})
}

// GroupByCode returns the group that has this join code, or nil if the code is unknown or has expired.
func (q *Queries) GroupByCode(ctx context.Context, code string, now instant.Time) (*Group, error) {
	return selectOne(ctx, q, readGroup(),
		`join_codes c`+joinGroup("c.group_key")+` WHERE c.code = @code AND (c.expires_at IS NULL OR @now < c.expires_at)`,
		args{"code": code, "now": now})
}

// SaveJoinCode creates or replaces a group's code.
func (q *Queries) SaveJoinCode(ctx context.Context, code *JoinCode) error {
	return q.upsert(ctx, code)
}

// DeleteJoinCode deletes a group's code, if it has one.
func (q *Queries) DeleteJoinCode(ctx context.Context, group GroupKey) error {
	return q.deleteRow(ctx, &JoinCode{GroupKey: group})
}

// WrongCodesAfter counts the wrong codes that a user has tried after an instant.
func (q *Queries) WrongCodesAfter(ctx context.Context, user GroupKey, after instant.Time) (count int, err error) {
	_, err = q.scanOne(ctx, `SELECT count(*) FROM wrong_codes WHERE user_key = @user AND tried_at > @after`,
		args{"user": user, "after": after}, &count)
	return count, err
}

// NoteWrongCode records that a user tried a wrong join code. It also deletes the user's tries up to the time forgetUpTo.
func (q *Queries) NoteWrongCode(ctx context.Context, user GroupKey, now, forgetUpTo instant.Time) error {
	return q.exec(ctx, `WITH forgotten AS (DELETE FROM wrong_codes WHERE user_key = @user AND tried_at <= @old)
		INSERT INTO wrong_codes VALUES (@user, @now)`, args{"user": user, "now": now, "old": forgetUpTo})
}

// ProposalKind says which side proposed a change to a membership, and which change.
type ProposalKind string

// A manager invites. A user requests to join, or to leave.
const (
	Invitation   ProposalKind = "INVITATION"
	JoinRequest  ProposalKind = "REQUEST"
	LeaveRequest ProposalKind = "LEAVE_REQUEST"
)

// Proposal is an invitation, a request to join or a request to leave that waits for an answer. It is one row of join_proposals.
type Proposal struct {
	bun.BaseModel `bun:"table:join_proposals" json:"-"`
	GroupKey      GroupKey     `bun:",pk" json:"-"`
	UserKey       GroupKey     `bun:",pk" json:"-"`
	Kind          ProposalKind `bun:",pk" json:"kind"`
}

// SaveProposal stores a proposal, and reports whether it is new.
func (q *Queries) SaveProposal(ctx context.Context, p *Proposal) (bool, error) {
	return affectedAnyRow(q.bun.NewInsert().Model(p).On("CONFLICT DO NOTHING").Exec(ctx))
}

// DeleteProposal deletes a proposal, and reports whether it existed.
func (q *Queries) DeleteProposal(ctx context.Context, p *Proposal) (bool, error) {
	return affectedAnyRow(q.bun.NewDelete().Model(p).WherePK().Exec(ctx))
}

// ProposedUsers lists, for each group, the users who have a pending proposal of this kind there, the oldest first.
func (q *Queries) ProposedUsers(groups []GroupKey, kind ProposalKind, now instant.Time) Lists[GroupKey, Group] {
	return q.proposals(groups, "p.group_key", "p.user_key", kind, now)
}

// InvitingGroups lists, for each user, the groups that have invited that user, the oldest invitation first.
func (q *Queries) InvitingGroups(users []GroupKey, now instant.Time) Lists[GroupKey, Group] {
	return q.proposals(users, "p.user_key", "p.group_key", Invitation, now)
}

// proposals lists the groups or users on the other side of each owner's pending proposals of one kind. ownerColumn and
// listedColumn are the two sides' columns in join_proposals.
func (q *Queries) proposals(
	owners []GroupKey, ownerColumn, listedColumn string, kind ProposalKind, now instant.Time,
) Lists[GroupKey, Group] {
	return Lists[GroupKey, Group]{
		q: q, owners: owners, read: readGroup(), key: "p.key", args: args{"kind": string(kind), "now": now},
		from: `join_proposals p` + joinGroup(listedColumn) +
			` WHERE ` + ownerColumn + ` = owner.key AND p.kind = @kind AND ` + isPendingProposal,
	}
}
