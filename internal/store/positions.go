package store

import "context"

// Children's positions shift when a sibling needs room. Each shift is stored in position_shifts, so that an older
// cursor can be adjusted. In these joins, owner.key is the parent whose children are listed.
const (
	// joinLastShift joins the key of the parent's latest shift, or zero.
	joinLastShift = ` CROSS JOIN LATERAL (
		SELECT coalesce(max(key), 0) AS key FROM position_shifts WHERE parent_key = owner.key) last_shift`
	// joinShiftedCursor joins the cursor's position and key as they are after the shifts since the cursor was made.
	joinShiftedCursor = ` CROSS JOIN LATERAL shifted_place(owner.key, @after_shift, @after_position, @after_key) shifted`
)

// NextPosition returns the position after a parent's last child, or zero if it has no children.
func (q *Queries) NextPosition(ctx context.Context, parent ItemKey) (position int, err error) {
	// 2147483647 is the highest value that the column can hold.
	_, err = q.scanOne(ctx, `SELECT least(coalesce(max(position)::bigint + 1, 0), 2147483647)
		FROM item_relations WHERE parent_key = @parent`,
		args{"parent": parent}, &position)
	return position, err
}

// FreedPosition returns the position that becomes free when a relation moves away from position. That is usually the
// same position. But a world file can give two children one position, and shifting siblings into it could reorder them.
// In that case it returns the position after the last child.
func (q *Queries) FreedPosition(ctx context.Context, leaving *Relation, position int) (int, error) {
	isShared, err := q.scanOne(ctx, `SELECT FROM item_relations
		WHERE parent_key = @parent AND position = @position AND child_key <> @child LIMIT 1`,
		args{"parent": leaving.Parent, "child": leaving.Child, "position": position})
	if err != nil || !isShared {
		return position, err
	}
	return q.NextPosition(ctx, leaving.Parent)
}

// ShiftSiblings makes room for a child that moves from one position to another, by shifting the siblings between the
// two by one. It returns the shifted siblings with their new positions, in order. If the new position is free, none
// shift.
func (q *Queries) ShiftSiblings(ctx context.Context, parent ItemKey, from, to int) ([]RelationWithIDs, error) {
	read := readRelationWithIDs()
	return queryAll(ctx, q, read, `
		WITH shift AS (
			INSERT INTO position_shifts (parent_key, from_position, to_position)
			SELECT @parent::bigint, @from::int, @to::int
			WHERE EXISTS (SELECT FROM item_relations WHERE parent_key = @parent AND position = @to)
			RETURNING 1
		), shifted AS (
			UPDATE item_relations SET position = position + sign(@from::int - @to::int)::int
			WHERE parent_key = @parent AND position BETWEEN least(@from::int, @to::int) AND greatest(@from::int, @to::int)
				AND position <> @from AND EXISTS (SELECT FROM shift)
			RETURNING *
		)
		SELECT `+read.columns+` FROM shifted r ORDER BY r.position, r.key`, args{"parent": parent, "from": from, "to": to})
}
