package store

import "context"

// DemoState reports whether the demo has been loaded, and whether the database holds anything but admins.
func (q *Queries) DemoState(ctx context.Context) (isDemo, hasData bool, err error) {
	// Key 3 is the group admins. The groups of type BASE are the built-in ones.
	_, err = q.scanOne(ctx, `SELECT is_demo,
			EXISTS (SELECT FROM groups g WHERE type <> 'BASE'
			AND NOT EXISTS (SELECT FROM memberships WHERE member_key = g.key AND group_key = 3))
			OR EXISTS (SELECT FROM items) OR EXISTS (SELECT FROM item_types) OR EXISTS (SELECT FROM scoped_grants)
			OR EXISTS (SELECT FROM managers) OR EXISTS (SELECT FROM auto_join_rules)
		FROM settings`, nil, &isDemo, &hasData)
	return isDemo, hasData, err
}

// MarkDemo records that the database holds the demo.
func (q *Queries) MarkDemo(ctx context.Context) error {
	return q.exec(ctx, `UPDATE settings SET is_demo = true`, nil)
}
