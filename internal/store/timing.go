package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// Participation is one participant's time on a timed item.
type Participation struct {
	Item        ItemKey      `json:"-"`
	Participant GroupKey     `json:"-"`
	StartedAt   instant.Time `json:"startedAt"`
	EndsAt      instant.Time `json:"endsAt"`
	// IsEnded says that somebody ended the participation, so that EndsAt is final.
	IsEnded bool `json:"isEnded,omitempty"`
	// EndsBy is the end of the grant through which the participant entered. EndsAt is never later.
	EndsBy instant.Time `json:"endsBy,omitzero"`
}

// WorkOutEnd sets EndsAt from the item's duration and the participant's additional time.
func (p *Participation) WorkOutEnd(durationSeconds, additionalSeconds int) {
	p.EndsAt = instant.Earliest(p.EndsBy, perm.ParticipationEnd(p.StartedAt, durationSeconds, additionalSeconds))
}

// fromParticipations is a FROM clause that has each participation as p. Its end is stored as the end of m, the
// participant's membership in the item's PARTICIPANTS group.
const fromParticipations = `participations p, LATERAL (SELECT expires_at FROM memberships
	WHERE member_key = p.participant_key
		AND group_key = (SELECT participants_key FROM items WHERE key = p.item_key) OFFSET 0) m`

func readParticipation() reader[*Participation] {
	var row Participation
	return reader[*Participation]{
		`p.item_key, p.participant_key, p.started_at, m.expires_at, p.is_ended, p.ends_by`,
		[]any{&row.Item, &row.Participant, nullAsNever(&row.StartedAt), nullAsNever(&row.EndsAt), &row.IsEnded,
			nullAsNever(&row.EndsBy)},
		func() *Participation { return new(row) },
	}
}

// ParticipationsOf returns one participant's participations in these items, by item.
func (q *Queries) ParticipationsOf(
	ctx context.Context, participant GroupKey, items []ItemKey,
) (map[ItemKey]*Participation, error) {
	return selectMap[ItemKey](ctx, q, "p.item_key", readParticipation(),
		fromParticipations+` WHERE p.participant_key = @participant AND p.item_key = ANY(@items)`,
		args{"participant": participant, "items": items})
}

// ParticipationsNotEnded returns the participations in an item whose end may still move, by participant.
func (q *Queries) ParticipationsNotEnded(ctx context.Context, item ItemKey) (map[GroupKey]*Participation, error) {
	return selectMap[GroupKey](ctx, q, "p.participant_key", readParticipation(),
		fromParticipations+` WHERE p.item_key = @item AND NOT p.is_ended`, args{"item": item})
}

// Enter starts a participation. A user may enter an item only once, so Enter records the participant, or each member of
// a team, as having entered. It reports false if one of those users has entered before, or is in a team that has. The
// transaction must then be rolled back.
func (q *Queries) Enter(
	ctx context.Context, item ItemKey, participant GroupKey, now, endsBy instant.Time,
) (isFirst bool, err error) {
	_, err = q.scanOne(ctx, `
		WITH users AS (
			SELECT key FROM groups WHERE key = @participant AND type = 'USER'
			UNION ALL SELECT member_key FROM memberships m WHERE group_key = @participant AND `+isLiveMembership+`
		), entered AS (
			INSERT INTO entrants SELECT @item, key, nullif(@participant, key) FROM users ORDER BY key
			ON CONFLICT DO NOTHING RETURNING 1
		), started AS (
			INSERT INTO participations (item_key, participant_key, started_at, ends_by)
			VALUES (@item, @participant, @now, @ends_by) ON CONFLICT DO NOTHING RETURNING 1
		)
		SELECT EXISTS (SELECT FROM started) AND (SELECT count(*) FROM entered) = (SELECT count(*) FROM users) AND NOT EXISTS (
			SELECT FROM users JOIN memberships m ON m.member_key = users.key AND m.is_in_team AND `+isLiveMembership+`
			JOIN participations p ON p.item_key = @item AND p.participant_key = m.group_key)`,
		args{"item": item, "participant": participant, "now": now, "ends_by": endsBy}, &isFirst)
	return isFirst, err
}

// MarkEnteredWithTeam records a team's new member as having entered each item that the team has entered, so that the user
// cannot enter again after leaving the team.
func (q *Queries) MarkEnteredWithTeam(ctx context.Context, team, user GroupKey) error {
	return q.exec(ctx, `INSERT INTO entrants SELECT item_key, @user, participant_key FROM participations
		WHERE participant_key = @team ORDER BY item_key ON CONFLICT DO NOTHING`,
		args{"team": team, "user": user})
}

// WouldEnterAgain reports whether the team has a running participation in an item that the user has entered alone, or
// with another team.
func (q *Queries) WouldEnterAgain(ctx context.Context, team, user GroupKey, now instant.Time) (bool, error) {
	return q.scanOne(ctx, `SELECT FROM `+fromParticipations+` WHERE p.participant_key = @team AND `+isLiveMembership+` AND (
			EXISTS (SELECT FROM entrants WHERE item_key = p.item_key AND user_key = @user AND team_key IS DISTINCT FROM @team)
			OR EXISTS (SELECT FROM memberships m JOIN participations other ON other.participant_key = m.group_key
				WHERE m.member_key = @user AND m.group_key <> @team AND other.item_key = p.item_key AND `+isLiveMembership+`))
		LIMIT 1`, args{"team": team, "user": user, "now": now})
}

// EnteredElsewhere returns the PARTICIPANTS groups of the items that the team has entered, and in which this member
// is known to have taken part alone or with another team.
func (q *Queries) EnteredElsewhere(ctx context.Context, team, user GroupKey) ([]GroupKey, error) {
	return selectAll(ctx, q, readColumn[GroupKey]("(SELECT participants_key FROM items WHERE key = p.item_key)"),
		`participations p
		WHERE p.participant_key = @team AND (
			EXISTS (SELECT FROM participations WHERE item_key = p.item_key AND participant_key = @user)
			OR EXISTS (SELECT FROM entrants WHERE item_key = p.item_key AND user_key = @user AND team_key <> @team))`,
		args{"team": team, "user": user})
}

// SaveParticipationEnds stores the EndsAt of some participations in one item. participants is that item's PARTICIPANTS group.
// It clears is_swept, so that the upkeep sweeps each membership when its new end has come.
func (q *Queries) SaveParticipationEnds(ctx context.Context, participants GroupKey, moved []*Participation) error {
	keys, ends := make([]GroupKey, len(moved)), make([]*time.Time, len(moved))
	for i, p := range moved {
		keys[i] = p.Participant
		if p.EndsAt != instant.Never {
			ends[i] = new(p.EndsAt.UTC())
		}
	}
	return q.replanned().exec(ctx, `UPDATE memberships SET expires_at = moved.ends_at, is_swept = false
		FROM unnest(@keys::bigint[], @ends::timestamptz[]) moved(key, ends_at)
		WHERE member_key = moved.key AND group_key = @participants`,
		args{"participants": participants, "keys": keys, "ends": ends})
}

// ForgetTiming deletes an item's participations, its additional times, and the record of who has entered it.
func (q *Queries) ForgetTiming(ctx context.Context, item ItemKey) error {
	return q.exec(ctx, `WITH p AS (DELETE FROM participations WHERE item_key = @item),
		e AS (DELETE FROM entrants WHERE item_key = @item)
		DELETE FROM additional_times WHERE item_key = @item`, args{"item": item})
}

// AdditionalTimes returns the additional seconds given on these items, by item and then by group. If groups is nil, it
// covers all groups.
func (q *Queries) AdditionalTimes(
	ctx context.Context, items []ItemKey, groups []GroupKey,
) (map[ItemKey]map[GroupKey]int, error) {
	statement := `SELECT item_key, group_key, seconds FROM additional_times WHERE item_key = ANY(@items)`
	if groups != nil {
		statement += ` AND group_key = ANY(@groups)`
	}
	times := map[ItemKey]map[GroupKey]int{}
	var item ItemKey
	var group GroupKey
	var seconds int
	err := q.scan(ctx, statement, args{"items": items, "groups": groups}, []any{&item, &group, &seconds}, func() {
		if times[item] == nil {
			times[item] = map[GroupKey]int{}
		}
		times[item][group] = seconds
	})
	return times, err
}

type additionalTimeRecord struct {
	bun.BaseModel `bun:"table:additional_times"`
	ItemKey       ItemKey  `bun:",pk"`
	GroupKey      GroupKey `bun:",pk"`
	Seconds       int
}

// SaveAdditionalTime replaces a group's additional time on an item. Zero seconds deletes it.
func (q *Queries) SaveAdditionalTime(ctx context.Context, item ItemKey, group GroupKey, seconds int) error {
	record := &additionalTimeRecord{ItemKey: item, GroupKey: group, Seconds: seconds}
	if seconds == 0 {
		return q.deleteRow(ctx, record)
	}
	return q.upsert(ctx, record)
}

// OfficialItems returns, by group, the item of which each group is an official session. Other groups are left out.
func (q *Queries) OfficialItems(ctx context.Context, groups []GroupKey) (map[GroupKey]ItemKey, error) {
	return selectMap[GroupKey](ctx, q, "group_key", readColumn[ItemKey]("item_key"),
		`official_sessions WHERE group_key = ANY(@groups)`, args{"groups": groups})
}

type officialSessionRecord struct {
	bun.BaseModel `bun:"table:official_sessions"`
	GroupKey      GroupKey `bun:",pk"`
	ItemKey       ItemKey
}

// SaveOfficialItem makes a group an official session of an item. If item is zero, the group stops being one.
func (q *Queries) SaveOfficialItem(ctx context.Context, group GroupKey, item ItemKey) error {
	record := &officialSessionRecord{GroupKey: group, ItemKey: item}
	if item == 0 {
		return q.deleteRow(ctx, record)
	}
	return q.upsert(ctx, record)
}
