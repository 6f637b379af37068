package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// GroupTenures returns, for each of these groups, which are not users, the live rows through which a user manages it.
func (q *Queries) GroupTenures(
	ctx context.Context, user *perm.Subject, groups []GroupKey,
) (map[GroupKey][]perm.ManagerRow, error) {
	return selectLists[GroupKey](ctx, q, "wanted.key", readManagerRow(), `unnest(@groups::bigint[]) wanted(key),
		ancestors_of(wanted.key, false, @now) above, LATERAL (
			SELECT * FROM managers mg WHERE group_key = above.key AND manager_key = ANY(@managers) AND `+isLiveManager+`
			OFFSET 0) mg`,
		args{"groups": groups, "managers": user.Ancestors, "now": user.At})
}

// HoldersOfEndedRights returns the groups whose manager row or scoped grant ended after one instant, up to another.
func (q *Queries) HoldersOfEndedRights(ctx context.Context, after, until instant.Time) ([]GroupKey, error) {
	return selectAll(ctx, q, column[GroupKey]("holder"), `(
		SELECT manager_key FROM managers WHERE expires_at > @after AND expires_at <= @until
		UNION SELECT group_key FROM scoped_grants WHERE expires_at > @after AND expires_at <= @until
	) ended(holder)`, args{"after": after, "until": until})
}

// ScopedGrantEnd returns when a stored scoped grant ends, or nil if there is no such grant.
func (q *Queries) ScopedGrantEnd(ctx context.Context, g perm.ScopedGrant) (*instant.Time, error) {
	var end instant.Time
	isFound, err := q.one(ctx, `SELECT expires_at FROM scoped_grants WHERE `+isThatScopedGrant, scopedGrantArgs(g), orNever(&end))
	if !isFound {
		return nil, err
	}
	return &end, err
}
