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

// What a request selects decides some of the work that is done for it.

// intent looks ahead at the root fields. Each item that they name is then loaded with the caller, in one statement.
func intent(operation *graphql.OperationContext) service.Intent {
	if operation.Operation.Operation == ast.Mutation {
		return service.Intent{IsMutation: true}
	}
	found := service.Intent{MayUseStandby: true, IsPlainCheck: true}
	for _, field := range graphql.CollectFields(operation, operation.Operation.SelectionSet, []string{"Query"}) {
		switch field.Name {
		case "__typename", "__schema", "__type":
		case "item":
			id, err := graphql.UnmarshalID(field.ArgumentMap(operation.Variables)["id"])
			if err == nil {
				found.ItemIDs = append(found.ItemIDs, id)
			}
			found.IsPlainCheck = found.IsPlainCheck && err == nil && comesWithItemRow(operation, field)
		case "node":
			nodeID, _ := field.ArgumentMap(operation.Variables)["nodeId"].(string)
			if name := query.ParseNodeID(nodeID); name.Type == query.ItemNode {
				found.ItemIDs = append(found.ItemIDs, name.ID)
			}
			found.IsPlainCheck = false
		case "_entities":
			ids := representedItemIDs(field.ArgumentMap(operation.Variables)["representations"])
			found.ItemIDs, found.IsPlainCheck = append(found.ItemIDs, ids...), false
		case "auditLog":
			found.ReadsAuditLog, found.IsPlainCheck = true, false
		default:
			found.IsPlainCheck = false
		}
	}
	return found
}

// itemRowFields are the fields of Item, and of the objects within it, that need no statement of their own.
// A field that is not listed only costs its query a transaction.
var itemRowFields = map[string]bool{
	"__typename": true, "id": true, "nodeId": true, "type": true, "title": true, "identifier": true, "durationSeconds": true,
	"permissions": true, "canView": true, "canGrantView": true, "canWatch": true, "canEdit": true, "isOwner": true,
	"canMakeSessionOfficial": true, "canEnterFrom": true, "canLink": true, "canDelete": true, "canAnnotate": true,
	"canPersonalize": true, "canPromote": true, "isLocked": true, "nextView": true, "level": true, "from": true,
}

// comesWithItemRow reports whether everything that is selected below a field is among itemRowFields.
func comesWithItemRow(operation *graphql.OperationContext, field graphql.CollectedField) bool {
	if len(field.Selections) == 0 {
		return true
	}
	for _, child := range graphql.CollectFields(operation, field.Selections, nil) {
		if !itemRowFields[child.Name] || !comesWithItemRow(operation, child) {
			return false
		}
	}
	return true
}

// pageArgs also notes whether only the count is wanted, which saves loading the page.
func pageArgs(ctx context.Context, first int, after *string) query.PageArgs {
	return query.PageArgs{First: first, After: optional.OrZero(after), IsCountOnly: !selects(ctx, "nodes", "edges", "pageInfo")}
}

// preview has a mutation's impact worked out only if it is selected.
func preview(ctx context.Context, dryRun bool) command.Preview {
	return command.Preview{IsDryRun: dryRun, WantsImpact: selects(ctx, "impact")}
}

// selects reports whether any of these is selected under the field that is being resolved.
func selects(ctx context.Context, names ...string) bool {
	return slices.ContainsFunc(graphql.CollectFieldsCtx(ctx, nil), func(field graphql.CollectedField) bool {
		return slices.Contains(names, field.Name)
	})
}
