// Package optional handles values that may be left out or be null, such as the fields of GraphQL inputs and responses.
//
// An input field whose stored value cannot be cleared is a pointer, and nil keeps the stored value. An input field whose
// stored value can be cleared is a Field: leaving it out keeps the stored value, and null clears it.
package optional

import "github.com/99designs/gqlgen/graphql"

// Field is an input's field that tells "left out" from "null". It is gqlgen's type, so that gqlgen can fill it in.
type Field[T any] = graphql.Omittable[T]

// Assign copies *given to *value, unless given is nil.
func Assign[T any](value, given *T) {
	if given != nil {
		*value = *given
	}
}

// AssignOrClear sets *value from the field, unless the field was left out. Null sets the zero value.
func AssignOrClear[T any](value *T, field Field[*T]) {
	if given, isSet := field.ValueOK(); isSet {
		*value = OrZero(given)
	}
}

// AssignNullable sets the pointer *value from the field, unless the field was left out. Null sets it to nil.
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
