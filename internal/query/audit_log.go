package query

import (
	"context"
	"encoding/json"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// AuditEntry is one recorded change.
type AuditEntry struct {
	At                                  instant.Time
	Action                              string
	ActorID, ItemID, GroupID, SubjectID *string
	SentByID                            *string
	Before, After                       json.RawMessage
}

// AuditFilter keeps the entries that meet every field that is set.
type AuditFilter = store.AuditSearch

// AuditLog lists all entries for admins. A manager gets an entry about a group that it manages, if the API would show
// it the facts in that entry. The session must have begun with Intent.ReadsAuditLog, or it misses the newest entries.
func (r *Reader) AuditLog(
	ctx context.Context, filter AuditFilter, newestFirst bool, args PageArgs,
) (*Page[*AuditEntry], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var entries lists[int64, store.AuditEntry] = listsInMemory[int64, store.AuditEntry]{}
	if access.IsAdmin || len(access.Managed) > 0 {
		deleted, err := r.Store.FormerMembers(ctx, access.Managing(perm.Management{}).Groups)
		if err != nil {
			return nil, err
		}
		found := r.Store.SearchAudit(r.Viewer, access, deleted, filter)
		if newestFirst {
			found = found.Reversed()
		}
		entries = found
	}
	name := "audit log"
	if newestFirst {
		name = "audit log, newest first" // A cursor of one order is refused in the other.
	}
	pages, err := loadPages(ctx, r, name, args, entries, func(rows []store.AuditEntry) ([]*AuditEntry, error) {
		return collect.Map(rows, func(e store.AuditEntry) *AuditEntry {
			return &AuditEntry{
				At: e.At, Action: e.Action, ActorID: optional.OrNil(e.ActorID), SentByID: optional.OrNil(e.SentByID),
				ItemID: optional.OrNil(e.ItemID), GroupID: optional.OrNil(e.GroupID),
				SubjectID: optional.OrNil(e.SubjectID), Before: e.Before, After: e.After,
			}
		}), nil
	})
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.Root), nil
}
