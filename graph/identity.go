package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
)

// cacheID returns the id of the grant or relation whose field is being resolved. The one that a dry run would have
// written gets an id of its own, so that it never replaces the saved one in a client's cache.
func cacheID(ctx context.Context, identity string) string {
	holder := graphql.GetFieldContext(ctx).Parent
	if holder.Index != nil {
		holder = holder.Parent
	}
	if isDryRun, _ := holder.Parent.Args["dryRun"].(bool); isDryRun {
		return "DryRun" + identity
	}
	return identity
}
