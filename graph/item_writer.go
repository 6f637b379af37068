package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"canopy/graph/scalar"
	"canopy/internal/query"
)

// gqlgen's generated code spends a goroutine and some fifty allocations on each item of a list, which would be half the
// time of a large tree. So `nodes` and the query `item` are written as JSON here, in one pass, if they select only the
// plain fields in item_fields.go and the `nodes` of `children`. Any other selection, an alias included, is left to the
// generated code. A test checks that both give the same bytes.

// withItemWriter returns a field middleware that runs the given one, and writes items as JSON where it can.
func withItemWriter(middleware graphql.FieldMiddleware) graphql.FieldMiddleware {
	return func(ctx context.Context, resolve graphql.Resolver) (any, error) {
		field := graphql.GetFieldContext(ctx)
		isItemQuery := field.Object == "Query" && field.Field.Name == "item"
		// Once writing has failed anywhere in the response, that field and all later ones are left to the generated code.
		if !isItemQuery && field.Field.Name != "nodes" || requestOf(ctx).written.hasFailed.Load() {
			return middleware(ctx, resolve)
		}
		return middleware(ctx, func(ctx context.Context) (any, error) {
			result, err := resolve(ctx)
			written, writeErr := writeResult(ctx, field.Field, result)
			if writeErr != nil {
				requestOf(ctx).written.hasFailed.Store(true)
			}
			if written == nil || writeErr != nil {
				return result, err
			}
			return written, nil
		})
	}
}

// writeResult writes a field's result. It returns nil unless the result is an item or a list of items, and all that is
// selected under the field can be written here.
func writeResult(ctx context.Context, field graphql.CollectedField, result any) (*itemsJSON, error) {
	first, _ := result.(*query.Item)
	list, isList := result.([]*query.Item)
	if len(list) > 0 {
		first = list[0]
	}
	if first == nil {
		return nil, nil
	}
	writeItem := objectWriter(graphql.GetOperationContext(ctx), "Item", field)
	if writeItem == nil {
		return nil, nil
	}
	// An item's batch knows the request's reader, and so its limits.
	batch, _ := first.Batch()
	out := &itemsJSON{limits: batch.Reader.Limits, inResponse: &requestOf(ctx).written}
	if isList {
		return out, out.writeList(ctx, list, writeItem)
	}
	return out, writeItem(ctx, out, first)
}

// valueWriter writes an item, or the value of one field of the item, of its permissions or of its children.
type valueWriter func(context.Context, *itemsJSON, *query.Item) error

// fragmentTypes lists, for each type that is written here, the types whose fragments apply to it.
var fragmentTypes = map[string][]string{
	"Item": {"Item", "Node", "_Entity"}, "Permissions": {"Permissions"}, "RelatedItemConnection": {"RelatedItemConnection"},
}

// objectWriter returns the writer of an object of this type, with the fields that are selected under parent. It returns
// nil if any of those fields needs the generated code.
func objectWriter(operation *graphql.OperationContext, typeName string, parent graphql.CollectedField) valueWriter {
	selected := graphql.CollectFields(operation, parent.Selections, fragmentTypes[typeName])
	writers, labels := make([]valueWriter, len(selected)), make([]string, len(selected))
	labelBytes := 0
	for i, field := range selected {
		writers[i], labels[i] = fieldWriter(operation, typeName, parent, field), `"`+field.Name+`":`
		if writers[i] == nil || field.Alias != field.Name {
			return nil
		}
		labelBytes += len(labels[i]) + len(",")
	}
	return func(ctx context.Context, out *itemsJSON, item *query.Item) error {
		out.count(1, labelBytes) // One object and its field names count towards the response's limits.
		out.WriteByte('{')
		for i, write := range writers {
			if i > 0 {
				out.WriteByte(',')
			}
			out.WriteString(labels[i])
			if err := write(ctx, out, item); err != nil {
				return err
			}
		}
		return out.WriteByte('}')
	}
}

// fieldWriter returns the writer of a field that is selected under parent, or nil if it needs the generated code.
func fieldWriter(operation *graphql.OperationContext, typeName string, parent, field graphql.CollectedField) valueWriter {
	switch {
	case field.Name == "__typename":
		return nameWriter(func(*query.Item) string { return typeName })
	case typeName == "Item" && field.Name == "permissions":
		return objectWriter(operation, "Permissions", field)
	case typeName == "Item" && field.Name == "children":
		return childrenWriter(operation, field)
	case typeName == "RelatedItemConnection" && field.Name == "nodes":
		return childNodesWriter(operation, parent, field)
	}
	return plainFieldWriters[typeName][field.Name]
}

// childrenWriter returns the writer of `children`, or nil if `nodes` is not selected under it. Only `nodes` loads the
// page, and so only that field would notice a wrong argument.
func childrenWriter(operation *graphql.OperationContext, children graphql.CollectedField) valueWriter {
	if !hasAnyField(graphql.CollectFields(operation, children.Selections, nil), "nodes") {
		return nil
	}
	return objectWriter(operation, "RelatedItemConnection", children)
}

// childNodesWriter returns the writer of `nodes` under `children`, or nil if it needs the generated code. It uses the
// same loader as the resolver of `children`, so each level of the tree is still one batch.
func childNodesWriter(operation *graphql.OperationContext, children, nodes graphql.CollectedField) valueWriter {
	arguments := children.ArgumentMap(operation.Variables)
	first, err := scalar.UnmarshalInt(arguments["first"])
	writeChild := objectWriter(operation, "Item", nodes)
	if err != nil || arguments["first"] == nil || arguments["after"] != nil || writeChild == nil {
		return nil
	}
	return func(ctx context.Context, out *itemsJSON, parent *query.Item) error {
		page, err := childrenLoader.Load(ctx, parent, query.PageArgs{First: first, SkipsEdges: true})
		if err != nil {
			return err
		}
		return out.writeList(ctx, page.Nodes, writeChild)
	}
}
