package store

import (
	"context"
	"fmt"
	"strings"

	"github.com/uptrace/bun"

	"canopy/internal/perm"
)

// ItemType is one row of item_types.
type ItemType struct {
	bun.BaseModel `bun:"table:item_types" json:"-"`
	Name          string `bun:",pk" json:"name"`
	// Scoping says which scope a new item of this type gets, if any.
	Scoping perm.Scoping `json:"scoping"`
}

func readItemType() reader[ItemType] {
	var row ItemType
	return reader[ItemType]{`name, scoping`, []any{&row.Name, nullAsEmpty(&row.Scoping)}, func() ItemType { return row }}
}

// ItemTypes returns the defined types, in order of creation.
func (q *Queries) ItemTypes(ctx context.Context) ([]ItemType, error) {
	return selectAll(ctx, q, readItemType(), `item_types ORDER BY key`, nil)
}

// ItemType returns a type's definition, or nil if the type is not defined.
func (q *Queries) ItemType(ctx context.Context, name string) (*ItemType, error) {
	return selectOne(ctx, q, readItemType(), `item_types WHERE name = @name`, args{"name": name})
}

// SaveItemType creates or replaces a type's definition.
func (q *Queries) SaveItemType(ctx context.Context, t *ItemType) error { return q.upsert(ctx, t) }

// ItemPath has an item's path, and all that the path is made from.
type ItemPath struct {
	Key ItemKey
	// ScopeChain lists the scopes around the item, the outermost first.
	ScopeChain []ItemKey
	perm.Naming
	Path string
}

// Scope returns the item's own scope, or zero.
func (p *ItemPath) Scope() ItemKey { return (&perm.Item{ScopeChain: p.ScopeChain}).Scope() }

func readItemPath() reader[ItemPath] {
	var row ItemPath
	targets := []any{&row.Key, &row.ScopeChain, nullAsEmpty(&row.Identifier), nullAsEmpty(&row.Slug), nullAsEmpty(&row.Path)}
	return reader[ItemPath]{`key, scope_chain, identifier, slug, path`, targets, func() ItemPath {
		itemPath := row
		row = ItemPath{}
		return itemPath
	}}
}

// ItemsCompetingForPath returns, oldest first, the items directly in a scope that a new item with this path may clash with.
//
// A slug is an item's own part of its path. If two siblings would both have the slug "4", the later one gets a number, as in
// "4_2". Only such a numbered slug is stored, in the column slug.
//
// If the path is taken, all the siblings are returned, so that a free number can be found. If it is free, those with a numbered
// slug still are: "4_2" keeps its number after "4" is deleted, and the new item must not repeat that item's identifier.
func (q *Queries) ItemsCompetingForPath(ctx context.Context, scope ItemKey, path string) ([]ItemPath, error) {
	a := args{"scope": scope, "path": path}
	isTaken, err := q.scanOne(ctx, `SELECT FROM items WHERE path = @path`, a)
	if err != nil {
		return nil, err
	}
	condition := `slug IS NOT NULL`
	if isTaken {
		condition = `scope_chain @> ARRAY[@scope::bigint]`
	}
	return selectAll(ctx, q.replanned(), readItemPath(),
		`items WHERE scope_chain[cardinality(scope_chain)] = @scope AND `+condition+` ORDER BY key`, a)
}

// ItemPaths returns the scope chain and path of each of these items, by item. Missing items are left out.
func (q *Queries) ItemPaths(ctx context.Context, items []ItemKey) (map[ItemKey]ItemPath, error) {
	return selectMap[ItemKey](ctx, q, "key", readItemPath(), `items WHERE key = ANY(@items)`, args{"items": items})
}

// PathsInScope returns the paths of the items inside a scope at any depth. Shallower items come first, and then older ones.
func (q *Queries) PathsInScope(ctx context.Context, scope ItemKey) ([]ItemPath, error) {
	return selectAll(ctx, q.replanned(), readItemPath(),
		`items WHERE scope_chain @> ARRAY[@scope::bigint] ORDER BY cardinality(scope_chain), key`, args{"scope": scope})
}

// SaveItemPaths stores the scope chains and paths of items, all at once so that they may swap paths. A taken path is a
// CONFLICT.
func (q *Queries) SaveItemPaths(ctx context.Context, itemPaths []ItemPath) error {
	var keys []ItemKey
	var chains, identifiers, slugs, paths []string
	for _, p := range itemPaths {
		keys, chains = append(keys, p.Key), append(chains, arrayText(p.ScopeChain))
		identifiers, slugs, paths = append(identifiers, p.Identifier), append(slugs, p.Slug), append(paths, p.Path)
	}
	return q.replanned().exec(ctx, `UPDATE items
		SET scope_chain = nullif(placed.chain, '{}')::bigint[], identifier = nullif(placed.identifier, ''),
			slug = nullif(placed.slug, ''), path = nullif(placed.path, '')
		FROM unnest(@keys::bigint[], @chains::text[], @identifiers::text[], @slugs::text[], @paths::text[])
			placed(key, chain, identifier, slug, path)
		WHERE items.key = placed.key`,
		args{"keys": keys, "chains": chains, "identifiers": identifiers, "slugs": slugs, "paths": paths})
}

// arrayText writes keys as an SQL array literal, such as {1,2}, for passing arrays of different lengths in one argument.
func arrayText[K ~int64](keys []K) string {
	return strings.NewReplacer("[", "{", "]", "}", " ", ",").Replace(fmt.Sprint(keys))
}
