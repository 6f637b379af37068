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
			hints.NeedsOnlyPreloadedRows = hints.NeedsOnlyPreloadedRows && err == nil && selectsOnlyItemRowFields(operation, field)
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

// itemRowFields are the fields of Item, and of the objects within it, that can be answered from the item's row with no
// further statement. A field that is missing from this map does no harm: a query that selects it just runs in a transaction.
var itemRowFields = map[string]bool{
	"__typename": true, "id": true, "nodeId": true, "type": true, "title": true, "identifier": true, "durationSeconds": true,
	"permissions": true, "canView": true, "canGrantView": true, "canWatch": true, "canEdit": true, "isOwner": true,
	"canMakeSessionOfficial": true, "canEnterFrom": true, "canLink": true, "canDelete": true, "canAnnotate": true,
	"canPersonalize": true, "canPromote": true, "isLocked": true, "nextView": true, "level": true, "from": true,
}

// selectsOnlyItemRowFields reports whether everything that is selected below a field is among itemRowFields.
func selectsOnlyItemRowFields(operation *graphql.OperationContext, field graphql.CollectedField) bool {
	if len(field.Selections) == 0 {
		return true
	}
	for _, child := range graphql.CollectFields(operation, field.Selections, nil) {
		if !itemRowFields[child.Name] || !selectsOnlyItemRowFields(operation, child) {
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
