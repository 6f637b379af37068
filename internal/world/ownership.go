package world

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"canopy/internal/fault"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// ProtectFeeds refuses a mutation that removes a row that a feed lists, or changes a field that a feed gives.
// It judges the mutation by its audit entries, which cover every row that it touches. It is not called for admins.
func ProtectFeeds(ctx context.Context, q *store.Queries, entries []store.AuditEntry) error {
	var edits []edit
	for _, entry := range entries {
		if e, isEdit := editOf(entry); isEdit {
			edits = append(edits, e)
		}
	}
	entriesByRow, err := feedEntriesOf(ctx, q, mapSlice(edits, func(e edit) rowID { return e.row }))
	if err != nil {
		return err
	}
	// The messages name no row, because the mutation may have reached one that the caller cannot see.
	for _, e := range edits {
		if feedEntries := entriesByRow[e.row]; e.isRemoval && len(feedEntries) > 0 {
			return fault.Forbidden.New("this would remove %s that feed %q lists; only that feed or an admin can",
				withArticle(labelOf(e.row.kind)), feedEntries[0].Feed).With("feed", string(feedEntries[0].Feed))
		}
		for _, field := range e.fields {
			if feedEntry := entryGiving(entriesByRow[e.row], field); feedEntry != nil {
				return fault.Forbidden.New("feed %q gives the %s of this %s; only that feed or an admin can change it",
					feedEntry.Feed, field, labelOf(e.row.kind)).With("feed", string(feedEntry.Feed))
			}
		}
	}
	return nil
}

// edit is an update or a removal of a row, of a kind that a feed can list.
type edit struct {
	row       rowID
	isRemoval bool
	// fields names the changed fields, as a record names them.
	fields []string
}

// editOf returns the edit that an audit entry records. isEdit is false if the entry records a creation, changes nothing, or
// is about a kind of row that no feed can list. An entry does not name its row's kind, so editOf tells the kind from the
// fields that are present. It is the inverse of auditEntryOf.
func editOf(entry store.AuditEntry) (e edit, isEdit bool) {
	var before, after map[string]json.RawMessage
	if json.Unmarshal(entry.Before, &before) != nil || before == nil {
		return e, false
	}
	e.isRemoval = json.Unmarshal(entry.After, &after) != nil || after == nil
	hadField := func(name string) bool { return before[name] != nil }
	textBefore := func(name string) (value string) {
		_ = json.Unmarshal(before[name], &value) // A field that is absent or null stays empty.
		return value
	}
	isCleared := func(name string) bool { return string(after[name]) == "null" }
	row := func(kind string, key ...string) rowID { return rowID{kind, record.EncodeKey(key...)} }
	switch {
	case hadField("canView"):
		e.row = row("grant", entry.SubjectID, entry.ItemID, entry.GroupID, textBefore("origin"))
	case hadField("canManage"):
		e.row = row("manager", entry.GroupID, entry.SubjectID)
	case hadField("parentId"):
		e.row = row("relation", textBefore("parentId"), entry.ItemID)
	case hadField("action"):
		e.row = row("scopedGrant", entry.SubjectID, textBefore("action"),
			textBefore("itemId"), textBefore("itemType"), textBefore("scopeId"))
	case hadField("prerequisiteId"):
		e.row, e.isRemoval = row("unlockRule", entry.ItemID, textBefore("prerequisiteId")), e.isRemoval || isCleared("minScore")
	case hadField("itemId"):
		e.row, e.isRemoval = row("officialSession", entry.GroupID), e.isRemoval || isCleared("itemId")
	case entry.ItemID == "" && entry.SubjectID != "" && hadField("expiresAt"):
		e.row = row("membership", entry.GroupID, entry.SubjectID)
	case entry.ItemID == "" && entry.SubjectID == "" && hadField("name"):
		e.row = row("group", entry.GroupID)
	// An entry with no title may still change a field of its item, such as the workspace or the rules for entering.
	case entry.ItemID != "" && (hadField("title") || !e.isRemoval && !hadField("annotationId")):
		e.row = row("item", entry.ItemID)
	default:
		return e, false
	}
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if !record.IsSameJSON(before[name], after[name]) {
			// The audit log's "scopeId" is a record's "scope".
			e.fields = append(e.fields, strings.TrimSuffix(name, "Id"))
		}
	}
	return e, e.isRemoval || len(e.fields) > 0
}

// feedEntriesOf returns, by row, the entries of all the feeds that list these rows.
func feedEntriesOf(ctx context.Context, q *store.Queries, rows []rowID) (map[rowID][]*record.FeedEntry, error) {
	entries, err := bulk.FeedEntriesByRecordKey(ctx, q, sortedUnion(mapSlice(rows, func(row rowID) string { return row.key })))
	entriesByRow := map[rowID][]*record.FeedEntry{}
	for _, entry := range entries {
		// Lists is the kind of the listed record, such as "membership", and Key is its record key.
		row := rowID{string(entry.Lists), string(entry.Key)}
		entriesByRow[row] = append(entriesByRow[row], entry)
	}
	return entriesByRow, err
}

// entryGiving returns the first of these entries whose feed gives the field, or nil if there is none.
func entryGiving(entries []*record.FeedEntry, field string) *record.FeedEntry {
	for _, entry := range entries {
		if slices.Contains(entry.Fields, field) {
			return entry
		}
	}
	return nil
}

func withArticle(noun string) string {
	if strings.ContainsRune("aeiou", rune(noun[0])) {
		return "an " + noun
	}
	return "a " + noun
}
