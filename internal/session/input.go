package session

import (
	"canopy/internal/fault"
	"canopy/internal/limits"
)

// CheckName refuses an id, a type or an identifier that is empty or too long. The error names the input's field.
func (s *Session) CheckName(field, name string) error {
	if name == "" {
		return fault.BadInput.New("%s cannot be empty", field)
	}
	if maxBytes := s.Limits.IDBytes; len(name) > maxBytes {
		return limits.IDBytes.Exceeded(field+" is too long", maxBytes)
	}
	return nil
}

// CheckTitle refuses a new title of an item, or a new name of a group, that is too long. It accepts nil. Titles and
// names are limited because, unlike other text, they are loaded with every row of a list. The stored title may be sent
// again whatever its length, because an import applies no limit.
func (s *Session) CheckTitle(field, stored string, title *string) error {
	if maxBytes := s.Limits.TitleBytes; title != nil && *title != stored && len(*title) > maxBytes {
		return limits.TitleBytes.Exceeded(field+" is too long", maxBytes)
	}
	return nil
}
