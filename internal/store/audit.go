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
	SentByID string `bun:",nullzero"`
	// Action names the mutation or other operation that made the change.
	Action string
	// ItemID, GroupID and SubjectID name what the changed row refers to. For a membership, the group is the outer group
	// and the subject is the member.
	ItemID    string `bun:",nullzero"`
	GroupID   string `bun:",nullzero"`
	SubjectID string `bun:",nullzero"`
	// GroupKey is the group whose managers may read the entry, as far as auditReadableBy allows. Only admins read an
	// entry that has none.
	GroupKey GroupKey `bun:",nullzero"`
	ItemKey  ItemKey  `bun:",nullzero"`
	// SubjectKey is the group whose permissions may have changed, along with those of the groups inside it.
	SubjectKey GroupKey `bun:",nullzero"`
	// ConcernsEveryone says that anyone's permissions may have changed.
	ConcernsEveryone bool `bun:"is_broad"`
	// Before and After are the changed row as JSON. Before is nil for a new row, and After for a deleted one.
	Before json.RawMessage `bun:",nullzero"`
	After  json.RawMessage `bun:",nullzero"`
}

// AppendToAuditLog adds entries to the audit log.
func (q *Queries) AppendToAuditLog(ctx context.Context, entries ...AuditEntry) error {
	if len(entries) == 0 {
		return nil
	}
	return writeError(q.bun.NewInsert().Model(&entries).Returning("NULL").Exec(ctx))
}

// NumberAuditEntries gives a position to each committed entry that has none. A position is an entry's serial number in
// the log, and an entry is not listed until it has one.
func (q *Queries) NumberAuditEntries(ctx context.Context) error {
	return q.exec(ctx, `SELECT FROM place_audit_entries()`, nil)
}

// AuditSearch says which entries to list. A nil field filters nothing.
type AuditSearch struct {
	ItemID, GroupID, ActorID *string
	// From is the first instant to keep, and Until the first to leave out.
	From, Until *instant.Time
}

// SearchAudit lists the entries that match a search and that the caller may read, in order of position. The argument
// deleted names the groups that have been deleted from inside groups that the caller manages, whose entries stay readable.
// The result is a single list. It belongs to no item or group, so its owner is NoOwner.
func (q *Queries) SearchAudit(
	viewer *perm.Subject, groupAccess *perm.GroupAccess, deleted []FormerMember, search AuditSearch,
) Lists[int64, AuditEntry] {
	a := args{"item": search.ItemID, "group": search.GroupID, "actor": search.ActorID}
	predicates := []string{`a.position IS NOT NULL`}
	if search.ItemID != nil {
		predicates = append(predicates, `a.item_id = @item`)
	}
	if search.GroupID != nil {
		predicates = append(predicates, `(a.group_id = @group OR a.subject_id = @group)`)
	}
	if search.ActorID != nil {
		predicates = append(predicates, `a.actor_id = @actor`)
	}
	if search.From != nil && *search.From != instant.Never {
		predicates, a["from"] = append(predicates, `a.at >= @from`), *search.From
	}
	if search.Until != nil && *search.Until != instant.Never {
		predicates, a["until"] = append(predicates, `a.at < @until`), *search.Until
	}
	if !groupAccess.IsAdmin {
		predicates = append(predicates, auditReadableBy(viewer, groupAccess, deleted, a))
	}
	var row AuditEntry
	read := reader[AuditEntry]{
		`a.at, a.actor_id, a.sent_by_id, a.action, a.item_id, a.group_id, a.subject_id, a.before, a.after`,
		[]any{
			nullAsNever(&row.At), nullAsEmpty(&row.ActorID), nullAsEmpty(&row.SentByID), &row.Action, nullAsEmpty(&row.ItemID),
			nullAsEmpty(&row.GroupID), nullAsEmpty(&row.SubjectID), (*[]byte)(&row.Before), (*[]byte)(&row.After),
		},
		func() AuditEntry { entry := row; row = AuditEntry{}; return entry },
	}
	return Lists[int64, AuditEntry]{q: q.replanned(), owners: withoutOwner, read: read,
		from: `audit_log a WHERE ` + allOf(predicates...), key: "a.position", args: a}
}

// AuditActivity sums up some entries of the audit log, so that subscriptions can tell whether to look again.
type AuditActivity struct {
	// Position is the position of the last entry.
	Position int64
	// ConcernsEveryone says that anyone's permissions may have changed.
	ConcernsEveryone bool
	// Subjects has the groups whose permissions may have changed, along with those of the groups inside them.
	Subjects []GroupKey
}

// AuditActivityAfter sums up the entries after a position. If there are none, the result has that same position.
func (q *Queries) AuditActivityAfter(ctx context.Context, position int64) (activity AuditActivity, err error) {
	_, err = q.scanOne(ctx, `SELECT coalesce(max(position), @position), coalesce(bool_or(is_broad), false),
			array_agg(DISTINCT subject_key) FILTER (WHERE subject_key IS NOT NULL)
		FROM (SELECT * FROM audit_log WHERE position > @position ORDER BY position) entries`,
		args{"position": position}, &activity.Position, &activity.ConcernsEveryone, &activity.Subjects)
	return activity, err
}

// LastAuditPosition returns the highest position given so far, or zero.
func (q *Queries) LastAuditPosition(ctx context.Context) (position int64, err error) {
	_, err = q.scanOne(ctx, `SELECT coalesce(max(position), 0) FROM audit_log`, nil, &position)
	return position, err
}

// ForgetAuditBefore deletes up to limit of the entries older than an instant, and reports whether there were any.
func (q *Queries) ForgetAuditBefore(ctx context.Context, oldest instant.Time, limit int64) (bool, error) {
	expired := q.bun.NewSelect().Table("audit_log").Column("key").Where("at < ? AND position IS NOT NULL",
		oldest).Limit(limit)
	return affectedAnyRow(q.bun.NewDelete().Table("audit_log").Where("key = ANY(ARRAY(?))", expired).Exec(ctx))
}
