package graph

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph/generated"
	"canopy/graph/model"
	"canopy/internal/collect"
	"canopy/internal/query"
)

// gqlgen's federation plug-in needs directives in the schema's files that it declares only for itself. Code generators
// read those files, and would refuse them. So the files are plain GraphQL, and the directives are added here.

const federationLink = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key", "@shareable"])`

// clientSchema returns a copy of the schema without the fields and types of Federation's protocol. A gateway adds those
// by itself, and no other client needs them.
func clientSchema() *ast.Schema {
	schema := *Schema(nil).Schema()
	schema.Types = maps.Clone(schema.Types)
	maps.DeleteFunc(schema.Types, func(name string, _ *ast.Definition) bool { return strings.HasPrefix(name, "_") })
	root := ownCopy(&schema, "Query")
	root.Fields = slices.DeleteFunc(slices.Clone(root.Fields), func(field *ast.FieldDefinition) bool {
		return strings.HasPrefix(field.Name, "_")
	})
	return &schema
}

// ownCopy replaces one of a copied schema's types, so that changing it leaves the served schema alone.
func ownCopy(schema *ast.Schema, name string) *ast.Definition {
	schema.Types[name] = new(*schema.Types[name])
	return schema.Types[name]
}

// SubgraphSDL returns the schema as a subgraph of Apollo Federation 2.
var SubgraphSDL = sync.OnceValue(func() string {
	subgraph := clientSchema()
	keyIsID := &ast.Argument{Name: "fields", Value: &ast.Value{Kind: ast.StringValue, Raw: "id"}}
	for _, entity := range []string{query.ItemNode, query.GroupNode} {
		ownCopy(subgraph, entity).Directives = ast.DirectiveList{{Name: "key", Arguments: ast.ArgumentList{keyIsID}}}
	}
	// Any other subgraph that pages its lists has a PageInfo too.
	ownCopy(subgraph, "PageInfo").Directives = ast.DirectiveList{{Name: "shareable"}}
	return federationLink + "\n\n" + format(subgraph)
})

var _ generated.FederationResolver = (*Resolver)(nil)

// Subgraph resolves `_service`.
func (*Resolver) Subgraph() model.Service { return model.Service{SDL: SubgraphSDL()} }

// Entities resolves `_entities`.
func (*Resolver) Entities(ctx context.Context, representations []model.Any) ([]model.Entity, error) {
	names := collect.Map(representations, func(name model.Any) query.NodeName { return query.NodeName(name) })
	return reader(ctx).ItemsAndGroups(ctx, names)
}

// representedItemIDs looks ahead at the argument of `_entities`. It leaves a faulty one for the resolver to refuse.
func representedItemIDs(argument any) (ids []string) {
	for _, representation := range graphql.CoerceList(argument) {
		var name model.Any
		if name.UnmarshalGQL(representation) == nil && name.Type == query.ItemNode {
			ids = append(ids, name.ID)
		}
	}
	return ids
}
