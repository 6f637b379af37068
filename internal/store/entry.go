package store

import (
	"context"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// In this file, to enter is to start a timed item, such as an exam. The table entrants has a row for each user who has used its
// one entry to an item, alone or in a team.

// EntryRules returns, by item, the settings for entering these items, such as the limit on a team's size. They are not read
// with each item, because few items have any.
func (q *Queries) EntryRules(ctx context.Context, items ...ItemKey) (map[ItemKey]perm.EntryRules, error) {
	if len(items) == 0 {
		return nil, nil
	}
	var row perm.EntryRules
	read := reader[perm.EntryRules]{
		`requires_entry, max_team_size, freezes_teams`,
		[]any{&row.RequiresEntry, nullAsZero(&row.MaxTeamSize), &row.FreezesTeams},
		func() perm.EntryRules { return row },
	}
	return selectMap[ItemKey](ctx, q, "key", read, `items WHERE key = ANY(@items)`, args{"items": items})
}

// SaveEntryRules replaces an item's entry rules.
func (q *Queries) SaveEntryRules(ctx context.Context, item ItemKey, rules perm.EntryRules) error {
	return writeError(q.bun.NewUpdate().Table("items").Where("key = ?", item).
		Set("requires_entry = ?", rules.RequiresEntry).
		Set("max_team_size = nullif(?, 0)", rules.MaxTeamSize).
		Set("freezes_teams = ?", rules.FreezesTeams).Exec(ctx))
}

// EntryCandidates returns, for each of these timed items, the facts that decide whether a user may enter it. The participant
// is that user, or its team.
func (q *Queries) EntryCandidates(
	ctx context.Context, user, participant GroupKey, items []ItemKey, now instant.Time,
) (map[ItemKey]perm.EntryFacts, error) {
	// In the SQL, team.users has the team's members. spent.users has those of them, and the user, who have already used
	// their one entry to the item, or who are in a team that has entered it.
	var row perm.EntryFacts
	read := reader[perm.EntryFacts]{
		`@user::bigint = ANY(spent.users)
			OR EXISTS (SELECT FROM participations WHERE item_key = i.key AND participant_key = @participant),
		@user::bigint <> ANY(spent.users), cardinality(team.users), i.max_team_size`,
		[]any{&row.HasEntered, &row.HasTeammateEntered, &row.TeamSize, nullAsZero(&row.MaxTeamSize)},
		func() perm.EntryFacts { return row },
	}
	return selectMap[ItemKey](ctx, q, "i.key", read, `items i, (
			SELECT ARRAY(SELECT member_key FROM memberships m WHERE group_key = @participant AND `+isLiveMembership+`) AS users OFFSET 0
		) team, LATERAL (
			SELECT ARRAY(SELECT u.key FROM unnest(team.users || @user::bigint) u(key)
				WHERE EXISTS (SELECT FROM entrants WHERE item_key = i.key AND user_key = u.key OFFSET 0)
				OR EXISTS (SELECT FROM memberships m JOIN participations p ON p.participant_key = m.group_key
					WHERE m.member_key = u.key AND m.is_in_team AND p.item_key = i.key AND `+isLiveMembership+` OFFSET 0)
			) AS users OFFSET 0
		) spent WHERE i.key = ANY(@items)`,
		args{"user": user, "participant": participant, "items": items, "now": now})
}

// Participations lists the participations in each item, in order of the participant's key. A participant must be in
// both sets: grantable has the groups to which the caller may grant, and watched has those whose members the caller may watch.
// Unless within is zero, the participant must also be that group or be inside it.
func (q *Queries) Participations(
	items []ItemKey, grantable, watched perm.GroupSet, within GroupKey, now instant.Time,
) Lists[ItemKey, *Participation] {
	a := args{"now": now, "below": within}
	// In the SQL of a Lists, owner.key is the key of the item whose list is being read.
	predicates := []string{
		`p.item_key = owner.key`,
		inGroupSet(grantable, "p.participant_key", "granted", a), inGroupSet(watched, "p.participant_key", "watched", a),
	}
	if within != 0 {
		predicates = append(predicates, `EXISTS (SELECT FROM ancestors_of(p.participant_key,
			(SELECT type = 'USER' FROM groups WHERE key = p.participant_key), @now) WHERE key = @below)`)
	}
	return Lists[ItemKey, *Participation]{
		q: q, owners: items, read: readParticipation(), key: "p.participant_key", args: a,
		from: fromParticipations + ` WHERE ` + allOf(predicates...),
	}
}

// MarkParticipationEnded marks a participation as ended by somebody, so that its end is final. Additional time no
// longer moves it.
func (q *Queries) MarkParticipationEnded(ctx context.Context, item ItemKey, participant GroupKey) error {
	return q.exec(ctx, `UPDATE participations SET is_ended = true WHERE item_key = @item AND participant_key = @participant`,
		args{"item": item, "participant": participant})
}

// ForgetParticipation deletes a participation, and lets all the users who entered through it enter again. It also takes the
// participant out of the item's group of participants. In some rows of entrants, the team through which the user entered is not
// known. Such a row is deleted too, if the user is a member of this team and has no participation of its own in the item.
func (q *Queries) ForgetParticipation(ctx context.Context, item *Item, participant GroupKey) error {
	return q.exec(ctx, `WITH membership AS (
			DELETE FROM memberships WHERE member_key = @participant AND group_key = @participants
		), participation AS (
			DELETE FROM participations WHERE item_key = @item AND participant_key = @participant
		)
		DELETE FROM entrants e WHERE item_key = @item AND (user_key = @participant OR team_key = @participant
			OR team_key IS NULL
				AND EXISTS (SELECT FROM memberships WHERE member_key = e.user_key AND group_key = @participant)
				AND NOT EXISTS (SELECT FROM participations WHERE item_key = @item AND participant_key = e.user_key))`,
		args{"item": item.Key, "participants": item.Participants, "participant": participant})
}

// ForgetOrphanedEntry lets a user enter an item again if the team with which the user entered has since been deleted.
// It reports whether that was so.
func (q *Queries) ForgetOrphanedEntry(ctx context.Context, item ItemKey, user GroupKey) (bool, error) {
	return q.scanOne(ctx, `DELETE FROM entrants e WHERE item_key = @item AND user_key = @user
		AND NOT EXISTS (SELECT FROM participations WHERE item_key = @item AND participant_key = e.team_key) RETURNING true`,
		args{"item": item, "user": user}, new(bool))
}
