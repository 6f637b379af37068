package store

import "context"

// SetDisabled disables or enables a user on behalf of an admin. A feed does not enable a user who was disabled this way.
func (q *Queries) SetDisabled(ctx context.Context, user GroupKey, isDisabled bool) error {
	return q.exec(ctx, `UPDATE groups SET is_disabled = @is_disabled, is_disabled_by_feed = false WHERE key = @user`,
		args{"user": user, "is_disabled": isDisabled})
}

// AnnotationsBy returns all the annotations that a user wrote. Each comes with the start of an audit entry, which names
// the annotation's item.
func (q *Queries) AnnotationsBy(ctx context.Context, author GroupKey) ([]DependentRow[Annotation], error) {
	return selectAll(ctx, q, readPair(readAuditKeys("n.item_key", sqlNull, sqlNull), readAnnotation()),
		`annotations n WHERE author_key = @author ORDER BY n.key`, args{"author": author})
}

// isFieldNamingGroup is the SQL condition that the JSON field f holds the group id @id. The field is from an audit
// entry's column "before" or "after". Any field whose name ends in Id or Ids counts, except those that are known to hold
// the ids of other things.
const isFieldNamingGroup = `(f.value @> to_jsonb(@id::text) AND f.key ~ 'Ids?$' AND f.key NOT IN (
	'itemId', 'parentId', 'childId', 'scopeId', 'prerequisiteId', 'linkedItemId', 'annotationId'))`

// AuditNamesGroupSQL returns the SQL condition, with its arguments, that an audit entry names a group anywhere. No index helps
// with it, so a statement that uses it reads the whole log.
func AuditNamesGroupSQL(groupID string) (condition string, a map[string]any) {
	// The JSON path rules out most entries, at a fraction of the cost of listing their fields.
	inFields := func(jsonColumn string) string {
		return `CASE WHEN jsonb_typeof(` + jsonColumn + `) = 'object'
				AND jsonb_path_exists(` + jsonColumn + `, @path::text::jsonpath, jsonb_build_object('id', @id::text))
			THEN EXISTS (SELECT FROM jsonb_each(` + jsonColumn + `) f WHERE ` + isFieldNamingGroup + `) END`
	}
	return anyOf(`@id::text IN (actor_id, sent_by_id, group_id, subject_id)`, inFields("before"), inFields("after")),
		args{"id": groupID, "path": `$.* ? (@ == $id)`}
}

// WasUser reports whether the audit log shows that a user once had this id.
func (q *Queries) WasUser(ctx context.Context, id string) (bool, error) {
	// auditedRow is the JSON of the row that the entry records: its "after", or else its "before".
	return q.scanOne(ctx, `SELECT FROM audit_log a
		WHERE actor_id = @id OR group_id = @id AND item_id IS NULL AND `+auditedRow+` ->> 'type' = 'USER' LIMIT 1`,
		args{"id": id})
}

// RenameInAudit replaces a user's id and names with an alias throughout the audit log, and drops the user's metadata there.
func (q *Queries) RenameInAudit(ctx context.Context, userID, alias string) error {
	renameInColumn := func(column string) string {
		return column + ` = CASE WHEN ` + column + ` = @id::text THEN @alias::text ELSE ` + column + ` END`
	}
	renameInJSON := func(jsonColumn string) string {
		return jsonColumn + ` = CASE WHEN jsonb_typeof(` + jsonColumn + `) = 'object' AND ` + jsonColumn + ` <> '{}' THEN (
			SELECT jsonb_object_agg(f.key, CASE
				WHEN group_id = @id::text AND item_id IS NULL AND f.key = 'name' THEN to_jsonb(@alias::text)
				WHEN group_id = @id::text AND item_id IS NULL AND f.key = 'metadata' THEN 'null'::jsonb
				WHEN NOT ` + isFieldNamingGroup + ` THEN f.value
				WHEN jsonb_typeof(f.value) = 'array' THEN (f.value - @id::text) || to_jsonb(@alias::text)
				ELSE to_jsonb(@alias::text) END)
			FROM jsonb_each(` + jsonColumn + `) f) ELSE ` + jsonColumn + ` END`
	}
	condition, a := AuditNamesGroupSQL(userID)
	a["alias"] = alias
	return q.exec(ctx, `UPDATE audit_log SET `+renameInColumn("actor_id")+`, `+renameInColumn("sent_by_id")+`, `+
		renameInColumn("group_id")+`, `+renameInColumn("subject_id")+`, `+
		renameInJSON("before")+`, `+renameInJSON("after")+` WHERE `+condition, a)
}
