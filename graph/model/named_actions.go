package model

import "canopy/internal/query"

// NamedActionPayload has the action that a mutation wrote. NamedAction is nil if the mutation removed the action.
type NamedActionPayload struct{ NamedAction *query.NamedAction }
