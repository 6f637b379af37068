package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
)

type policyRecord struct {
	bun.BaseModel `bun:"table:sharing_policies"`
	GroupKey      Key `bun:",pk"`
	perm.Policy
}

// SavePolicy creates or replaces a group's sharing policy.
func (q *Queries) SavePolicy(ctx context.Context, group Key, policy perm.Policy) error {
	return q.save(ctx, &policyRecord{GroupKey: group, Policy: policy}, true)
}

// ItemsInWorkspace returns the keys of a workspace's items.
func (q *Queries) ItemsInWorkspace(ctx context.Context, workspace Key) ([]Key, error) {
	return selectAll(ctx, q, column[Key]("key"), `items WHERE workspace_key = @workspace ORDER BY key`, args{"workspace": workspace})
}

// KindredBelow returns an item, and its descendants that have the same author and workspace.
func (q *Queries) KindredBelow(ctx context.Context, item *perm.Item) ([]Key, error) {
	return selectAll(ctx, q, column[Key]("i.key"), itemsBelow+`, LATERAL (SELECT * FROM items WHERE key = reached.key OFFSET 0) i
		WHERE coalesce(i.author_key, 0) = @author::bigint AND coalesce(i.workspace_key, 0) = @workspace::bigint ORDER BY i.key`,
		args{"items": []Key{item.Key}, "author": item.Author, "workspace": item.Workspace})
}

// MoveToWorkspace puts items into a workspace.
func (q *Queries) MoveToWorkspace(ctx context.Context, items []Key, workspace Key) error {
	return written(q.bun.NewUpdate().Table("items").Set("workspace_key = ?", workspace).Where("key IN (?)", bun.List(items)).Exec(ctx))
}

// NamedRelation is a relation with the ids of its ends.
type NamedRelation struct {
	Relation
	ParentID, ChildID string
}

// RelationsAcrossAuthors returns the relations that touch one of these items, and join two items of the workspace whose authors differ.
func (q *Queries) RelationsAcrossAuthors(ctx context.Context, workspace Key, items []Key) ([]NamedRelation, error) {
	var row NamedRelation
	relation := readRelation()
	read := reader[NamedRelation]{relation.columns + `, parent.id, child.id`, append(relation.targets, &row.ParentID, &row.ChildID), func() NamedRelation {
		row.Relation = relation.value()
		return row
	}}
	return selectAll(ctx, q.replanned(), read, `item_relations r JOIN items parent ON parent.key = r.parent_key JOIN items child ON child.key = r.child_key
		WHERE parent.workspace_key = @workspace AND child.workspace_key = @workspace AND parent.author_key IS DISTINCT FROM child.author_key
			AND (r.parent_key = ANY(@items::bigint[]) OR r.child_key = ANY(@items::bigint[]))
		ORDER BY r.key`, args{"workspace": workspace, "items": items})
}
