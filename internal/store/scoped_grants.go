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
		`s.key, s.group_key, (SELECT id FROM groups WHERE key = s.group_key), s.action, s.item_type, s.scope_key, s.item_key`,
		[]any{&row.Key, &row.Group, &row.GroupID, orEmpty(&row.Action), orEmpty(&row.ItemType), orZero(&row.Scope), orZero(&row.Item)},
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

// ScopedGrantsAround returns at least the scoped grants that reach these items.
func (q *Queries) ScopedGrantsAround(ctx context.Context, items []*perm.Item) ([]perm.ScopedGrant, error) {
	types, keys, scopes := []string{}, []ItemKey{}, []ItemKey{}
	for _, item := range items {
		types, keys, scopes = append(types, item.Type), append(keys, item.Key), append(scopes, item.ScopeChain...)
	}
	r := readScopedGrant()
	return selectAll(ctx, q, reader[perm.ScopedGrant]{r.columns, r.targets, func() perm.ScopedGrant { return r.value().ScopedGrant }},
		`scoped_grants s WHERE s.item_key = ANY(@items) OR s.item_type = ANY(@types) AND (s.scope_key IS NULL OR s.scope_key = ANY(@scopes))`,
		args{"items": keys, "types": types, "scopes": scopes})
}

func scopedGrantArgs(g perm.ScopedGrant) args {
	return args{"group": g.Group, "action": string(g.Action), "type": g.ItemType, "scope": g.Scope, "item": g.Item}
}

const scopedGrantValues = `(@group::bigint, @action::text, nullif(@type::text, ''), nullif(@scope::bigint, 0), nullif(@item::bigint, 0))`

// AddScopedGrant stores a scoped grant, and reports whether it is new.
func (q *Queries) AddScopedGrant(ctx context.Context, g perm.ScopedGrant) (bool, error) {
	return q.one(ctx, `INSERT INTO scoped_grants (group_key, action, item_type, scope_key, item_key) VALUES `+scopedGrantValues+`
		ON CONFLICT DO NOTHING RETURNING true`, scopedGrantArgs(g), nil)
}

// RemoveScopedGrant deletes a scoped grant, and reports whether it existed.
func (q *Queries) RemoveScopedGrant(ctx context.Context, g perm.ScopedGrant) (bool, error) {
	return q.one(ctx, `DELETE FROM scoped_grants WHERE group_key = @group
		AND (group_key, action, item_type, scope_key, item_key) IS NOT DISTINCT FROM `+scopedGrantValues+` RETURNING true`, scopedGrantArgs(g), nil)
}
