package command

import (
	"bytes"
	"maps"

	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// What the audit log keeps of each kind of row, before and after. Field names are the API's.

// fields is a row as the audit log shows it.
type fields map[string]any

func grantSnapshot(g store.Grant) any {
	if g.Terms == (perm.Terms{}) {
		return nil
	}
	if g.Helper == 0 {
		g.HelperID = ""
	}
	return struct {
		Origin perm.Origin `json:"origin"`
		perm.Rights
		perm.Window
		ViewSchedule []perm.ScheduledView `json:"viewSchedule"`
		HelperID     *string              `json:"canRequestHelpToId"`
		ExpiresAt    instant.Time         `json:"expiresAt"`
	}{g.Origin, g.Rights, g.Window, g.Schedule.Entries(), optional.OrNil(g.HelperID), g.ExpiresAt}
}

func relationSnapshot(parentID string, r *store.Relation) any {
	if r == nil {
		return nil
	}
	return struct {
		ParentID string `json:"parentId"`
		Position int    `json:"position"`
		perm.Propagation
	}{parentID, r.Position, r.Propagation}
}

func itemSnapshot(i *store.Item, texts store.Texts) fields {
	all := fields{
		"type": i.Type, "title": i.Title,
		"durationSeconds": optional.OrNil(i.DurationSeconds), "identifier": optional.OrNil(i.Identifier), "path": optional.OrNil(i.Path),
	}
	maps.Copy(all, texts.ByName())
	return all
}

// shortText is the most bytes of an unchanged text that an entry repeats.
const shortText = 256

// dropUnchangedTexts keeps a small edit of a large item from copying the item into the log.
func dropUnchangedTexts(before, after any) {
	old, _ := before.(fields)
	updated, _ := after.(fields)
	for name := range (store.Texts{}).ByName() {
		if was := snapshot(old[name]); len(was) > shortText+len(`""`) && bytes.Equal(was, snapshot(updated[name])) {
			delete(old, name)
			delete(updated, name)
		}
	}
}

func groupSnapshot(g *store.Group) fields {
	return fields{
		"type": g.Type, "name": g.Name, "isPublic": g.IsPublic,
		"isMembershipLocked": g.IsMembershipLocked, "maxMembers": optional.OrNil(g.MaxMembers),
	}
}

// annotationSnapshot leaves the body out, because admins read the log and may not read every annotation.
func annotationSnapshot(a *store.Annotation) any {
	if a == nil {
		return nil
	}
	return fields{
		"annotationId": a.ID, "kind": a.Kind, "promotable": a.Promotable, "promoted": a.Promoted,
		"agreedEnd": optional.OrNil(a.AgreedEnd), "rejected": a.Rejected,
	}
}
