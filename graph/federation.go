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

// gqlgen's federation plug-in is not used. It needs directives such as @key in the schema's files, but does not declare
// them there, so clients' code generators would refuse those files. The files are therefore plain GraphQL, and the
// directives are added here.

const federationLink = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key", "@shareable"])`

// clientSchema returns a copy of the schema without the fields and types of Apollo Federation's protocol, whose names
// begin with an underscore. A gateway adds them by itself, and no other client needs them.
func clientSchema() *ast.Schema {
	// Reading the schema's definition needs no service.
	schema := *Schema(nil).Schema()
	schema.Types = maps.Clone(schema.Types)
	maps.DeleteFunc(schema.Types, func(name string, _ *ast.Definition) bool { return strings.HasPrefix(name, "_") })
	root := copyType(&schema, "Query")
	root.Fields = slices.DeleteFunc(slices.Clone(root.Fields), func(field *ast.FieldDefinition) bool {
		return strings.HasPrefix(field.Name, "_")
	})
	return &schema
}

// copyType replaces one type of a copied schema with a copy of that type, and returns the copy. Changing the copy then
// leaves the served schema alone.
func copyType(schema *ast.Schema, name string) *ast.Definition {
	schema.Types[name] = new(*schema.Types[name])
	return schema.Types[name]
}

// SubgraphSDL returns the schema as a subgraph of Apollo Federation 2.
var SubgraphSDL = sync.OnceValue(func() string {
	subgraph := clientSchema()
	keyIsID := &ast.Argument{Name: "fields", Value: &ast.Value{Kind: ast.StringValue, Raw: "id"}}
	for _, entity := range []string{query.ItemNode, query.GroupNode} {
		copyType(subgraph, entity).Directives = ast.DirectiveList{{Name: "key", Arguments: ast.ArgumentList{keyIsID}}}
	}
	// Other subgraphs may define PageInfo too, which Federation allows only for a shareable type.
	copyType(subgraph, "PageInfo").Directives = ast.DirectiveList{{Name: "shareable"}}
	return federationLink + "\n\n" + formatSDL(subgraph)
})

var _ generated.FederationResolver = (*Resolver)(nil)

// Subgraph resolves `_service`, from which a gateway reads Canopy's schema.
func (*Resolver) Subgraph() model.Service { return model.Service{SDL: SubgraphSDL()} }

// Entities resolves `_entities`. A representation is a type and an id, by which a gateway names an item or a group.
// The result has that item or group for each representation, in order, or nil where it is hidden or missing.
func (*Resolver) Entities(ctx context.Context, representations []model.Any) ([]model.Entity, error) {
	names := collect.Map(representations, func(name model.Any) query.NodeName { return query.NodeName(name) })
	return reader(ctx).ItemsAndGroups(ctx, names)
}

// itemIDsInRepresentations returns the ids of the items that the raw argument of `_entities` names, so that they can be
// loaded early. It skips a malformed representation, which is refused later, when the field is resolved.
func itemIDsInRepresentations(argument any) (ids []string) {
	for _, representation := range graphql.CoerceList(argument) {
		var name model.Any
		if name.UnmarshalGQL(representation) == nil && name.Type == query.ItemNode {
			ids = append(ids, name.ID)
		}
	}
	return ids
}
