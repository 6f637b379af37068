package session

import (
	"canopy/internal/fault"
	"canopy/internal/limits"
)

// CheckName refuses an id, a type or an identifier that is empty or too long.
func (s *Session) CheckName(field, name string) error {
	if name == "" {
		return fault.BadInput.New("%s cannot be empty", field)
	}
	if bound := s.Limits.IDBytes; len(name) > bound {
		return limits.IDBytes.Exceeded(field+" is too long", bound)
	}
	return nil
}

// CheckTitle refuses a title or a name that is too long, and accepts nil. They are bounded because, unlike other text,
// they come with every row of a list. The stored title may be sent again whatever its length, because an import does
// not bound it.
func (s *Session) CheckTitle(field, stored string, title *string) error {
	if bound := s.Limits.TitleBytes; title != nil && *title != stored && len(*title) > bound {
		return limits.TitleBytes.Exceeded(field+" is too long", bound)
	}
	return nil
}
