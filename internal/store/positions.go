package store

import "context"

// Positions shift when a sibling needs room. Each shift is stored, so that a cursor from before it can follow it.
const (
	joinLastShift = ` CROSS JOIN LATERAL (
		SELECT coalesce(max(key), 0) AS key FROM position_shifts WHERE parent_key = owner.key) last_shift`
	joinShiftedPlace = ` CROSS JOIN LATERAL shifted_place(owner.key, @after_shift, @after_position, @after_key) shifted`
)

// NextPosition returns the position after a parent's last child, or zero if it has no children.
func (q *Queries) NextPosition(ctx context.Context, parent ItemKey) (position int, err error) {
	_, err = q.one(ctx, `SELECT least(coalesce(max(position)::bigint + 1, 0), 2147483647) FROM item_relations WHERE parent_key = @parent`,
		args{"parent": parent}, &position)
	return position, err
}

// FreedPosition returns the position that siblings may shift into when a relation leaves this one. A world file can give
// two children one position. Leaving it then frees nothing, and shifting into it could reorder the others.
func (q *Queries) FreedPosition(ctx context.Context, leaving *Relation, position int) (int, error) {
	isShared, err := q.one(ctx, `SELECT FROM item_relations WHERE parent_key = @parent AND position = @position AND child_key <> @child LIMIT 1`,
		args{"parent": leaving.Parent, "child": leaving.Child, "position": position})
	if err != nil || !isShared {
		return position, err
	}
	return q.NextPosition(ctx, leaving.Parent)
}

// ShiftSiblings frees the position to for a relation that is coming from the position from, by shifting the siblings
// between the two. It returns the shifted siblings with their new positions.
func (q *Queries) ShiftSiblings(ctx context.Context, parent ItemKey, from, to int) ([]NamedRelation, error) {
	read := readRelationWithIDs()
	return all(ctx, q, read, `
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
