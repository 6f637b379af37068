package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
)

// In this file's SQL, owner.key is the key of the item whose list is being read. walkSQL(starts, step) selects the starting
// keys and all that repeating the step reaches from them. In a step, level.keys has the keys that the last step reached.
// A Lists is sorted by the SQL expressions in its fields position, if that is set, and key.

// Relation is one row of item_relations. Position is the child's place among its parent's children.
type Relation struct {
	perm.Relation
	Position int
}

// RelatedItem is a relation with the item that it leads to: the child in a list of children, the parent in a list of parents.
// The item is a pointer, because rows are copied several times on their way into a page.
type RelatedItem = Pair[Relation, *Item]

func readRelation() reader[Relation] {
	var row Relation
	return reader[Relation]{
		`r.parent_key, r.child_key, r.position, r.content_view_propagation, r.upper_view_levels_propagation,
		r.grant_view_propagation, r.watch_propagation, r.edit_propagation, r.request_help_propagation`,
		[]any{
			&row.Parent, &row.Child, &row.Position,
			nullAsZero(&row.ContentViewPropagation), nullAsZero(&row.UpperViewLevelsPropagation),
			&row.GrantViewPropagation, &row.WatchPropagation, &row.EditPropagation, &row.RequestHelpPropagation,
		},
		func() Relation { return row },
	}
}

func readRelationWithIDs() reader[RelationWithIDs] {
	var row RelationWithIDs
	r := readRelation()
	return reader[RelationWithIDs]{
		r.columns + `, (SELECT id FROM items WHERE key = r.parent_key), (SELECT id FROM items WHERE key = r.child_key)`,
		append(r.targets, &row.ParentID, &row.ChildID),
		func() RelationWithIDs { row.Relation = r.value(); return row },
	}
}

// readRelationWithoutPosition reads the relation r, and drops its position.
func readRelationWithoutPosition() reader[perm.Relation] {
	r := readRelation()
	return reader[perm.Relation]{r.columns, r.targets, func() perm.Relation { return r.value().Relation }}
}

// Children lists each parent's children that the viewer sees, in position order.
func (q *Queries) Children(viewer *perm.Subject, parents []ItemKey) Lists[ItemKey, RelatedItem] {
	s := viewerPermissionSQL(viewer, args{}).forChildrenOf(parents)
	children := q.relatedItems(s, parents,
		`item_relations r`+s.joinItemWithRights("r.child_key")+`
	WHERE r.parent_key = owner.key AND `+s.sees(perm.ViewInfo))
	children.position = "r.position"
	return children
}

// ChildrenWithoutRelations is like Children, but leaves each relation zero, which saves a tenth of the time.
func (q *Queries) ChildrenWithoutRelations(viewer *perm.Subject, parents []ItemKey) Lists[ItemKey, RelatedItem] {
	children, item := q.Children(viewer, parents), readPointer(viewerPermissionSQL(viewer, args{}).readItem())
	children.read = reader[RelatedItem]{item.columns, item.targets, func() RelatedItem { return RelatedItem{Second: item.value()} }}
	return children
}

// Parents lists each child's parents that the viewer sees, oldest relation first.
func (q *Queries) Parents(viewer *perm.Subject, children []ItemKey) Lists[ItemKey, RelatedItem] {
	s := viewerPermissionSQL(viewer, args{})
	return q.relatedItems(s, children,
		`item_relations r`+s.joinItemWithRights("r.parent_key")+` WHERE r.child_key = owner.key AND `+s.sees(perm.ViewInfo))
}

func (s permissionSQL) readRelatedItem() reader[RelatedItem] {
	return readPair(readRelation(), readPointer(s.readItem()))
}

// relatedItems returns the lists of the relations r and items i that from selects, oldest relation first.
func (q *Queries) relatedItems(s permissionSQL, owners []ItemKey, from string) Lists[ItemKey, RelatedItem] {
	return Lists[ItemKey, RelatedItem]{
		q: q, owners: owners, read: s.readRelatedItem(),
		from: from, key: "r.key", args: s.args,
	}
}

// RelationWithChild is a relation, with its parent's id and its child.
type RelationWithChild struct {
	Relation Relation
	ParentID string
	Child    Item
}

func (s permissionSQL) readRelationWithChild() reader[RelationWithChild] {
	r := readPair(readColumn[string]("(SELECT id FROM items WHERE key = r.parent_key)"), readPair(readRelation(), s.readItem()))
	return reader[RelationWithChild]{r.columns, r.targets, func() RelationWithChild {
		row := r.value()
		parentID, related := row.First, row.Second
		return RelationWithChild{Relation: related.First, ParentID: parentID, Child: related.Second}
	}}
}

// AllChildren lists each parent's relations to all its children, hidden ones included, in position order.
func (q *Queries) AllChildren(viewer *perm.Subject, parents []ItemKey) Lists[ItemKey, RelationWithChild] {
	s := viewerPermissionSQL(viewer, args{}).forChildrenOf(parents)
	return Lists[ItemKey, RelationWithChild]{
		q: q, owners: parents, read: s.readRelationWithChild(), position: "r.position", key: "r.key", args: s.args,
		from: `item_relations r` + s.joinItemWithRights("r.child_key") + ` WHERE r.parent_key = owner.key`,
	}
}

// Subtree lists, for each root, the relations below it whose child the viewer sees, oldest first. It goes further down
// only through children whose content the viewer sees.
func (q *Queries) Subtree(viewer *perm.Subject, roots []ItemKey) Lists[ItemKey, RelationWithChild] {
	s := viewerPermissionSQL(viewer, args{})
	openParents := walkSQL(`ARRAY[owner.key]`, `i.key FROM item_relations r`+s.joinItemWithRights("r.child_key")+`
		WHERE r.parent_key = ANY(level.keys) AND `+s.sees(perm.ViewContent))
	return Lists[ItemKey, RelationWithChild]{
		q: q, owners: roots, read: s.readRelationWithChild(), key: "r.key", args: s.args,
		from: `(SELECT r.* FROM ` + openParents + ` opened,
			LATERAL (SELECT * FROM item_relations WHERE parent_key = opened.key OFFSET 0) r
			ORDER BY r.key) r` + s.joinItemWithRights("r.child_key") + ` WHERE ` + s.sees(perm.ViewInfo),
	}
}

// itemsBelow and itemsAbove are subqueries, named reached, of the keys in @items with all their descendants or ancestors.
var (
	itemsBelow = walkSQL(`@items::bigint[]`, stepDown) + ` reached`
	itemsAbove = walkSQL(`@items::bigint[]`, `parent_key FROM item_relations WHERE child_key = ANY(level.keys)`) + ` reached`
)

// stepDown is the step of walkSQL that goes from items to their children.
const stepDown = `child_key FROM item_relations WHERE parent_key = ANY(level.keys)`

// ItemsBelow returns these items and all their descendants, in order of key.
func (q *Queries) ItemsBelow(ctx context.Context, items []ItemKey) ([]ItemKey, error) {
	return selectAll(ctx, q, readColumn[ItemKey]("key"), itemsBelow+` ORDER BY key`, args{"items": items})
}

// RelationsInto returns the relations whose child is one of these items, in no order. It may also return relations
// to other items, because one scan of a whole range of keys can be quicker than a lookup for each.
func (q *Queries) RelationsInto(ctx context.Context, items []ItemKey) ([]perm.Relation, error) {
	a := args{}
	return selectAll(ctx, q, readRelationWithoutPosition(), `item_relations r WHERE `+inKeysOrTheirRange("child_key", items, a), a)
}

// RelationsAbove returns the relations whose child is one of these items or an ancestor of one, in order of creation.
func (q *Queries) RelationsAbove(ctx context.Context, items []ItemKey) ([]Relation, error) {
	return selectAll(ctx, q, readRelation(), itemsAbove+`,
		LATERAL (SELECT * FROM item_relations WHERE child_key = reached.key OFFSET 0) r ORDER BY r.key`,
		args{"items": items})
}

// AllRelations returns every relation, in no order.
func (q *Queries) AllRelations(ctx context.Context) ([]perm.Relation, error) {
	return selectAll(ctx, q, readRelationWithoutPosition(), `item_relations r`, nil)
}

// IsItemAtOrAbove reports whether upper is the item or one of its ancestors.
func (q *Queries) IsItemAtOrAbove(ctx context.Context, upper, item ItemKey) (bool, error) {
	return q.scanOne(ctx, `SELECT FROM `+itemsAbove+` WHERE key = @upper`, args{"items": []ItemKey{item}, "upper": upper})
}

// Relation returns the relation between two items, or nil if there is none.
func (q *Queries) Relation(ctx context.Context, parent, child ItemKey) (*Relation, error) {
	return selectOne(ctx, q, readRelation(), `item_relations r WHERE parent_key = @parent AND child_key = @child`,
		args{"parent": parent, "child": child})
}

type relationRecord struct {
	bun.BaseModel `bun:"table:item_relations"`
	ParentKey     ItemKey `bun:",pk"`
	ChildKey      ItemKey `bun:",pk"`
	Position      int
	perm.Propagation
}

// SaveRelation creates or replaces a relation.
func (q *Queries) SaveRelation(ctx context.Context, r Relation) error {
	record := &relationRecord{ParentKey: r.Parent, ChildKey: r.Child, Position: r.Position, Propagation: r.Propagation}
	return q.upsert(ctx, record)
}

// DeleteRelation deletes the relation between two items.
func (q *Queries) DeleteRelation(ctx context.Context, parent, child ItemKey) error {
	return q.deleteRow(ctx, &relationRecord{ParentKey: parent, ChildKey: child})
}
