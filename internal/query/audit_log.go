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
	Before, After                       json.RawMessage
}

// AuditFilter keeps the entries that meet every field that is set.
type AuditFilter = store.AuditSearch

// AuditLog lists all entries for admins. Managers get those of their own groups' whose facts the API would show them.
// The session must have begun with Intent.ReadsAuditLog, or it misses the newest entries.
func (r *Reader) AuditLog(ctx context.Context, filter AuditFilter, args PageArgs) (*Page[*AuditEntry], error) {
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
		entries = r.Store.SearchAudit(r.Viewer, access, deleted, filter)
	}
	pages, err := loadPages(ctx, r, "audit log", args, entries, func(rows []store.AuditEntry) ([]*AuditEntry, error) {
		return collect.Map(rows, func(e store.AuditEntry) *AuditEntry {
			return &AuditEntry{e.At, e.Action, optional.OrNil(e.ActorID), optional.OrNil(e.ItemID), optional.OrNil(e.GroupID), optional.OrNil(e.SubjectID), e.Before, e.After}
		}), nil
	})
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.Root), nil
}
