package model

import "canopy/internal/query"

// NamedActionPayload has the action that was written. It is nil after a removal.
type NamedActionPayload struct{ NamedAction *query.NamedAction }
