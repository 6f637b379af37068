package store

import (
	"context"
	"encoding/json"
	"sync/atomic"

	"canopy/internal/perm"
)

func readNamedAction() reader[perm.NamedAction] {
	var row perm.NamedAction
	return reader[perm.NamedAction]{
		`name, item_type, requires`, []any{&row.Name, &row.ItemType, &row.Requires},
		func() perm.NamedAction {
			action := row
			row = perm.NamedAction{} // Decoding the next row's JSON would keep the fields that it leaves out.
			return action
		},
	}
}

// NamedActions returns the defined actions, by type and then by name.
func (q *Queries) NamedActions(ctx context.Context) ([]perm.NamedAction, error) {
	return selectAll(ctx, q, readNamedAction(), `named_actions ORDER BY item_type, name`, nil)
}

// NamedAction returns the action with this name and type, or nil. An empty type finds the action that is for all types.
func (q *Queries) NamedAction(ctx context.Context, name, itemType string) (*perm.NamedAction, error) {
	return selectOne(ctx, q, readNamedAction(), `named_actions WHERE item_type = @type AND name = @name`,
		args{"type": itemType, "name": name})
}

// SaveNamedAction creates or replaces an action.
func (q *Queries) SaveNamedAction(ctx context.Context, action *perm.NamedAction) error {
	requires, err := json.Marshal(action.Requires)
	if err != nil {
		return err
	}
	return q.exec(ctx, `INSERT INTO named_actions (item_type, name, requires) VALUES (@type, @name, @requires::text::jsonb)
		ON CONFLICT (item_type, name) DO UPDATE SET requires = excluded.requires`,
		args{"type": action.ItemType, "name": action.Name, "requires": string(requires)})
}

// DeleteNamedAction deletes an action.
func (q *Queries) DeleteNamedAction(ctx context.Context, action *perm.NamedAction) error {
	return q.exec(ctx, `DELETE FROM named_actions WHERE item_type = @type AND name = @name`,
		args{"type": action.ItemType, "name": action.Name})
}

// ActionRules has all that deciding a named action needs, besides a subject's permissions.
type ActionRules struct {
	Actions *perm.ActionTable
	// Privileges has only CREATE_ROOT_ITEM and INSPECT_ALL.
	Privileges perm.PrivilegeHolders
	// text is the JSON that the rest was decoded from.
	text string
}

// actionRulesColumn is the SQL expression for the JSON from which ActionRules is scanned.
const actionRulesColumn = `json_build_object(
	'actions', (SELECT json_agg(json_build_object('name', name, 'itemType', item_type, 'requires', requires))
		FROM named_actions),
	'scopedTypes', ARRAY(SELECT name FROM item_types WHERE scoping <> 'NONE'),
	'privileges', (SELECT json_object_agg(name, group_keys) FROM privileges
		WHERE name IN ('CREATE_ROOT_ITEM', 'INSPECT_ALL')))`

// lastActionRules has the rules that were decoded last, to save decoding the same JSON again. The JSON itself is read
// from the database each time, so the rules are never stale.
var lastActionRules atomic.Pointer[ActionRules]

// ScanBytes reads actionRulesColumn. NULL changes nothing.
func (r *ActionRules) ScanBytes(text []byte) error {
	if text == nil {
		return nil
	}
	if last := lastActionRules.Load(); last != nil && last.text == string(text) {
		*r = *last
		return nil
	}
	var stored struct {
		Actions     []perm.NamedAction    `json:"actions"`
		ScopedTypes []string              `json:"scopedTypes"`
		Privileges  perm.PrivilegeHolders `json:"privileges"`
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	*r = ActionRules{perm.NewActionTable(stored.Actions, stored.ScopedTypes, stored.Privileges), stored.Privileges, string(text)}
	lastActionRules.Store(new(*r))
	return nil
}

// ActionTable returns what each action means on each type.
func (q *Queries) ActionTable(ctx context.Context) (*perm.ActionTable, error) {
	var rules ActionRules
	_, err := q.scanOne(ctx, `SELECT `+actionRulesColumn, nil, &rules)
	return rules.Actions, err
}

// HaveHelpers reports, for each item, whether the subject may ask some group for help on it.
func (q *Queries) HaveHelpers(ctx context.Context, subject *perm.Subject, items []ItemKey) (map[ItemKey]bool, error) {
	s := viewerPermissionSQL(subject, args{"items": items})
	return selectMap[ItemKey](ctx, q, "wanted.key", readColumn[bool](s.hasHelper("wanted.key")),
		`unnest(@items::bigint[]) wanted(key)`, s.args)
}
