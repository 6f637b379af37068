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
	// entriesAtOnce is the most audit entries that are built and written together.
	entriesAtOnce = 2_000
	// longestRepeatedText is the most bytes that an unchanged text of an item may have, and still be copied into an entry.
	longestRepeatedText = 256
)

// writeAudit writes an audit entry for each change as the API would, and then one for the run as a whole. A first load,
// into a database that holds nothing but admins, gets only the entry for the run. The mutation apply, if it names no feed,
// gets only the entries for the changes. The entries also wake subscriptions.
func (p *importPlan) writeAudit(ctx context.Context, q *store.Queries) error {
	options := p.file.options
	if options.DryRun || p.file.isMerge() && !p.changes.changesAnyRow() && !p.feed.hasChanged() {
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
		return q.AppendToAuditLog(ctx, entries...)
	}
	if !p.isFirstLoad {
		for batch := range p.changes.batchesToAudit {
			if err := write(mapSlice(batch, auditEntryOf)...); err != nil {
				return err
			}
		}
	}
	if options.IsApply && options.Feed == "" {
		return nil
	}
	runSummary := map[string]any{}
	for kind, count := range p.counts {
		runSummary[kind] = count
	}
	if options.Feed != "" {
		runSummary["feed"] = options.Feed
	}
	return write(store.AuditEntry{After: mustMarshal(runSummary), ConcernsEveryone: p.isFirstLoad || !p.file.isMerge()})
}

// batchesToAudit gives the changes that get an audit entry, at most entriesAtOnce at a time.
func (l *changeList) batchesToAudit(yield func([]rowChange) bool) {
	var batch []rowChange
	for c := range l.all {
		if c.action != Kept {
			batch = append(batch, c)
		}
		if len(batch) == entriesAtOnce {
			if !yield(batch) {
				return
			}
			batch = nil
		}
	}
	if len(batch) > 0 {
		yield(batch)
	}
}

// auditEntryOf returns the audit entry for a change. The entry names the same groups and items as the API's entry would,
// because they decide who may read it. GroupKey is the group whose managers may read the entry. SubjectKey and
// ConcernsEveryone tell subscriptions whose permissions may have changed: one group's, or anyone's.
func auditEntryOf(c rowChange) store.AuditEntry {
	var entry store.AuditEntry
	switch r := c.row().(type) {
	case *record.Group:
		entry = store.AuditEntry{GroupID: r.ID.ID, GroupKey: r.ID.Key, SubjectKey: r.ID.Key}
		changed := changedFields(c)
		entry.ConcernsEveryone = slices.Contains(changed, "type")
		if r.Type == perm.TypeUser && (r.Metadata != nil || r.IsDisabled ||
			slices.Contains(changed, "metadata") || slices.Contains(changed, "isDisabled")) {
			entry.GroupKey = 0 // Only the user and admins may know these fields, so no manager may read the entry.
		}
	case *record.Membership:
		entry = entryForMember(r.Group, r.Member)
		entry.ConcernsEveryone = r.Member.Type != perm.TypeUser
	case *record.Manager:
		entry = entryForMember(r.Group, r.Manager)
	case *record.Invitation:
		entry = entryForMember(r.Group, r.User)
	case *record.JoinRequest:
		entry = entryForMember(r.Group, r.User)
	case *record.LeaveRequest:
		entry = entryForMember(r.Group, r.User)
	case *record.JoinCode:
		entry = store.AuditEntry{GroupID: r.Group.ID, GroupKey: r.Group.Key}
	case *record.SharingPolicy:
		entry = store.AuditEntry{GroupID: r.Group.ID, GroupKey: r.Group.Key, ConcernsEveryone: true}
	case *record.Relation:
		entry = store.AuditEntry{ItemID: r.Child.ID, ItemKey: r.Child.Key, ConcernsEveryone: true}
	case *record.Grant:
		entry = entryForMember(r.SourceGroup, r.Group)
		entry.ItemID, entry.ItemKey = r.Item.ID, r.Item.Key
		if r.Resolved().Origin != perm.OriginGroupMembership {
			entry.GroupKey = 0 // The source's managers may not read the entries of grants of other origins.
		}
	case *record.Privilege:
		entry = store.AuditEntry{ConcernsEveryone: true}
	case *record.ScopedGrant:
		entry = adminOnlyEntry(r)
		entry.GroupID, entry.SubjectID = "", r.Group.ID
	default:
		entry = adminOnlyEntry(r)
	}
	before, after := auditFieldsOf(c.before), auditFieldsOf(c.after)
	dropUnchangedTexts(before, after)
	entry.Before, entry.After = mustMarshal(before), mustMarshal(after)
	return entry
}

// entryForMember returns an entry that is filed under a group, with the member, manager or receiver as its subject.
func entryForMember(group, member *record.GroupRef) store.AuditEntry {
	return store.AuditEntry{GroupID: group.ID, GroupKey: group.Key, SubjectID: member.ID, SubjectKey: member.Key}
}

// adminOnlyEntry returns an entry that only admins may read. It is filed under the first item that the record names and,
// unless the record is an item, under the first group.
func adminOnlyEntry(r record.Record) store.AuditEntry {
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

// unrecordedFields has, by kind of record, the fields that are left out of an entry's before and after. Each is already
// among the entry's own ids, or is internal to Canopy, or is hidden even from admins.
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

// auditFieldsOf returns a row's fields for an entry's before or after, under the API's names. It returns nil for a nil
// record.
func auditFieldsOf(r record.Record) map[string]any {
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
		// AgreedEnd is set while only one of a link's two items has agreed to its promotion, and says which.
		return map[string]any{"annotationId": r.ID, "kind": r.Type, "promotable": r.IsPromotable,
			"promoted": r.IsPromoted, "agreedEnd": optional.OrNil(r.AgreedEnd), "rejected": r.IsRejected}
	}
	return fields
}

// dropUnchangedTexts removes from both maps each long text of an item, such as its content, that has not changed. A small
// edit of a large item then does not copy the item into the log.
func dropUnchangedTexts(before, after map[string]any) {
	for name := range (store.Texts{}).ByName() {
		if before[name] == nil || after[name] == nil {
			continue
		}
		if was := mustMarshal(before[name]); len(was) > longestRepeatedText && record.IsSameJSON(was, mustMarshal(after[name])) {
			delete(before, name)
			delete(after, name)
		}
	}
}

// mustMarshal returns the value as JSON. It returns nil in place of JSON's null, as for a nil map.
func mustMarshal(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // Callers pass only plain data, which always marshals.
	}
	if string(text) == "null" {
		return nil
	}
	return text
}
