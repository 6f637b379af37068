package store

import (
	"context"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
)

// Relation is one row of item_relations.
type Relation struct {
	perm.Relation
	Position int
}

// RelatedItem is a relation, and the item at its far end.
type RelatedItem = Pair[Relation, Item]

func readRelation() reader[Relation] {
	var row Relation
	return reader[Relation]{
		`r.parent_key, r.child_key, r.position, r.content_view_propagation, r.upper_view_levels_propagation,
		r.grant_view_propagation, r.watch_propagation, r.edit_propagation, r.request_help_propagation`,
		[]any{
			&row.Parent, &row.Child, &row.Position,
			orZero(&row.ContentViewPropagation), orZero(&row.UpperViewLevelsPropagation),
			&row.GrantViewPropagation, &row.WatchPropagation, &row.EditPropagation, &row.RequestHelpPropagation,
		},
		func() Relation { return row },
	}
}

func readRelationWithIDs() reader[NamedRelation] {
	var row NamedRelation
	r := readRelation()
	return reader[NamedRelation]{
		r.columns + `, (SELECT id FROM items WHERE key = r.parent_key), (SELECT id FROM items WHERE key = r.child_key)`,
		append(r.targets, &row.ParentID, &row.ChildID),
		func() NamedRelation { row.Relation = r.value(); return row },
	}
}

func readLink() reader[perm.Relation] {
	r := readRelation()
	return reader[perm.Relation]{r.columns, r.targets, func() perm.Relation { return r.value().Relation }}
}

// Children lists the children that the viewer sees, in position order.
func (q *Queries) Children(viewer *perm.Subject, parents []ItemKey) Lists[ItemKey, RelatedItem] {
	s := viewerPermissions(viewer, args{}).forChildrenOf(parents)
	return q.related(s, parents, "r.position",
		`item_relations r`+s.item("r.child_key")+`
	WHERE r.parent_key = owner.key AND `+s.sees(perm.ViewInfo))
}

// Parents lists the parents that the viewer sees.
func (q *Queries) Parents(viewer *perm.Subject, children []ItemKey) Lists[ItemKey, RelatedItem] {
	s := viewerPermissions(viewer, args{})
	return q.related(s, children, "",
		`item_relations r`+s.item("r.parent_key")+` WHERE r.child_key = owner.key AND `+s.sees(perm.ViewInfo))
}

func (q *Queries) related(s permissionSQL, owners []ItemKey, position, from string) Lists[ItemKey, RelatedItem] {
	return Lists[ItemKey, RelatedItem]{
		q: q, owners: owners, read: both(readRelation(), s.readItem()),
		from: from, position: position, key: "r.key", args: s.args,
	}
}

// Branch is a relation, with its parent's id and its child.
type Branch struct {
	Relation Relation
	ParentID string
	Item     Item
}

func (s permissionSQL) readBranch() reader[Branch] {
	r := both(column[string]("(SELECT id FROM items WHERE key = r.parent_key)"), both(readRelation(), s.readItem()))
	return reader[Branch]{r.columns, r.targets, func() Branch {
		row := r.value()
		return Branch{row.Second.First, row.First, row.Second.Second}
	}}
}

// AllChildren lists each parent's relations to all its children, hidden ones included, in position order.
func (q *Queries) AllChildren(viewer *perm.Subject, parents []ItemKey) Lists[ItemKey, Branch] {
	s := viewerPermissions(viewer, args{}).forChildrenOf(parents)
	return Lists[ItemKey, Branch]{
		q: q, owners: parents, read: s.readBranch(), position: "r.position", key: "r.key", args: s.args,
		from: `item_relations r` + s.item("r.child_key") + ` WHERE r.parent_key = owner.key`,
	}
}

// Subtree lists the relations that the viewer reaches through Children.
func (q *Queries) Subtree(viewer *perm.Subject, roots []ItemKey) Lists[ItemKey, Branch] {
	s := viewerPermissions(viewer, args{})
	opened := walk(`ARRAY[owner.key]`, `i.key FROM item_relations r`+s.item("r.child_key")+`
		WHERE r.parent_key = ANY(level.keys) AND `+s.sees(perm.ViewContent))
	return Lists[ItemKey, Branch]{
		q: q, owners: roots, read: s.readBranch(), key: "r.key", args: s.args,
		from: `(SELECT r.* FROM ` + opened + ` opened,
			LATERAL (SELECT * FROM item_relations WHERE parent_key = opened.key OFFSET 0) r
			ORDER BY r.key) r` + s.item("r.child_key") + ` WHERE ` + s.sees(perm.ViewInfo),
	}
}

// These FROM items list @items together with their descendants, or with their ancestors, under the name reached.
var (
	itemsBelow = walk(`@items::bigint[]`, stepDown) + ` reached`
	itemsAbove = walk(`@items::bigint[]`, `parent_key FROM item_relations WHERE child_key = ANY(level.keys)`) + ` reached`
)

const stepDown = `child_key FROM item_relations WHERE parent_key = ANY(level.keys)`

// ItemsBelow returns these items and all their descendants, in order of key.
func (q *Queries) ItemsBelow(ctx context.Context, items []ItemKey) ([]ItemKey, error) {
	return selectAll(ctx, q, column[ItemKey]("key"), itemsBelow+` ORDER BY key`, args{"items": items})
}

// RelationsInto returns the relations from their parents to these items. It may also return other relations.
func (q *Queries) RelationsInto(ctx context.Context, items []ItemKey) ([]perm.Relation, error) {
	a := args{}
	return selectAll(ctx, q, readLink(), `item_relations r WHERE `+roughlyAmong("child_key", items, a), a)
}

// RelationsAbove returns the relations into these items and into all their ancestors, in order of creation.
func (q *Queries) RelationsAbove(ctx context.Context, items []ItemKey) ([]Relation, error) {
	return selectAll(ctx, q, readRelation(), itemsAbove+`,
		LATERAL (SELECT * FROM item_relations WHERE child_key = reached.key OFFSET 0) r ORDER BY r.key`,
		args{"items": items})
}

// AllRelations returns the whole item graph.
func (q *Queries) AllRelations(ctx context.Context) ([]perm.Relation, error) {
	return selectAll(ctx, q, readLink(), `item_relations r`, nil)
}

// IsAtOrAbove reports whether upper is the item or one of its ancestors.
func (q *Queries) IsAtOrAbove(ctx context.Context, upper, item ItemKey) (bool, error) {
	return q.one(ctx, `SELECT FROM `+itemsAbove+` WHERE key = @upper`, args{"items": []ItemKey{item}, "upper": upper})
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
