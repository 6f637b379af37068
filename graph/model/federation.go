package model

import (
	"io"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/query"
)

// The types here are bound to Apollo Federation's _Entity, _Service and _Any.

// Entity is an item or a group.
type Entity = query.Node

// Service is what a gateway reads to compose Canopy with other services.
type Service struct{ SDL string }

// Any is what Federation calls a representation: the type and id with which a gateway asks for an entity, such as
// {"__typename": "Item", "id": "maths"}.
type Any query.NodeName

// UnmarshalGQL reads an object with __typename and id, and ignores its other members.
func (a *Any) UnmarshalGQL(value any) error {
	representation, _ := value.(map[string]any)
	entityType, _ := representation["__typename"].(string)
	if entityType != query.ItemNode && entityType != query.GroupNode {
		return fault.BadInput.New("the __typename of a representation must be Item or Group")
	}
	id, err := graphql.UnmarshalID(representation["id"])
	if err != nil || representation["id"] == nil {
		return fault.BadInput.New("the id of a representation must be a string")
	}
	*a = Any{Type: entityType, ID: id}
	return nil
}

// MarshalGQL writes what UnmarshalGQL reads.
func (a Any) MarshalGQL(w io.Writer) {
	graphql.MarshalMap(map[string]any{"__typename": a.Type, "id": a.ID}).MarshalGQL(w)
}
