package store

import (
	"context"
	"encoding/json"

	"canopy/internal/perm"
)

func readNamedAction() reader[perm.NamedAction] {
	var row perm.NamedAction
	return reader[perm.NamedAction]{
		`name, item_type, requires`, []any{&row.Name, &row.ItemType, &row.Requires},
		func() perm.NamedAction {
			action := row
			row = perm.NamedAction{} // Otherwise a field that the next row's JSON omits would keep this row's value.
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

// HaveHelpers reports, for each item, whether the subject may ask some group for help on it.
func (q *Queries) HaveHelpers(ctx context.Context, subject *perm.Subject, items []ItemKey) (map[ItemKey]bool, error) {
	s := viewerPermissionSQL(subject, args{"items": items})
	return selectMap[ItemKey](ctx, q, "wanted.key", readColumn[bool](s.hasHelper("wanted.key")),
		`unnest(@items::bigint[]) wanted(key)`, s.args)
}
