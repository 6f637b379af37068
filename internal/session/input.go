package session

import (
	"canopy/internal/fault"
	"canopy/internal/limits"
)

// CheckName refuses an id, a type or an identifier that is empty or too long. field is what the error calls it.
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
// names are limited because, unlike other text, they are loaded with every row of a list. A title that equals the stored
// one is accepted whatever its length, because an import may have stored one that is over the limit.
func (s *Session) CheckTitle(field, stored string, title *string) error {
	if maxBytes := s.Limits.TitleBytes; title != nil && *title != stored && len(*title) > maxBytes {
		return limits.TitleBytes.Exceeded(field+" is too long", maxBytes)
	}
	return nil
}
