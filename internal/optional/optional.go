// Package optional handles values that may be left out or be null, as the fields of inputs and answers are.
//
// In an input, a field that cannot be emptied is a pointer, and nil keeps the stored value. One that can is a Field.
package optional

import "github.com/99designs/gqlgen/graphql"

// Field is an input's field that tells "left out" from "null". It is gqlgen's type, so that gqlgen can fill it in.
type Field[T any] = graphql.Omittable[T]

// Assign sets a value if one is given.
func Assign[T any](value, given *T) {
	if given != nil {
		*value = *given
	}
}

// AssignOrClear sets a value unless the field is left out. Null gives the zero value.
func AssignOrClear[T any](value *T, field Field[*T]) {
	if given, isSet := field.ValueOK(); isSet {
		*value = OrZero(given)
	}
}

// AssignNullable sets a value that may be null, unless the field is left out.
func AssignNullable[T any](value **T, field Field[*T]) {
	if given, isSet := field.ValueOK(); isSet {
		*value = given
	}
}

// OrNil returns nil for the zero value, and a pointer to any other.
func OrNil[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// OrZero returns the value pointed to, or the zero value for nil.
func OrZero[T any](pointer *T) T {
	var value T
	Assign(&value, pointer)
	return value
}
