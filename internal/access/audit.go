package access

import (
	"context"
	"encoding/json"

	"canopy/internal/instant"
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

// AuditEntryConnection is a page of the audit log.
type AuditEntryConnection struct{ Page[*AuditEntry] }

// AuditEntryEdge is an entry with its cursor.
type AuditEntryEdge struct{ Edge[*AuditEntry] }

// Edges returns the nodes with their cursors.
func (c *AuditEntryConnection) Edges() []*AuditEntryEdge {
	return edges(&c.Page, func(e Edge[*AuditEntry], _ int) *AuditEntryEdge { return &AuditEntryEdge{e} })
}

// PageInfo keeps a follower's cursor when there is nothing new.
func (c *AuditEntryConnection) PageInfo() *PageInfo {
	info := c.Page.PageInfo()
	if info.EndCursor == nil {
		info.EndCursor = orNil(c.listing.args.After)
	}
	return info
}

// AuditLog lists all entries for admins. Managers get those of their own groups' whose facts the API would show them.
// The session must have begun with Intent.ReadsAuditLog, or it misses the newest entries.
func (s *Session) AuditLog(ctx context.Context, filter AuditFilter, args PageArgs) (*AuditEntryConnection, error) {
	groupAccess, err := s.groupAccess(ctx)
	if err != nil {
		return nil, err
	}
	var entries lists[int64, store.AuditEntry] = decided[int64, store.AuditEntry]{}
	if groupAccess.IsAdmin || len(groupAccess.Managed) > 0 {
		deleted, err := s.q.FormerMembers(ctx, groupAccess.Managing(perm.Management{}).Groups)
		if err != nil {
			return nil, err
		}
		entries = s.q.SearchAudit(s.viewer, groupAccess, deleted, filter)
	}
	pages, err := loadPages(ctx, s, "audit log", args, entries, func(rows []store.AuditEntry) ([]*AuditEntry, error) {
		return mapped(rows, func(e store.AuditEntry) *AuditEntry {
			return &AuditEntry{e.At, e.Action, orNil(e.ActorID), orNil(e.ItemID), orNil(e.GroupID), orNil(e.SubjectID), e.Before, e.After}
		}), nil
	})
	if err != nil {
		return nil, err
	}
	page, _ := pages.of(store.Root)
	return &AuditEntryConnection{page}, nil
}
