package world

import (
	"context"
	"encoding/json"
	"slices"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

const (
	entriesAtOnce = 2_000
	// shortText is the most bytes of an unchanged text that an entry repeats.
	shortText = 256
)

// writeAudit records each change as the API would, and then the run as a whole. The entries also wake subscriptions.
func (p *plan) writeAudit(ctx context.Context, q *store.Queries) error {
	options := p.file.options
	changes := slices.DeleteFunc(slices.Clone(p.changes), func(c change) bool { return c.action == Kept })
	if options.DryRun || p.file.isMerged() && len(changes) == 0 && !p.feed.hasChanged() {
		return nil
	}
	action := "import"
	if options.IsApply {
		action = "apply"
	}
	write := func(entries ...store.AuditEntry) error {
		for i := range entries {
			entries[i].At, entries[i].ActorID, entries[i].Action = p.Now, options.Actor, action
			entries[i].SentByID = options.SentBy
		}
		return q.Record(ctx, entries...)
	}
	if !p.isFirstLoad {
		for some := range slices.Chunk(changes, entriesAtOnce) {
			if err := write(mapped(some, auditEntryOf)...); err != nil {
				return err
			}
		}
	}
	if options.IsApply && options.Feed == "" {
		return nil
	}
	run := map[string]any{}
	for kind, count := range p.counts {
		run[kind] = count
	}
	if options.Feed != "" {
		run["feed"] = options.Feed
	}
	return write(store.AuditEntry{After: mustMarshal(run), ConcernsEveryone: p.isFirstLoad || !p.file.isMerged()})
}

// auditEntryOf files a change under the groups and items that the API files it under, which decides who may read it.
func auditEntryOf(c change) store.AuditEntry {
	var entry store.AuditEntry
	switch r := c.row().(type) {
	case *record.Group:
		entry = store.AuditEntry{GroupID: r.ID.ID, GroupKey: r.ID.Key, SubjectKey: r.ID.Key}
		changed := changedFields(c)
		entry.ConcernsEveryone = slices.Contains(changed, "type")
		if r.Type == perm.TypeUser && (r.Metadata != nil || r.IsDisabled ||
			slices.Contains(changed, "metadata") || slices.Contains(changed, "isDisabled")) {
			entry.GroupKey = 0 // only the user and admins may know these fields
		}
	case *record.Membership:
		entry = aboutMember(r.Group, r.Member)
		entry.ConcernsEveryone = r.Member.Type != perm.TypeUser
	case *record.Manager:
		entry = aboutMember(r.Group, r.Manager)
	case *record.Invitation:
		entry = aboutMember(r.Group, r.User)
	case *record.JoinRequest:
		entry = aboutMember(r.Group, r.User)
	case *record.LeaveRequest:
		entry = aboutMember(r.Group, r.User)
	case *record.JoinCode:
		entry = store.AuditEntry{GroupID: r.Group.ID, GroupKey: r.Group.Key}
	case *record.SharingPolicy:
		entry = store.AuditEntry{GroupID: r.Group.ID, GroupKey: r.Group.Key, ConcernsEveryone: true}
	case *record.Relation:
		entry = store.AuditEntry{ItemID: r.Child.ID, ItemKey: r.Child.Key, ConcernsEveryone: true}
	case *record.Grant:
		entry = aboutMember(r.SourceGroup, r.Group)
		entry.ItemID, entry.ItemKey = r.Item.ID, r.Item.Key
		if r.Resolved().Origin != perm.OriginGroupMembership {
			entry.GroupKey = 0
		}
	case *record.Privilege:
		entry = store.AuditEntry{ConcernsEveryone: true}
	case *record.ScopedGrant:
		entry = aboutFirstNamed(r)
		entry.GroupID, entry.SubjectID = "", r.Group.ID
	default:
		entry = aboutFirstNamed(r)
	}
	before, after := snapshotOf(c.before), snapshotOf(c.after)
	dropUnchangedTexts(before, after)
	entry.Before, entry.After = mustMarshal(before), mustMarshal(after)
	return entry
}

func aboutMember(group, member *record.GroupRef) store.AuditEntry {
	return store.AuditEntry{GroupID: group.ID, GroupKey: group.Key, SubjectID: member.ID, SubjectKey: member.Key}
}

// aboutFirstNamed is an entry that only admins read, under the first item and the first group that a record names.
func aboutFirstNamed(r record.Record) store.AuditEntry {
	entry := store.AuditEntry{ConcernsEveryone: true}
	for item := range record.ItemsIn(r) {
		entry.ItemID, entry.ItemKey = item.ID, item.Key
		break
	}
	if _, isItem := r.(*record.Item); isItem {
		return entry
	}
	for group := range record.GroupsIn(r) {
		entry.GroupID = group.ID
		break
	}
	return entry
}

// unrecordedFields are the fields that the entry's own ids already give, that are Canopy's own business, or that admins
// may not read.
var unrecordedFields = map[string][]string{
	"group":           {"id", "isDisabledByFeed"},
	"membership":      {"group", "member", "signer"},
	"manager":         {"group", "manager"},
	"sharingPolicy":   {"group"},
	"joinCode":        {"group", "code"},
	"invitation":      {"group", "user"},
	"joinRequest":     {"group", "user"},
	"leaveRequest":    {"group", "user"},
	"item":            {"id", "participants"},
	"relation":        {"child"},
	"grant":           {"group", "item", "sourceGroup", "updatedAt"},
	"scopedGrant":     {"group"},
	"officialSession": {"group"},
	"additionalTime":  {"item", "group"},
	"unlockRule":      {"item"},
}

// snapshotOf returns a row's fields under the API's names, or nil for no row.
func snapshotOf(r record.Record) map[string]any {
	if r == nil {
		return nil
	}
	fields := map[string]any{}
	for _, field := range record.FieldsOf(r) {
		if slices.Contains(unrecordedFields[record.KindOf(r)], field.Name) {
			continue
		}
		if field.IsReference {
			fields[field.Name+"Id"] = idOrValue(field.Value(r))
		} else {
			fields[field.Name] = field.Value(r)
		}
	}
	switch r := r.(type) {
	case *record.Grant:
		fields["viewSchedule"] = r.Resolved().Schedule.Entries()
	case *record.Invitation:
		fields["kind"] = "INVITATION"
	case *record.JoinRequest:
		fields["kind"] = "REQUEST"
	case *record.Privilege:
		return map[string]any{"privilege": r.Name, "groupIds": r.Groups}
	case *record.LeaveRequest:
		fields["kind"] = "LEAVE_REQUEST"
	case *record.Annotation:
		return map[string]any{"annotationId": r.ID, "kind": r.Type, "promotable": r.IsPromotable,
			"promoted": r.IsPromoted, "agreedEnd": optional.OrNil(r.AgreedEnd), "rejected": r.IsRejected}
	}
	return fields
}

// dropUnchangedTexts keeps a small edit of a large item from copying the item into the log.
func dropUnchangedTexts(before, after map[string]any) {
	for name := range (store.Texts{}).ByName() {
		if before[name] == nil || after[name] == nil {
			continue
		}
		if was := mustMarshal(before[name]); len(was) > shortText && record.IsSameJSON(was, mustMarshal(after[name])) {
			delete(before, name)
			delete(after, name)
		}
	}
}

// mustMarshal returns nil for a nil map.
func mustMarshal(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // snapshots are plain data
	}
	if string(text) == "null" {
		return nil
	}
	return text
}
