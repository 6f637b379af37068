package store

import "context"

// SetDisabled disables or enables a user on behalf of an admin. No feed undoes that.
func (q *Queries) SetDisabled(ctx context.Context, user GroupKey, isDisabled bool) error {
	return q.exec(ctx, `UPDATE groups SET is_disabled = @is_disabled, is_disabled_by_feed = false WHERE key = @user`,
		args{"user": user, "is_disabled": isDisabled})
}

// AnnotationsBy returns all the annotations that a user wrote.
func (q *Queries) AnnotationsBy(ctx context.Context, author GroupKey) ([]Belonging[Annotation], error) {
	return selectAll(ctx, q, both(readAbout("n.item_key", "NULL", "NULL"), readAnnotation()),
		`annotations n WHERE author_key = @author ORDER BY n.key`, args{"author": author})
}

// isFieldNamingGroup tests a field f of an audit entry's before or after for the group @id. Any field whose name ends
// in Id or Ids counts, except those that are known to hold the ids of other things.
const isFieldNamingGroup = `(f.value @> to_jsonb(@id::text) AND f.key ~ 'Ids?$' AND f.key NOT IN (
	'itemId', 'parentId', 'childId', 'scopeId', 'prerequisiteId', 'linkedItemId', 'annotationId'))`

// AuditNaming returns a condition, with its arguments, that keeps the audit entries that name a group anywhere.
// No index serves it.
func AuditNaming(groupID string) (condition string, a map[string]any) {
	// The path rules out most entries, at a fraction of the cost of listing their fields.
	inFields := func(snapshot string) string {
		return `CASE WHEN jsonb_typeof(` + snapshot + `) = 'object'
				AND jsonb_path_exists(` + snapshot + `, @path::text::jsonpath, jsonb_build_object('id', @id::text))
			THEN EXISTS (SELECT FROM jsonb_each(` + snapshot + `) f WHERE ` + isFieldNamingGroup + `) END`
	}
	return anyOf(`@id::text IN (actor_id, sent_by_id, group_id, subject_id)`, inFields("before"), inFields("after")),
		args{"id": groupID, "path": `$.* ? (@ == $id)`}
}

// WasUser reports whether the audit log shows that a user once had this id.
func (q *Queries) WasUser(ctx context.Context, id string) (bool, error) {
	return q.one(ctx, `SELECT FROM audit_log a
		WHERE actor_id = @id OR group_id = @id AND item_id IS NULL AND `+auditedRow+` ->> 'type' = 'USER' LIMIT 1`,
		args{"id": id})
}

// RenameInAudit puts an alias in place of a user's id and names throughout the audit log, and drops its metadata.
func (q *Queries) RenameInAudit(ctx context.Context, userID, alias string) error {
	id := func(column string) string {
		return column + ` = CASE WHEN ` + column + ` = @id::text THEN @alias::text ELSE ` + column + ` END`
	}
	fields := func(snapshot string) string {
		return snapshot + ` = CASE WHEN jsonb_typeof(` + snapshot + `) = 'object' AND ` + snapshot + ` <> '{}' THEN (
			SELECT jsonb_object_agg(f.key, CASE
				WHEN group_id = @id::text AND item_id IS NULL AND f.key = 'name' THEN to_jsonb(@alias::text)
				WHEN group_id = @id::text AND item_id IS NULL AND f.key = 'metadata' THEN 'null'::jsonb
				WHEN NOT ` + isFieldNamingGroup + ` THEN f.value
				WHEN jsonb_typeof(f.value) = 'array' THEN (f.value - @id::text) || to_jsonb(@alias::text)
				ELSE to_jsonb(@alias::text) END)
			FROM jsonb_each(` + snapshot + `) f) ELSE ` + snapshot + ` END`
	}
	condition, a := AuditNaming(userID)
	a["alias"] = alias
	return q.exec(ctx, `UPDATE audit_log SET `+id("actor_id")+`, `+id("sent_by_id")+`, `+id("group_id")+`, `+
		id("subject_id")+`, `+fields("before")+`, `+fields("after")+` WHERE `+condition, a)
}
