package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
)

// leftMembership keeps the expiry that a membership had when its user left, so that coming back cannot extend it.
type leftMembership struct {
	bun.BaseModel `bun:"table:left_memberships"`
	UserKey       GroupKey `bun:",pk"`
	GroupKey      GroupKey `bun:",pk"`
	ExpiresAt     instant.Time
}

// EndOfLeftMembership returns the end that the user's membership had when the user left. It returns instant.Never if no end is
// remembered.
func (q *Queries) EndOfLeftMembership(ctx context.Context, group, user GroupKey) (end instant.Time, err error) {
	_, err = q.scanOne(ctx, `SELECT expires_at FROM left_memberships WHERE user_key = @user AND group_key = @group`,
		args{"user": user, "group": group}, nullAsNever(&end))
	return end, err
}

// SaveLeftMembership keeps the end of a membership that its user is leaving.
func (q *Queries) SaveLeftMembership(ctx context.Context, m *Membership) error {
	row := &leftMembership{UserKey: m.Member, GroupKey: m.Group, ExpiresAt: m.ExpiresAt}
	return writeError(q.bun.NewInsert().Model(row).On("CONFLICT (?PKs) DO UPDATE").Returning("NULL").Exec(ctx))
}

// DeleteLeftMembership deletes what SaveLeftMembership kept.
func (q *Queries) DeleteLeftMembership(ctx context.Context, group, user GroupKey) error {
	return writeError(q.bun.NewDelete().Model(&leftMembership{UserKey: user, GroupKey: group}).WherePK().Exec(ctx))
}
