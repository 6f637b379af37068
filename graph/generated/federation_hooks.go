// Package generated is gqlgen's executor for the schema.
package generated

// This file is written by hand. For the fields _entities and _service, gqlgen writes no resolver. It calls these two
// methods, which its federation plug-in would supply. They pass the call on to package graph.

import (
	"context"

	"canopy/graph/model"
)

// FederationResolver is what the root resolver must implement besides ResolverRoot.
type FederationResolver interface {
	Entities(ctx context.Context, representations []model.Any) ([]model.Entity, error)
	Subgraph() model.Service
}

//nolint:revive // gqlgen chooses this name.
func (ec *executionContext) __resolve_entities(ctx context.Context, representations []model.Any) []model.Entity {
	entities, err := ec.Resolvers.(FederationResolver).Entities(ctx, representations)
	if err != nil {
		ec.Error(ctx, err)
		return make([]model.Entity, len(representations))
	}
	return entities
}

//nolint:revive // gqlgen chooses this name.
func (ec *executionContext) __resolve__service(context.Context) (model.Service, error) {
	return ec.Resolvers.(FederationResolver).Subgraph(), nil
}
