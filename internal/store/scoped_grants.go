package store

import (
	"context"
	"encoding/json"

	"canopy/internal/perm"
)

// ScopedGrant is one row of scoped_grants.
type ScopedGrant struct {
	perm.ScopedGrant
	Key     int64
	GroupID string
}

func readScopedGrant() reader[ScopedGrant] {
	var row ScopedGrant
	return reader[ScopedGrant]{
		`s.key, s.group_key, (SELECT id FROM groups WHERE key = s.group_key), s.action, s.item_type, s.scope_key, s.item_key,
		s.expires_at`,
		[]any{
			&row.Key, &row.Group, &row.GroupID, nullAsEmpty(&row.Action), nullAsEmpty(&row.ItemType), nullAsZero(&row.Scope),
			nullAsZero(&row.Item), nullAsNever(&row.ExpiresAt),
		},
		func() ScopedGrant { return row },
	}
}

// scopedGrantsTarget scans a JSON array of scoped grants, with NULL as nil.
type scopedGrantsTarget []perm.ScopedGrant

func (t *scopedGrantsTarget) ScanBytes(text []byte) error {
	*t = nil
	if text == nil {
		return nil
	}
	return json.Unmarshal(text, (*[]perm.ScopedGrant)(t))
}

// ScopedGrantsTo returns the scoped grants of these groups.
func (q *Queries) ScopedGrantsTo(ctx context.Context, groups []GroupKey) ([]ScopedGrant, error) {
	return selectAll(ctx, q, readScopedGrant(), `scoped_grants s WHERE s.group_key = ANY(@groups)`, args{"groups": groups})
}

// ScopedGrantsThatMayCover returns the scoped grants, to any group, that cover any of these items. It may return others too.
func (q *Queries) ScopedGrantsThatMayCover(ctx context.Context, items []*perm.Item) ([]perm.ScopedGrant, error) {
	types, keys, scopes := []string{}, []ItemKey{}, []ItemKey{}
	for _, item := range items {
		types, keys, scopes = append(types, item.Type), append(keys, item.Key), append(scopes, item.ScopeChain...)
	}
	r := readScopedGrant()
	return selectAll(ctx, q, reader[perm.ScopedGrant]{r.columns, r.targets,
		func() perm.ScopedGrant { return r.value().ScopedGrant }},
		`scoped_grants s WHERE s.item_key = ANY(@items)
			OR s.item_type = ANY(@types) AND (s.scope_key IS NULL OR s.scope_key = ANY(@scopes))`,
		args{"items": keys, "types": types, "scopes": scopes})
}

func scopedGrantArgs(g perm.ScopedGrant) args {
	return args{"group": g.Group, "action": string(g.Action), "type": g.ItemType, "scope": g.Scope, "item": g.Item}
}

// scopedGrantValues turns scopedGrantArgs into the five values that identify a scoped grant, with NULL for an absent part.
const scopedGrantValues = `@group::bigint, @action::text, nullif(@type::text, ''), nullif(@scope::bigint, 0),
	nullif(@item::bigint, 0)`

// matchesScopedGrantArgs is the SQL condition that a row of scoped_grants is the one that scopedGrantArgs describes.
const matchesScopedGrantArgs = `group_key = @group
	AND (group_key, action, item_type, scope_key, item_key) IS NOT DISTINCT FROM (` + scopedGrantValues + `)`

// SaveScopedGrant creates a scoped grant, or replaces its end.
func (q *Queries) SaveScopedGrant(ctx context.Context, g perm.ScopedGrant) error {
	a := scopedGrantArgs(g)
	a["end"] = g.ExpiresAt
	return q.exec(ctx, `INSERT INTO scoped_grants (group_key, action, item_type, scope_key, item_key, expires_at)
		VALUES (`+scopedGrantValues+`, @end)
		ON CONFLICT ON CONSTRAINT scoped_grants_are_unique DO UPDATE SET expires_at = excluded.expires_at`, a)
}

// RemoveScopedGrant deletes a scoped grant, and reports whether it existed.
func (q *Queries) RemoveScopedGrant(ctx context.Context, g perm.ScopedGrant) (bool, error) {
	return q.scanOne(ctx, `DELETE FROM scoped_grants WHERE `+matchesScopedGrantArgs+` RETURNING true`, scopedGrantArgs(g), nil)
}
