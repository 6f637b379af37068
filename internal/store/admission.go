package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// CountUsers counts the users that are live, direct members of a group.
func (q *Queries) CountUsers(ctx context.Context, group GroupKey, now instant.Time) (count int, err error) {
	_, err = q.scanOne(ctx, `SELECT count(*) FROM memberships m WHERE group_key = @group AND is_of_user AND `+isLiveMembership,
		args{"group": group, "now": now}, &count)
	return count, err
}

// TeamLimits returns, by team, the limits on its members that come from the timed items in which it has a running
// participation. A team with no running participation is left out. IsFrozen means that nobody may join or leave the team.
func (q *Queries) TeamLimits(
	ctx context.Context, teams []GroupKey, now instant.Time,
) (map[GroupKey]perm.TeamLimits, error) {
	var row perm.TeamLimits
	read := reader[perm.TeamLimits]{
		`bool_or(i.freezes_teams), min(i.max_team_size)`, []any{&row.IsFrozen, nullAsZero(&row.MaxSize)},
		func() perm.TeamLimits { return row },
	}
	// fromParticipations joins each participation p to the membership m that stores its end, so isLiveMembership means "running".
	return selectMap[GroupKey](ctx, q, "p.participant_key", read, fromParticipations+`,
		LATERAL (SELECT freezes_teams, max_team_size FROM items WHERE key = p.item_key OFFSET 0) i
		WHERE p.participant_key = ANY(@teams) AND `+isLiveMembership+` GROUP BY p.participant_key`,
		args{"teams": teams, "now": now})
}

// LiveMemberships returns a user's live memberships of these groups, each with whether the user has asked to leave.
func (q *Queries) LiveMemberships(
	ctx context.Context, user GroupKey, groups []GroupKey, now instant.Time,
) (map[GroupKey]Pair[Membership, bool], error) {
	hasAsked := readColumn[bool](`EXISTS (SELECT FROM join_proposals
		WHERE user_key = @user AND group_key = m.group_key AND kind = 'LEAVE_REQUEST')`)
	return selectMap[GroupKey](ctx, q, "m.group_key", readPair(readMembership(), hasAsked),
		`memberships m WHERE m.member_key = @user AND m.group_key = ANY(@groups) AND `+isLiveMembership,
		args{"user": user, "groups": groups, "now": now})
}

// isPendingProposal is the SQL condition that p, a row of join_proposals, still waits for an answer at @now. A request
// to leave stops waiting when the membership ends.
const isPendingProposal = `(p.kind <> 'LEAVE_REQUEST' OR EXISTS (
	SELECT FROM memberships m WHERE m.member_key = p.user_key AND m.group_key = p.group_key AND ` + isLiveMembership + `))`

// PendingRequests lists the requests to join or to leave any group in a set, the oldest first. The result is a single
// list that belongs to no item or group, so its key is NoOwner.
func (q *Queries) PendingRequests(among perm.GroupSet, now instant.Time) Lists[int64, Proposal] {
	var row Proposal
	read := reader[Proposal]{
		`p.group_key, p.user_key, p.kind`, []any{&row.GroupKey, &row.UserKey, nullAsEmpty(&row.Kind)},
		func() Proposal { return row },
	}
	a := args{"now": now}
	among.UsersOf = nil // This part of the set only adds users, and a user has no members.
	return Lists[int64, Proposal]{
		q: q.replanned(), owners: withoutOwner, read: read, key: "p.key", args: a,
		from: `join_proposals p WHERE ` +
			allOf(`p.kind <> 'INVITATION'`, inGroupSet(among, "p.group_key", "among", a), isPendingProposal),
	}
}
