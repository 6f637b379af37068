package command

import (
	"encoding/json"

	"canopy/internal/optional"
	"canopy/internal/store"
)

// TextsInput has the fields of createItem and updateItem that Canopy stores and shows, but bases no decision on.
type TextsInput struct {
	Description, Content, Solution optional.Field[*string]
	Metadata                       optional.Field[json.RawMessage]
}

// applyTo sets the texts that are given.
func (in TextsInput) applyTo(texts *store.Texts) error {
	optional.AssignNullable(&texts.Description, in.Description)
	optional.AssignNullable(&texts.Content, in.Content)
	optional.AssignNullable(&texts.Solution, in.Solution)
	return assignMetadata(&texts.Metadata, in.Metadata)
}
