package store

import (
	"context"
	"encoding/json"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// AuditEntry is one row of audit_log. Empty ids and zero keys are stored as null.
type AuditEntry struct {
	bun.BaseModel `bun:"table:audit_log"`
	At            instant.Time
	ActorID       string `bun:",nullzero"`
	// SentByID is the user who acted for the actor, if any did.
	SentByID  string `bun:",nullzero"`
	Action    string
	ItemID    string `bun:",nullzero"`
	GroupID   string `bun:",nullzero"`
	SubjectID string `bun:",nullzero"`
	// Only admins read an entry with no GroupKey. Which managers read one that has it is up to readableBy.
	GroupKey GroupKey `bun:",nullzero"`
	ItemKey  ItemKey  `bun:",nullzero"`
	// The permissions of SubjectKey and the groups below it may have changed; or anyone's, if ConcernsEveryone.
	SubjectKey       GroupKey        `bun:",nullzero"`
	ConcernsEveryone bool            `bun:"is_broad"`
	Before           json.RawMessage `bun:",nullzero"`
	After            json.RawMessage `bun:",nullzero"`
}

// Record adds entries to the audit log.
func (q *Queries) Record(ctx context.Context, entries ...AuditEntry) error {
	if len(entries) == 0 {
		return nil
	}
	return written(q.bun.NewInsert().Model(&entries).Returning("NULL").Exec(ctx))
}

// PlaceAuditEntries gives a position to each committed entry that has none. Readers see only entries that have a
// position.
func (q *Queries) PlaceAuditEntries(ctx context.Context) error {
	return q.exec(ctx, `SELECT FROM place_audit_entries()`, nil)
}

// AuditSearch says which entries to list. Nil fields keep all.
type AuditSearch struct {
	ItemID, GroupID, ActorID *string
	// From is the first instant to keep, and Until the first to leave out.
	From, Until *instant.Time
}

// SearchAudit lists the entries that a caller may read, in order of position. Its owner is Root.
func (q *Queries) SearchAudit(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, deleted []FormerMember, search AuditSearch,
) Lists[int64, AuditEntry] {
	a := args{"item": search.ItemID, "group": search.GroupID, "actor": search.ActorID}
	tests := []string{`a.position IS NOT NULL`}
	if search.ItemID != nil {
		tests = append(tests, `a.item_id = @item`)
	}
	if search.GroupID != nil {
		tests = append(tests, `(a.group_id = @group OR a.subject_id = @group)`)
	}
	if search.ActorID != nil {
		tests = append(tests, `a.actor_id = @actor`)
	}
	if search.From != nil && *search.From != instant.Never {
		tests, a["from"] = append(tests, `a.at >= @from`), *search.From
	}
	if search.Until != nil && *search.Until != instant.Never {
		tests, a["until"] = append(tests, `a.at < @until`), *search.Until
	}
	if !groupAccess.IsAdmin {
		tests = append(tests, readableBy(viewer, groupAccess, deleted, a))
	}
	var row AuditEntry
	read := reader[AuditEntry]{
		`a.at, a.actor_id, a.sent_by_id, a.action, a.item_id, a.group_id, a.subject_id, a.before, a.after`,
		[]any{
			orNever(&row.At), orEmpty(&row.ActorID), orEmpty(&row.SentByID), &row.Action, orEmpty(&row.ItemID),
			orEmpty(&row.GroupID), orEmpty(&row.SubjectID), (*[]byte)(&row.Before), (*[]byte)(&row.After),
		},
		func() AuditEntry { entry := row; row = AuditEntry{}; return entry },
	}
	return Lists[int64, AuditEntry]{q: q.replanned(), owners: rootOwner, read: read,
		from: `audit_log a WHERE ` + allOf(tests...), key: "a.position", args: a}
}

// Activity sums up some entries of the audit log, so that subscriptions can tell whether to look again.
type Activity struct {
	// Position is the last entry's.
	Position         int64
	ConcernsEveryone bool
	Subjects         []GroupKey
}

// ActivityAfter sums up the entries after a position.
func (q *Queries) ActivityAfter(ctx context.Context, position int64) (activity Activity, err error) {
	_, err = q.one(ctx, `SELECT coalesce(max(position), @position), coalesce(bool_or(is_broad), false),
			array_agg(DISTINCT subject_key) FILTER (WHERE subject_key IS NOT NULL)
		FROM (SELECT * FROM audit_log WHERE position > @position ORDER BY position) entries`,
		args{"position": position}, &activity.Position, &activity.ConcernsEveryone, &activity.Subjects)
	return activity, err
}

// LastAuditPosition returns the highest position given so far, or zero.
func (q *Queries) LastAuditPosition(ctx context.Context) (position int64, err error) {
	_, err = q.one(ctx, `SELECT coalesce(max(position), 0) FROM audit_log`, nil, &position)
	return position, err
}

// ForgetAuditBefore deletes up to limit of the entries older than an instant, and reports whether there were any.
func (q *Queries) ForgetAuditBefore(ctx context.Context, oldest instant.Time, limit int64) (bool, error) {
	expired := q.bun.NewSelect().Table("audit_log").Column("key").Where("at < ? AND position IS NOT NULL",
		oldest).Limit(limit)
	return affected(q.bun.NewDelete().Table("audit_log").Where("key = ANY(ARRAY(?))", expired).Exec(ctx))
}
