package command

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// record notes one changed row for the audit log. Before or after is nil if the row did not or does not exist.
func (c *change) record(about store.AuditEntry, before, after any) {
	dropUnchangedTexts(before, after)
	about.Before, about.After = snapshot(before), snapshot(after)
	c.entries = append(c.entries, about)
}

// snapshot returns a value as JSON, or nil if it is nil.
func snapshot(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // snapshots are plain data
	}
	if string(text) == "null" {
		return nil
	}
	return text
}

func (c *change) hasChanged() bool {
	return slices.ContainsFunc(c.entries, func(e store.AuditEntry) bool { return !bytes.Equal(e.Before, e.After) })
}

func (c *change) writeAudit(ctx context.Context) error {
	if len(c.entries) == 0 && !c.isUnrecorded {
		c.record(store.AuditEntry{}, nil, nil)
	}
	for i := range c.entries {
		entry := &c.entries[i]
		entry.At, entry.Action, entry.ConcernsEveryone = c.Now, c.plan.action, c.plan.changesGraph
		entry.ActorID, entry.SentByID = c.Caller.UserID, c.Caller.SenderID
	}
	return c.Store.Deferred().Record(ctx, c.entries...)
}

// aboutItem returns an audit entry about an item, which only admins read.
func aboutItem(item *store.Item) store.AuditEntry {
	return store.AuditEntry{ItemID: item.ID, ItemKey: item.Key}
}

// aboutGroup returns an audit entry about a group, which the group's managers may read too. The subject may be nil.
func aboutGroup(group, subject *store.Group) store.AuditEntry {
	entry := store.AuditEntry{GroupID: group.ID, GroupKey: group.Key}
	if subject != nil {
		entry.SubjectID, entry.SubjectKey = subject.ID, subject.Key
	}
	return entry
}

// aboutGrant returns an audit entry about a grant. For a GROUP_MEMBERSHIP grant, the source's managers may read it too,
// if they may inspect the receiver.
func aboutGrant(g store.Grant) store.AuditEntry {
	entry := store.AuditEntry{
		ItemID: g.ItemID, ItemKey: g.Item, GroupID: g.SourceID, SubjectID: g.GroupID, SubjectKey: g.Group,
	}
	if g.Origin == perm.OriginGroupMembership {
		entry.GroupKey = g.Source
	}
	return entry
}

// aboutParticipants returns an audit entry about the group that Canopy keeps for a timed item.
func aboutParticipants(item *store.Item, participants *store.Group) store.AuditEntry {
	entry := aboutItem(item)
	entry.GroupID = participants.ID
	return entry
}

// forAdmins returns the entry, hidden from the managers of the group that it names.
func forAdmins(entry store.AuditEntry) store.AuditEntry {
	entry.GroupKey = 0
	return entry
}
