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
	At     instant.Time
	Action string
	// ActorID is the user who made the change. It is nil for an operator's command, and for Canopy's own upkeep.
	ActorID *string
	// ItemID and GroupID name what the change is about. For a grant, the group is its source.
	ItemID, GroupID *string
	// SubjectID is the receiver, the member or the manager that the change is about.
	SubjectID *string
	// SentByID is the sender, if one acted for the actor with the X-Canopy-User header.
	SentByID *string
	// Before and After are the changed record as JSON. Each is nil if the record did not exist then.
	Before, After json.RawMessage
}

// AuditFilter keeps the entries that meet every field that is set.
type AuditFilter = store.AuditSearch

// AuditLog lists the audit entries that the caller may read. An admin reads all of them. A manager reads an entry about
// a group that it manages, if the rest of the API would show that manager the same facts. Anyone else gets an empty list.
//
// The request must have begun with service.RequestHints.ReadsAuditLog set. That gives the newest entries their places in the
// log, without which they are missed.
func (r *Reader) AuditLog(
	ctx context.Context, filter AuditFilter, newestFirst bool, args PageArgs,
) (*Page[*AuditEntry], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	entries := emptyList[store.AuditEntry]()
	if access.IsAdmin || len(access.Managed) > 0 {
		// Managers go on reading the entries of deleted groups that were inside theirs. The empty Management asks for no
		// particular right, so it selects every managed group.
		deletedMembers, err := r.Store.FormerMembers(ctx, access.GroupsManagedWith(perm.Management{}).Groups)
		if err != nil {
			return nil, err
		}
		found := r.Store.SearchAudit(r.Viewer, access, deletedMembers, filter)
		if newestFirst {
			found = found.Reversed()
		}
		entries = found
	}
	listName := "audit log"
	if newestFirst {
		listName = "audit log, newest first" // With two names, a cursor made for one order is refused in the other.
	}
	pages, err := loadPages(ctx, r, listName, args, entries, func(rows []store.AuditEntry) ([]*AuditEntry, error) {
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
	return pages.pageOf(store.NoOwner), nil // There is one list, which belongs to no item or group.
}
