package graph

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/command"
	"canopy/internal/optional"
	"canopy/internal/query"
	"canopy/internal/service"
)

// The functions here look at which fields a request selects, so that work can be skipped or combined.

// requestHintsOf looks at an operation's root fields before they run, and tells the service what to prepare. The SQL
// statement that loads the caller then also loads the items that those fields name by id. These are the preloaded rows. A
// query that needs nothing but that statement can run without a transaction.
func requestHintsOf(operation *graphql.OperationContext) service.RequestHints {
	if operation.Operation.Operation == ast.Mutation {
		return service.RequestHints{IsMutation: true}
	}
	hints := service.RequestHints{MayUseStandby: true, NeedsOnlyPreloadedRows: true}
	for _, field := range graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Query"}) {
		switch field.Name {
		case "__typename", "__schema", "__type":
		case "item":
			id, err := graphql.UnmarshalID(field.ArgumentMap(operation.Variables)["id"])
			if err == nil {
				hints.ItemIDs = append(hints.ItemIDs, id)
			}
			hints.NeedsOnlyPreloadedRows = hints.NeedsOnlyPreloadedRows && err == nil && selectsOnly(operation, field, itemRowFields)
		case "node":
			nodeID, _ := field.ArgumentMap(operation.Variables)["nodeId"].(string)
			if name := query.ParseNodeID(nodeID); name.Type == query.ItemNode {
				hints.ItemIDs = append(hints.ItemIDs, name.ID)
			}
			hints.NeedsOnlyPreloadedRows = false
		// This is Apollo Federation's field. Each of its representations names one object to fetch.
		case "_entities":
			ids := itemIDsInRepresentations(field.ArgumentMap(operation.Variables)["representations"])
			hints.ItemIDs, hints.NeedsOnlyPreloadedRows = append(hints.ItemIDs, ids...), false
		case "auditLog":
			hints.ReadsAuditLog, hints.NeedsOnlyPreloadedRows = true, false
		default:
			hints.NeedsOnlyPreloadedRows = false
		}
	}
	return hints
}

// These are sets of the names of fields. One that is missing from a set does no harm: a query that selects it is only slower.
var (
	// itemFactFields are the fields of Item, and of the objects within it, that need only what decides its permissions.
	itemFactFields = []string{
		"__typename", "id", "nodeId", "type", "permissions", "canView", "canGrantView", "canWatch", "canEdit", "isOwner",
		"canMakeSessionOfficial", "canEnterFrom", "canLink", "canDelete", "canAnnotate", "canPersonalize", "canPromote", "isLocked",
		"nextView", "level", "from",
	}
	// itemRowFields can be answered from the item's whole row, with no further statement.
	itemRowFields = slices.Concat(itemFactFields, []string{"title", "identifier", "durationSeconds"})
	// itemFactPageFields adds the fields of a connection, its edges and its PageInfo to itemFactFields.
	itemFactPageFields = slices.Concat(itemFactFields, []string{
		"nodes", "edges", "node", "cursor", "totalCount", "pageInfo", "hasNextPage", "hasPreviousPage", "startCursor", "endCursor",
	})
)

// selectsOnly reports whether everything that is selected below a field, at any depth, has one of these names.
func selectsOnly(operation *graphql.OperationContext, field graphql.CollectedField, names []string) bool {
	if len(field.Selections) == 0 {
		return true
	}
	for _, child := range graphql.CollectFields(operation, field.Selections, nil) {
		if !slices.Contains(names, child.Name) || !selectsOnly(operation, child, names) {
			return false
		}
	}
	return true
}

// pageArgs returns the paging arguments of the connection that is being resolved. It also notes which parts of the
// connection are not selected, so that they are not loaded.
func pageArgs(ctx context.Context, first int, after *string) query.PageArgs {
	selected := graphql.CollectFieldsCtx(ctx, nil)
	return query.PageArgs{
		First: first, After: optional.OrZero(after),
		IsCountOnly: !hasAnyField(selected, "nodes", "edges", "pageInfo"),
		SkipsEdges:  !hasAnyField(selected, "edges"),
	}
}

// itemPageArgs is pageArgs for a connection of items. It also notes whether their titles and other details are selected.
func itemPageArgs(ctx context.Context, first int, after *string) query.PageArgs {
	args := pageArgs(ctx, first, after)
	args.SkipsItemDetails = selectsOnly(graphql.GetOperationContext(ctx), graphql.GetFieldContext(ctx).Field, itemFactPageFields)
	return args
}

// previewOptions says whether the mutation that is being resolved is a dry run, and whether to work out its impact. That
// is done only if the `impact` field is selected.
func previewOptions(ctx context.Context, dryRun bool) command.Preview {
	return command.Preview{IsDryRun: dryRun, WantsImpact: isSelected(ctx, "impact")}
}

// isSelected reports whether a field of this name is selected directly under the field that is being resolved.
func isSelected(ctx context.Context, name string) bool {
	return hasAnyField(graphql.CollectFieldsCtx(ctx, nil), name)
}

// hasAnyField reports whether any of the selected fields has one of these names.
func hasAnyField(selected []graphql.CollectedField, names ...string) bool {
	return slices.ContainsFunc(selected, func(field graphql.CollectedField) bool { return slices.Contains(names, field.Name) })
}
