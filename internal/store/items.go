package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
)

// Item is an item without its long texts, as it was loaded for one subject.
type Item struct {
	perm.Item
	ID    string
	Title string
	// Synopsis is the description, cut to SynopsisLength characters.
	Synopsis *string
	// Scoping says how an item of this type gets its scope.
	Scoping perm.Scoping
	// Identifier and Path are empty if the item has none.
	Identifier, Path string
	// Slug is the item's part of its path, where that had to be numbered to be unique. It is set only for writing a new
	// item. Reads leave it empty.
	Slug string
	// DurationSeconds is how long a participation lasts, and Participants is the group of those who have entered the
	// item. Each is zero if the item has none.
	DurationSeconds int
	Participants    GroupKey
	// Held is what the subject's grants give on the item, before scoped grants, the workspace and its lock are counted.
	Held perm.Held
}

// itemsWhere reads the items that meet an SQL condition. maxCount says how many there can be, to choose the quicker SQL.
func (q *Queries) itemsWhere(
	ctx context.Context, subject *perm.Subject, maxCount int, condition string, a args,
) ([]Item, error) {
	s := viewerPermissionSQL(subject, a).forItems(maxCount)
	return selectAll(ctx, q, s.readItem(), `items i`+joinPolicy+s.joinRights()+` WHERE `+condition, a)
}

// ItemsByKey returns these items, hidden or not, with what the subject holds on them. Missing items are left out.
func (q *Queries) ItemsByKey(ctx context.Context, subject *perm.Subject, keys []ItemKey) ([]Item, error) {
	if len(keys) == 0 {
		return nil, nil
	}
	a := args{"keys": keys}
	s := viewerPermissionSQL(subject, a).forItems(len(keys))
	return selectAll(ctx, q, s.readItem(), `unnest(@keys::bigint[]) wanted(key)`+s.joinItemWithRights("wanted.key"), a)
}

// ItemsByID is ItemsByKey for ids.
func (q *Queries) ItemsByID(ctx context.Context, subject *perm.Subject, ids ...string) ([]Item, error) {
	return q.itemsWhere(ctx, subject, len(ids), `i.id = ANY(@ids)`, args{"ids": ids})
}

// ItemsByPath is ItemsByKey for a path, which at most one item has.
func (q *Queries) ItemsByPath(ctx context.Context, subject *perm.Subject, path string) ([]Item, error) {
	return q.itemsWhere(ctx, subject, 1, `i.path = @path`, args{"path": path})
}

// itemRecord is the row of items that bun writes. FoldedTitle is the title in the form in which it is searched.
type itemRecord struct {
	bun.BaseModel   `bun:"table:items"`
	Key             ItemKey `bun:",pk,autoincrement"`
	ID              string
	Type            string
	Title           string
	FoldedTitle     string
	Scoping         perm.Scoping
	ScopeChain      []ItemKey `bun:",array,nullzero"`
	Identifier      string    `bun:",nullzero"`
	Slug            string    `bun:",nullzero"`
	Path            string    `bun:",nullzero"`
	WorkspaceKey    GroupKey  `bun:",nullzero"`
	AuthorKey       GroupKey  `bun:",nullzero"`
	DurationSeconds int       `bun:",nullzero"`
	ParticipantsKey GroupKey  `bun:",nullzero"`
	Texts
}

func recordOfItem(i *Item, texts Texts) *itemRecord {
	return &itemRecord{
		Key: i.Key, ID: i.ID, Type: i.Type, Title: i.Title, FoldedTitle: FoldCase(i.Title),
		Scoping: i.Scoping, ScopeChain: i.ScopeChain, Identifier: i.Identifier, Slug: i.Slug, Path: i.Path,
		WorkspaceKey: i.Workspace, AuthorKey: i.Author, DurationSeconds: i.DurationSeconds,
		ParticipantsKey: i.Participants, Texts: texts,
	}
}

// CreateItem stores an item, and sets its key. A taken id or path is a CONFLICT.
func (q *Queries) CreateItem(ctx context.Context, item *Item, texts Texts) error {
	if err := q.bun.NewInsert().Model(recordOfItem(item, texts)).Returning("key").Scan(ctx, &item.Key); err != nil {
		return translateError(err)
	}
	// Every item has a row in item_reach from itself to itself.
	return q.Deferred().ReplaceReach(ctx, nil, []reach.Row{reach.OwnRow(item.Key)})
}

// UpdateItem stores an item's fields, except for its id, author, workspace, scope and path.
func (q *Queries) UpdateItem(ctx context.Context, item *Item, texts Texts) error {
	return writeError(q.bun.NewUpdate().Model(recordOfItem(item, texts)).WherePK().
		ExcludeColumn("id", "scoping", "scope_chain", "identifier", "slug", "path", "workspace_key", "author_key").
		Exec(ctx))
}

// DeleteItem deletes an item that has no children, with all that refers to it.
func (q *Queries) DeleteItem(ctx context.Context, item ItemKey) error {
	return q.exec(ctx, `WITH reach AS (DELETE FROM item_reach WHERE item_key = @item)
		DELETE FROM items WHERE key = @item`, args{"item": item})
}

// HasDependants reports whether the item has children or is another item's scope.
func (q *Queries) HasDependants(ctx context.Context, item ItemKey) (has bool, err error) {
	_, err = q.replanned().scanOne(ctx, `SELECT EXISTS (SELECT FROM item_relations WHERE parent_key = @item)
		OR (SELECT count(*) > 0 FROM items WHERE scope_chain @> ARRAY[@item::bigint])`, args{"item": item}, &has)
	return has, err
}

// IDsByKey returns the ids of these groups and items, by key. Missing ones are left out.
func (q *Queries) IDsByKey(
	ctx context.Context, groups []GroupKey, items []ItemKey,
) (groupIDs map[GroupKey]string, itemIDs map[ItemKey]string, err error) {
	id, a := readColumn[string]("id"), args{"groups": groups, "items": items}
	if groupIDs, err = selectMap[GroupKey](ctx, q, "key", id, `groups WHERE key = ANY(@groups)`, a); err != nil {
		return nil, nil, err
	}
	itemIDs, err = selectMap[ItemKey](ctx, q, "key", id, `items WHERE key = ANY(@items)`, a)
	return groupIDs, itemIDs, err
}
