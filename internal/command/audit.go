package command

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// record adds an audit entry for one changed row; writeAudit stores the entries later. The argument entry says which
// item or group the row belongs to. The argument before is nil for a new row, and after is nil for a deleted row.
func (c *change) record(entry store.AuditEntry, before, after any) {
	// An item's long texts, such as its content, are left out of the entry if they have not changed.
	dropUnchangedTexts(before, after)
	entry.Before, entry.After = jsonOrNil(before), jsonOrNil(after)
	c.auditEntries = append(c.auditEntries, entry)
}

// jsonOrNil returns a value as JSON, or nil if it is nil.
func jsonOrNil(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // Audited values are plain data, which always encodes.
	}
	if string(text) == "null" {
		return nil
	}
	return text
}

// hasChanged reports whether any row recorded so far differs from what it was before.
func (c *change) hasChanged() bool {
	return slices.ContainsFunc(c.auditEntries, func(e store.AuditEntry) bool { return !bytes.Equal(e.Before, e.After) })
}

// writeAudit stores the recorded audit entries, with the time, the mutation's name and the caller. A mutation that
// recorded nothing still gets one entry, unless skipsEmptyAuditEntry is set.
func (c *change) writeAudit(ctx context.Context) error {
	if len(c.auditEntries) == 0 && !c.skipsEmptyAuditEntry {
		c.record(store.AuditEntry{}, nil, nil)
	}
	for i := range c.auditEntries {
		entry := &c.auditEntries[i]
		entry.At, entry.Action, entry.ConcernsEveryone = c.Now, c.plan.name, c.plan.mayAffectAnyone
		entry.ActorID, entry.SentByID = c.Caller.UserID, c.Caller.SenderID
	}
	return c.Store.Deferred().AppendToAuditLog(ctx, c.auditEntries...)
}

// itemAuditEntry returns an audit entry about an item. Only admins may read the entry.
func itemAuditEntry(item *store.Item) store.AuditEntry {
	return store.AuditEntry{ItemID: item.ID, ItemKey: item.Key}
}

// groupAuditEntry returns an audit entry about a group. Admins and the group's managers may read the entry.
func groupAuditEntry(group *store.Group) store.AuditEntry {
	return store.AuditEntry{GroupID: group.ID, GroupKey: group.Key}
}

// groupAndSubjectAuditEntry is like groupAuditEntry, but the entry also names a subject: the member, would-be member or
// manager whose tie to the group has changed.
func groupAndSubjectAuditEntry(group, subject *store.Group) store.AuditEntry {
	entry := groupAuditEntry(group)
	entry.SubjectID, entry.SubjectKey = subject.ID, subject.Key
	return entry
}

// grantAuditEntry returns an audit entry about a grant. Admins may read the entry. For a GROUP_MEMBERSHIP grant, so may
// those managers of the source who may inspect the receiver.
func grantAuditEntry(g store.Grant) store.AuditEntry {
	entry := store.AuditEntry{
		ItemID: g.ItemID, ItemKey: g.Item, GroupID: g.SourceID, SubjectID: g.GroupID, SubjectKey: g.Group,
	}
	if g.Origin == perm.OriginGroupMembership {
		entry.GroupKey = g.Source
	}
	return entry
}

// participantsAuditEntry returns an audit entry about the group in which Canopy keeps a timed item's participants.
func participantsAuditEntry(item *store.Item, participants *store.Group) store.AuditEntry {
	entry := itemAuditEntry(item)
	entry.GroupID = participants.ID
	return entry
}

// forAdminsOnly returns a copy of the entry that only admins may read. Managers find entries by GroupKey, so it is cleared.
func forAdminsOnly(entry store.AuditEntry) store.AuditEntry {
	entry.GroupKey = 0
	return entry
}
