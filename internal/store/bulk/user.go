package bulk

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// ExportUser calls the function each with a user's own record, and then with the records, feed entries and audit entries that
// name the user. For a deleted user there are only feed entries and audit entries. For a group that is not a user there is
// nothing. A record is valid only until the function returns.
func ExportUser(ctx context.Context, q *store.Queries, userID string, each func(record.Record)) error {
	m, sql := tableMaker{refs: newRefs()}, q.BulkSQL()
	var user *record.Group
	err := m.groups().read(ctx, sql, `id = @id`, args{"id": userID}, func(r record.Record) {
		user = record.Copy(r).(*record.Group)
	})
	if err != nil {
		return err
	}
	if user != nil {
		if user.Type != perm.TypeUser {
			return nil
		}
		referring, err := m.refs.ReadReferringTo(ctx, q, []perm.GroupKey{user.ID.Key}, nil)
		if err != nil {
			return err
		}
		each(user)
		for _, r := range referring {
			each(r)
		}
	} else if wasUser, err := q.WasUser(ctx, userID); err != nil || !wasUser {
		return err
	}
	feeds := m.feedEntries()
	if err := feeds.read(ctx, sql, isEntryNamingGroup+` ORDER BY `+feeds.order, args{"id": userID}, each); err != nil {
		return err
	}
	condition, arguments := store.AuditNamesGroupSQL(userID)
	return m.auditEntries().read(ctx, sql, condition+` ORDER BY position, key`, arguments, func(r record.Record) {
		entry := r.(*record.AuditEntry)
		entry.ShownTo, entry.ShownOn = nil, nil // These decide which managers may read the entry, and say nothing about the user.
		each(entry)
	})
}
