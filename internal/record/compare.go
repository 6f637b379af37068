package record

import (
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// canonical returns the record as an export would spell it, where a file can spell the same thing in several ways.
func canonical(r Record) Record {
	if spelled, hasSpellings := r.(interface{ canonical() Record }); hasSpellings {
		return spelled.canonical()
	}
	return r
}

// KeyOf spells a record's key as a JSON list, such as ["class-7a","pupil"]. Two records of one kind stand for the same
// row if their keys are equal. It is empty for a kind that has no key.
func KeyOf(r Record) string { return string(AppendKey(nil, r)) }

// AppendKey appends what KeyOf returns.
func AppendKey(buffer []byte, r Record) []byte {
	r = canonical(r)
	separator := byte('[')
	for _, field := range FieldsOf(r) {
		if field.IsKey {
			buffer, separator = appendKeyPart(append(buffer, separator), field.in(r)), ','
		}
	}
	if separator == '[' {
		return buffer
	}
	return append(buffer, ']')
}

// SpellKey is KeyOf for a key whose parts are at hand as text. An empty part is an omitted one.
func SpellKey(parts ...string) string {
	key := []byte{'['}
	for i, part := range parts {
		if i > 0 {
			key = append(key, ',')
		}
		key = appendText(key, part)
	}
	return string(append(key, ']'))
}

func appendKeyPart(key []byte, value reflect.Value) []byte {
	switch {
	case value.IsZero():
		return append(key, "null"...)
	case value.Kind() == reflect.String:
		return appendText(key, value.String())
	}
	switch part := value.Interface().(type) {
	case *GroupRef:
		return appendText(key, part.ID)
	case *ItemRef:
		return appendText(key, part.ID)
	default:
		text, _ := json.Marshal(part) // it was decoded from JSON
		return append(key, text...)
	}
}

func appendText(key []byte, text string) []byte {
	if text == "" {
		return append(key, "null"...)
	}
	key, _ = jsontext.AppendQuote(key, text) // ids are valid UTF-8
	return key
}

// Copy returns a record with the same values, which shares its references with the original.
func Copy(r Record) Record {
	copied := reflect.New(reflect.TypeOf(r).Elem())
	copied.Elem().Set(reflect.ValueOf(r).Elem())
	return copied.Interface().(Record)
}

// KeepOmitted gives each field that the input omitted its stored value.
func KeepOmitted(r, stored Record) { keepStored(r, stored, false) }

// KeepAddedLater is KeepOmitted for the fields that version 1 of the format does not have.
func KeepAddedLater(r, stored Record) { keepStored(r, stored, true) }

func keepStored(r, stored Record, onlyAddedLater bool) {
	for _, field := range FieldsOf(r) {
		isOmitted := r.head().given&field.bit == 0 && !field.IsKey && !field.isDerived
		if isOmitted && (field.isAddedLater || !onlyAddedLater) {
			field.in(r).Set(field.in(stored))
		}
	}
	if dependent, hasDependentFields := r.(interface{ dropStale() }); hasDependentFields {
		dependent.dropStale()
	}
}

// Differences lists the fields in which a record differs from the stored one with its key.
// The references of both must be resolved.
func Differences(r, stored Record) []string { return differences(r, stored, ^fieldSet(0)) }

// GivesNothingNew reports whether merging the record would leave the stored one as it is.
func GivesNothingNew(r, stored Record) bool { return len(differences(r, stored, r.head().given)) == 0 }

func differences(r, stored Record, among fieldSet) (names []string) {
	r, stored = canonical(r), canonical(stored)
	for _, field := range FieldsOf(r) {
		if field.IsKey || among&field.bit == 0 || field.isDerived && field.in(r).IsZero() {
			continue
		}
		if !isSameValue(field.in(r), field.in(stored)) {
			names = append(names, field.Name)
		}
	}
	return names
}

func isSameValue(a, b reflect.Value) bool {
	if kind := a.Kind(); kind != reflect.Pointer && kind != reflect.Slice {
		return a.Equal(b)
	}
	if a.IsNil() || b.IsNil() {
		return a.IsNil() == b.IsNil()
	}
	switch value := a.Interface().(type) {
	case *GroupRef:
		return value.Key == b.Interface().(*GroupRef).Key
	case *ItemRef:
		return value.Key == b.Interface().(*ItemRef).Key
	case []*GroupRef:
		return slices.Equal(keysOfGroups(value), keysOfGroups(b.Interface().([]*GroupRef)))
	case Metadata:
		return IsSameJSON(value, b.Interface().(Metadata))
	default:
		return reflect.DeepEqual(value, b.Interface())
	}
}

// IsEmpty reports whether the record gives nothing, so that it deletes the row with its key.
func IsEmpty(r Record) bool {
	emptiable, mayBeEmpty := r.(interface{ isEmpty() bool })
	return mayBeEmpty && emptiable.isEmpty()
}
