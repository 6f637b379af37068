package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
)

// cacheID returns the id under which a client caches the grant, scoped grant or relation whose id field is being
// resolved. That is savedID, except in the payload of a dry run. There the id gets a prefix, so that the unsaved object
// never replaces the saved object in the cache.
func cacheID(ctx context.Context, savedID string) string {
	// In `setGrant(dryRun: true) { grant { id } }`, objectField is `grant`, and its parent is the mutation.
	objectField := graphql.GetFieldContext(ctx).Parent
	if objectField.Index != nil {
		objectField = objectField.Parent // An element of a list has a context of its own, below the list's field.
	}
	if isDryRun, _ := objectField.Parent.Args["dryRun"].(bool); isDryRun {
		return "DryRun" + savedID
	}
	return savedID
}
