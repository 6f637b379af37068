// Package graph binds the GraphQL schema to internal/access. Resolvers only pass arguments on.
package graph

//go:generate go run github.com/99designs/gqlgen generate

import (
	"context"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"

	"canopy/graph/generated"
	"canopy/internal/access"
)

// Schema returns the API. It finds each request's caller with access.CallerFrom.
func Schema(service *access.Service) graphql.ExecutableSchema {
	return schema{generated.NewExecutableSchema(generated.Config{Resolvers: resolvers{service}}), service}
}

// SDL returns the schema as one document.
func SDL() string {
	var text strings.Builder
	formatter.NewFormatter(&text, formatter.WithIndent("  ")).FormatSchema(Schema(nil).Schema())
	return text.String()
}

type schema struct {
	graphql.ExecutableSchema
	service *access.Service
}

// Exec gives each response its own session and loaders.
func (s schema) Exec(ctx context.Context) graphql.ResponseHandler {
	operation := graphql.GetOperationContext(ctx)
	operation.ResolverMiddleware = writingLeaves(operation.ResolverMiddleware)
	if operation.Operation.Operation == ast.Subscription {
		return s.subscribe(ctx)
	}
	if operation.Operation.Operation == ast.Mutation {
		operation.RootResolverMiddleware = endingPayloads(operation.RootResolverMiddleware)
	}
	respond := s.ExecutableSchema.Exec(ctx)
	isAnswered := false
	return func(ctx context.Context) *graphql.Response {
		if isAnswered {
			return nil
		}
		isAnswered = true
		session, err := s.service.Begin(ctx, access.CallerFrom(ctx), intent(operation))
		if err != nil {
			graphql.AddError(ctx, err)
			return &graphql.Response{}
		}
		defer session.End()
		return respond(withRequest(ctx, session))
	}
}

// endingPayloads gives back the connection of each mutation's payload, before the next mutation needs one.
func endingPayloads(middleware graphql.RootFieldMiddleware) graphql.RootFieldMiddleware {
	return func(ctx context.Context, resolve graphql.RootResolver) graphql.Marshaler {
		defer session(ctx).EndPayload()
		return middleware(ctx, resolve)
	}
}

type resolvers struct{ service *access.Service }

func (resolvers) Query() generated.QueryResolver                       { return queryResolver{} }
func (resolvers) Mutation() generated.MutationResolver                 { return mutationResolver{} }
func (r resolvers) Subscription() generated.SubscriptionResolver       { return subscriptionResolver(r) }
func (resolvers) Item() generated.ItemResolver                         { return itemResolver{} }
func (resolvers) Permissions() generated.PermissionsResolver           { return permissionsResolver{} }
func (resolvers) Annotation() generated.AnnotationResolver             { return annotationResolver{} }
func (resolvers) Group() generated.GroupResolver                       { return groupResolver{} }
func (resolvers) Grant() generated.GrantResolver                       { return grantResolver{} }
func (resolvers) ScopedGrant() generated.ScopedGrantResolver           { return scopedGrantResolver{} }
func (resolvers) PermissionChange() generated.PermissionChangeResolver { return changeResolver{} }
