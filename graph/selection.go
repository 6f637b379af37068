package graph

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/access"
)

// What a request selects decides some of the work that is done for it.

// intent looks ahead for the root `item` fields, which are then loaded with the caller, in one statement.
func intent(operation *graphql.OperationContext) (found access.Intent) {
	if found.IsReadOnly = operation.Operation.Operation == ast.Query; !found.IsReadOnly {
		return found
	}
	for _, field := range graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Query"}) {
		if field.Name != "item" {
			continue
		}
		if id, err := graphql.UnmarshalID(field.ArgumentMap(operation.Variables)["id"]); err == nil {
			found.ItemIDs = append(found.ItemIDs, id)
		}
	}
	return found
}

func page(ctx context.Context, first int, after *string) access.PageArgs {
	return access.PageArgs{First: first, After: orZero(after), IsCountOnly: !selects(ctx, "nodes", "edges", "pageInfo")}
}

func preview(ctx context.Context, dryRun bool) access.Preview {
	return access.Preview{IsDryRun: dryRun, WantsImpact: selects(ctx, "impact")}
}

// selects reports whether any of these is selected under the field that is being resolved.
func selects(ctx context.Context, names ...string) bool {
	return slices.ContainsFunc(graphql.CollectFieldsCtx(ctx, nil), func(field graphql.CollectedField) bool {
		return slices.Contains(names, field.Name)
	})
}

func orZero[T any](argument *T) (value T) {
	if argument != nil {
		value = *argument
	}
	return value
}
