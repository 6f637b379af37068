package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

type policyRecord struct {
	bun.BaseModel `bun:"table:sharing_policies"`
	GroupKey      GroupKey `bun:",pk"`
	perm.Policy
}

// SavePolicy creates or replaces a group's sharing policy.
func (q *Queries) SavePolicy(ctx context.Context, group GroupKey, policy perm.Policy) error {
	return q.upsert(ctx, &policyRecord{GroupKey: group, Policy: policy})
}

// ItemsInWorkspace returns the keys of a workspace's items, in ascending order.
func (q *Queries) ItemsInWorkspace(ctx context.Context, workspace GroupKey) ([]ItemKey, error) {
	return selectAll(ctx, q, readColumn[ItemKey]("key"), `items WHERE workspace_key = @workspace ORDER BY key`,
		args{"workspace": workspace})
}

// ItemsMovingWith returns the items that move when an item moves to another workspace, in order of key. They are the
// item and its descendants, going down only through items with the same author and workspace as the item.
func (q *Queries) ItemsMovingWith(ctx context.Context, item *perm.Item) ([]ItemKey, error) {
	// walkSQL repeats this step, starting from the item. level.keys has the items that the last step reached.
	moving := walkSQL(`ARRAY[@item::bigint]`, `r.child_key
		FROM item_relations r, LATERAL (SELECT author_key, workspace_key FROM items WHERE key = r.child_key OFFSET 0) i
		WHERE r.parent_key = ANY(level.keys)
			AND coalesce(i.author_key, 0) = @author::bigint AND coalesce(i.workspace_key, 0) = @workspace::bigint`)
	return selectAll(ctx, q, readColumn[ItemKey]("key"), moving+` moving ORDER BY key`,
		args{"item": item.Key, "author": item.Author, "workspace": item.Workspace})
}

// ItemsOwnedByOthers returns the items, among these, that another user owns directly or through a group or a team.
func (q *Queries) ItemsOwnedByOthers(
	ctx context.Context, items []ItemKey, user GroupKey, now instant.Time,
) ([]ItemKey, error) {
	return selectAll(ctx, q, readColumn[ItemKey]("DISTINCT p.item_key"), `permissions_granted p
		WHERE p.item_key = ANY(@items) AND p.is_owner AND p.group_key <> @user
			AND (p.expires_at IS NULL OR @now < p.expires_at) AND (
			p.group_key = ANY(@implicit)
			OR (SELECT type = 'USER' FROM groups WHERE key = p.group_key)
			OR EXISTS (SELECT FROM memberships m WHERE m.group_key = ANY(subgroups_of(ARRAY[p.group_key], @now))
				AND m.is_of_user AND m.member_key <> @user AND `+isLiveMembership+`))`,
		args{"items": items, "user": user, "now": now, "implicit": []GroupKey{perm.Everyone, perm.AllUsers}})
}

// MoveToWorkspace puts items into a workspace.
func (q *Queries) MoveToWorkspace(ctx context.Context, items []ItemKey, workspace GroupKey) error {
	return writeError(q.bun.NewUpdate().Table("items").Set("workspace_key = ?", workspace).
		Where("key IN (?)", bun.List(items)).Exec(ctx))
}

// RelationWithIDs is a relation with the ids of its parent and its child.
type RelationWithIDs struct {
	Relation
	ParentID, ChildID string
}

// RelationsAcrossAuthors returns the relations within a workspace whose parent and child have different authors, in
// order of creation. Either the parent or the child must be one of these items.
func (q *Queries) RelationsAcrossAuthors(
	ctx context.Context, workspace GroupKey, items []ItemKey,
) ([]RelationWithIDs, error) {
	read := readRelationWithIDs()
	return selectAll(ctx, q.replanned(), read, `item_relations r
		JOIN items parent ON parent.key = r.parent_key JOIN items child ON child.key = r.child_key
		WHERE parent.workspace_key = @workspace AND child.workspace_key = @workspace
			AND parent.author_key IS DISTINCT FROM child.author_key
			AND (r.parent_key = ANY(@items::bigint[]) OR r.child_key = ANY(@items::bigint[]))
		ORDER BY r.key`, args{"workspace": workspace, "items": items})
}
