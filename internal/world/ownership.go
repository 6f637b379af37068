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
// It judges the mutation by its audit entries, which cover every row that it touches. Admins are not subject to it.
func ProtectFeeds(ctx context.Context, q *store.Queries, entries []store.AuditEntry) error {
	var edits []edit
	for _, entry := range entries {
		if e, isEdit := editOf(entry); isEdit {
			edits = append(edits, e)
		}
	}
	listings, err := listingsOf(ctx, q, mapped(edits, func(e edit) rowID { return e.row }))
	if err != nil {
		return err
	}
	// The messages name no row, because the mutation may have reached one that the caller cannot see.
	for _, e := range edits {
		if owners := listings[e.row]; e.isRemoval && len(owners) > 0 {
			return fault.Forbidden.New("this would remove %s that feed %q lists; only that feed or an admin can",
				withArticle(labelOf(e.row.kind)), owners[0].Feed).With("feed", string(owners[0].Feed))
		}
		for _, field := range e.fields {
			if owner := ownerOf(listings[e.row], field); owner != nil {
				return fault.Forbidden.New("feed %q gives the %s of this %s; only that feed or an admin can change it",
					owner.Feed, field, labelOf(e.row.kind)).With("feed", string(owner.Feed))
			}
		}
	}
	return nil
}

// edit is a change to a row that existed, of a kind that a feed can list.
type edit struct {
	row       rowID
	isRemoval bool
	// fields has the names that the changed fields have in a record.
	fields []string
}

// editOf reads an audit entry back. It is the inverse of auditEntryOf, and tells the row's kind by its fields.
func editOf(entry store.AuditEntry) (e edit, isEdit bool) {
	var before, after map[string]json.RawMessage
	if json.Unmarshal(entry.Before, &before) != nil || before == nil {
		return e, false
	}
	e.isRemoval = json.Unmarshal(entry.After, &after) != nil || after == nil
	has := func(name string) bool { return before[name] != nil }
	text := func(name string) (value string) {
		_ = json.Unmarshal(before[name], &value) // a field that is absent or null stays empty
		return value
	}
	isCleared := func(name string) bool { return string(after[name]) == "null" }
	row := func(kind string, key ...string) rowID { return rowID{kind, record.SpellKey(key...)} }
	switch {
	case has("canView"):
		e.row = row("grant", entry.SubjectID, entry.ItemID, entry.GroupID, text("origin"))
	case has("canManage"):
		e.row = row("manager", entry.GroupID, entry.SubjectID)
	case has("parentId"):
		e.row = row("relation", text("parentId"), entry.ItemID)
	case has("action"):
		e.row = row("scopedGrant", entry.SubjectID, text("action"), text("itemId"), text("itemType"), text("scopeId"))
	case has("prerequisiteId"):
		e.row, e.isRemoval = row("unlockRule", entry.ItemID, text("prerequisiteId")), e.isRemoval || isCleared("minScore")
	case has("itemId"):
		e.row, e.isRemoval = row("officialSession", entry.GroupID), e.isRemoval || isCleared("itemId")
	case entry.ItemID == "" && entry.SubjectID != "" && has("expiresAt"):
		e.row = row("membership", entry.GroupID, entry.SubjectID)
	case entry.ItemID == "" && entry.SubjectID == "" && has("name"):
		e.row = row("group", entry.GroupID)
	case entry.ItemID != "" && (has("title") || !e.isRemoval && !has("annotationId")):
		e.row = row("item", entry.ItemID)
	default:
		return e, false
	}
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if !record.IsSameJSON(before[name], after[name]) {
			e.fields = append(e.fields, strings.TrimSuffix(name, "Id"))
		}
	}
	return e, e.isRemoval || len(e.fields) > 0
}

// listingsOf returns the entries with which any feed lists these rows.
func listingsOf(ctx context.Context, q *store.Queries, rows []rowID) (map[rowID][]*record.FeedEntry, error) {
	entries, err := bulk.FeedsListing(ctx, q, union(mapped(rows, func(row rowID) string { return row.key }), nil))
	listings := map[rowID][]*record.FeedEntry{}
	for _, entry := range entries {
		row := rowID{string(entry.Lists), string(entry.Key)}
		listings[row] = append(listings[row], entry)
	}
	return listings, err
}

// ownerOf returns one of these entries that gives the field, or nil.
func ownerOf(entries []*record.FeedEntry, field string) *record.FeedEntry {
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
