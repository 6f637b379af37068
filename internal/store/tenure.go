package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// ManagerRowsOfUser returns, by group, the manager rows through which a user manages that group, without rows that have
// ended. A row may be on an ancestor of the group, and may name an ancestor of the user. The groups must not be users,
// because ancestors_of is called with false for its argument is_user.
func (q *Queries) ManagerRowsOfUser(
	ctx context.Context, user *perm.Subject, groups []GroupKey,
) (map[GroupKey][]perm.ManagerRow, error) {
	return selectLists[GroupKey](ctx, q, "wanted.key", readManagerRow(), `unnest(@groups::bigint[]) wanted(key),
		ancestors_of(wanted.key, false, @now) above, LATERAL (
			SELECT * FROM managers mg WHERE group_key = above.key AND manager_key = ANY(@managers) AND `+isLiveManager+`
			OFFSET 0) mg`,
		args{"groups": groups, "managers": user.Ancestors, "now": user.At})
}

// HoldersOfEndedRights returns the managers whose manager row, and the receivers whose scoped grant, ends in a span of
// time: after < end <= until.
func (q *Queries) HoldersOfEndedRights(ctx context.Context, after, until instant.Time) ([]GroupKey, error) {
	return selectAll(ctx, q, readColumn[GroupKey]("holder"), `(
		SELECT manager_key FROM managers WHERE expires_at > @after AND expires_at <= @until
		UNION SELECT group_key FROM scoped_grants WHERE expires_at > @after AND expires_at <= @until
	) ended(holder)`, args{"after": after, "until": until})
}

// ScopedGrantEnd returns when a stored scoped grant ends, or nil if there is no such grant.
func (q *Queries) ScopedGrantEnd(ctx context.Context, g perm.ScopedGrant) (*instant.Time, error) {
	var end instant.Time
	isFound, err := q.scanOne(ctx, `SELECT expires_at FROM scoped_grants WHERE `+matchesScopedGrantArgs,
		scopedGrantArgs(g), nullAsNever(&end))
	if !isFound {
		return nil, err
	}
	return &end, err
}
