package store

import "context"

// HasData reports whether the database holds anything but admins.
func (q *Queries) HasData(ctx context.Context) (hasData bool, err error) {
	// Key 3 is the group admins. The groups of type BASE are the built-in ones.
	_, err = q.scanOne(ctx, `SELECT EXISTS (
			SELECT FROM groups g WHERE type <> 'BASE'
				AND NOT EXISTS (SELECT FROM memberships WHERE member_key = g.key AND group_key = 3))
		OR EXISTS (SELECT FROM items) OR EXISTS (SELECT FROM item_types) OR EXISTS (SELECT FROM scoped_grants)
		OR EXISTS (SELECT FROM managers) OR EXISTS (SELECT FROM auto_join_rules) OR EXISTS (SELECT FROM named_actions)`,
		nil, &hasData)
	return hasData, err
}

// HasDemo reports whether the demo has been loaded.
func (q *Queries) HasDemo(ctx context.Context) (bool, error) {
	return q.scanOne(ctx, `SELECT FROM settings WHERE is_demo`, nil)
}

// MarkDemo records that the database holds the demo.
func (q *Queries) MarkDemo(ctx context.Context) error {
	return q.exec(ctx, `UPDATE settings SET is_demo = true`, nil)
}
