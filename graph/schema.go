// Package graph binds the GraphQL schema to the packages query, command and subscription. Resolvers only pass
// arguments on.
package graph

//go:generate go run github.com/99designs/gqlgen generate

import (
	"context"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"

	"canopy/graph/generated"
	"canopy/internal/service"
	"canopy/internal/session"
)

// Schema returns the API. It finds each request's caller with session.CallerFrom.
func Schema(api *service.Service) graphql.ExecutableSchema {
	return schema{generated.NewExecutableSchema(generated.Config{Resolvers: &Resolver{api}}), api}
}

// SDL returns the schema as one document, for clients' code generators. It leaves out Apollo Federation's own fields and types.
func SDL() string { return formatSDL(clientSchema()) }

func formatSDL(schema *ast.Schema) string {
	var text strings.Builder
	formatter.NewFormatter(&text, formatter.WithIndent("  ")).FormatSchema(schema)
	return text.String()
}

// schema wraps the executable schema that gqlgen generates, in order to begin and end a request around each response.
type schema struct {
	graphql.ExecutableSchema
	service *service.Service
}

// Exec returns the function that the transport calls for each response, until it gets nil. A query or a mutation has one
// response, and a subscription has one for each event. Each response gets its own session and loaders.
func (s schema) Exec(ctx context.Context) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx)
	// withItemWriter writes items straight into the JSON response where it can, which is faster than gqlgen's generated code.
	operation.ResolverMiddleware = withItemWriter(operation.ResolverMiddleware)
	if operation.Operation.Operation == ast.Subscription {
		return s.subscribe(ctx)
	}
	if operation.Operation.Operation == ast.Mutation {
		operation.RootResolverMiddleware = releaseConnectionAfterEachMutation(operation.RootResolverMiddleware)
	}
	respond := s.ExecutableSchema.Exec(ctx)
	isAnswered := false
	return func(ctx context.Context) *graphql.Response {
		if isAnswered {
			return nil
		}
		isAnswered = true
		// The hints tell the service what to prepare, such as the items that the operation names by id.
		request, err := s.service.Begin(ctx, session.CallerFrom(ctx), requestHintsOf(operation))
		if err != nil {
			graphql.AddError(ctx, err)
			return &graphql.Response{}
		}
		defer request.End()
		return respond(withRequest(ctx, request))
	}
}

// releaseConnectionAfterEachMutation wraps the middleware around root fields. Once a mutation's payload has been read,
// it releases the database connection that read it, because the request's next mutation needs a connection too.
func releaseConnectionAfterEachMutation(middleware graphql.RootFieldMiddleware) graphql.RootFieldMiddleware {
	return func(ctx context.Context, resolve graphql.RootResolver) graphql.Marshaler {
		defer requestOf(ctx).EndPayload()
		return middleware(ctx, resolve)
	}
}
