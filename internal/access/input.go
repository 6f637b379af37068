package access

import (
	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/limits"
	"canopy/internal/store"
)

// In inputs, a field that cannot be empty is a pointer, and nil keeps its value.
// One that can is an Omittable, which tells "omitted" from "null".

// assign sets a field if a value is given.
func assign[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}

// assignOrClear sets a field unless the value is omitted. Null gives the zero value.
func assignOrClear[T any](field *T, given graphql.Omittable[*T]) {
	if value, isSet := given.ValueOK(); isSet {
		var zero T
		*field = zero
		assign(field, value)
	}
}

// assignNullable sets a nullable field unless the value is omitted.
func assignNullable[T any](field **T, given graphql.Omittable[*T]) {
	if value, isSet := given.ValueOK(); isSet {
		*field = value
	}
}

// IDInput names one thing.
type IDInput struct{ ID string }

// checkName refuses an id, a type or an identifier that is empty or too long.
func (s *Session) checkName(field, name string) error {
	if name == "" {
		return fault.BadInput.New("%s cannot be empty", field)
	}
	if bound := s.service.options.Limits.IDBytes; len(name) > bound {
		return limits.IDBytes.Exceeded(field+" is too long", bound)
	}
	return nil
}

// checkTitle bounds a title or a name, if one is given. Unlike other text, they come with every row of a list.
// The stored one may be sent again whatever its length, because an import does not bound it.
func (s *Session) checkTitle(field, stored string, title *string) error {
	if bound := s.service.options.Limits.TitleBytes; title != nil && *title != stored && len(*title) > bound {
		return limits.TitleBytes.Exceeded(field+" is too long", bound)
	}
	return nil
}

// chooseID returns the id of something new. Only admins choose: for others, "taken" would tell of hidden things.
func (s *Session) chooseID(wanted *string) (string, error) {
	if wanted == nil {
		return store.NewID(), nil
	}
	if err := s.requireAdmin("choose an id"); err != nil {
		return "", err
	}
	return *wanted, s.checkName("id", *wanted)
}
