package command

import (
	"bytes"
	"maps"

	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// These functions return what an audit entry shows of each kind of row, as its before or after value. The field names
// are those of the API. A nil result stands for a row that does not exist.

// auditFields is a row as the audit log shows it.
type auditFields map[string]any

func grantForAudit(g store.Grant) any {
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

func relationForAudit(parentID string, r *store.Relation) any {
	if r == nil {
		return nil
	}
	return struct {
		ParentID string `json:"parentId"`
		Position int    `json:"position"`
		perm.Propagation
	}{parentID, r.Position, r.Propagation}
}

func itemForAudit(item *store.Item, texts store.Texts) auditFields {
	all := auditFields{
		"type": item.Type, "title": item.Title,
		"durationSeconds": optional.OrNil(item.DurationSeconds),
		"identifier":      optional.OrNil(item.Identifier), "path": optional.OrNil(item.Path),
	}
	maps.Copy(all, texts.ByName())
	return all
}

// maxUnchangedTextBytes is the size up to which an audit entry includes a text that has not changed.
const maxUnchangedTextBytes = 256

// dropUnchangedTexts looks at an item's description, content, solution and metadata. If one is long, and the same in before and
// after, it is deleted from both. A small edit of a large item would otherwise copy the whole item into the audit log.
func dropUnchangedTexts(before, after any) {
	old, _ := before.(auditFields)
	updated, _ := after.(auditFields)
	for name := range (store.Texts{}).ByName() {
		oldJSON := jsonOrNil(old[name])
		if len(oldJSON) > maxUnchangedTextBytes+len(`""`) && bytes.Equal(oldJSON, jsonOrNil(updated[name])) {
			delete(old, name)
			delete(updated, name)
		}
	}
}

func groupForAudit(g *store.Group) auditFields {
	return auditFields{
		"type": g.Type, "name": g.Name, "isPublic": g.IsPublic,
		"isMembershipLocked": g.IsMembershipLocked, "maxMembers": optional.OrNil(g.MaxMembers),
	}
}

// annotationForAudit leaves the body out, because admins read the audit log but are not allowed to read every
// annotation. AgreedEnd is the one end of a LINK at which its promotion has been agreed to, while the other end has yet to agree.
func annotationForAudit(a *store.Annotation) any {
	if a == nil {
		return nil
	}
	return auditFields{
		"annotationId": a.ID, "kind": a.Kind, "promotable": a.Promotable, "promoted": a.Promoted,
		"agreedEnd": optional.OrNil(a.AgreedEnd), "rejected": a.Rejected,
	}
}
