package record

import (
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// canonical returns the record in the form that an export would write. Some kinds can say the same thing in several ways,
// as a grant does when it omits its default origin. Those kinds have a method canonical, which returns a normalized copy.
func canonical(r Record) Record {
	if normalizable, isNormalizable := r.(interface{ canonical() Record }); isNormalizable {
		return normalizable.canonical()
	}
	return r
}

// KeyOf returns a record's key, which is the fields that identify it, as a JSON list such as ["class-7a","pupil"]. Two
// records of one kind stand for the same database row if their keys are equal. The result is empty for a kind that has no
// key.
func KeyOf(r Record) string { return string(AppendKey(nil, r)) }

// AppendKey appends what KeyOf returns.
func AppendKey(buffer []byte, r Record) []byte {
	r = canonical(r)
	separator := byte('[')
	for _, field := range FieldsOf(r) {
		if field.IsKey {
			buffer, separator = appendKeyPart(append(buffer, separator), field.valueIn(r)), ','
		}
	}
	if separator == '[' {
		return buffer
	}
	return append(buffer, ']')
}

// EncodeKey returns the JSON list that KeyOf would return for a record whose key has these values. An empty value stands
// for an omitted field, and is written as null.
func EncodeKey(parts ...string) string {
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
		text, _ := json.Marshal(part) // The value was decoded from JSON, so encoding it cannot fail.
		return append(key, text...)
	}
}

func appendText(key []byte, text string) []byte {
	if text == "" {
		return append(key, "null"...)
	}
	key, _ = jsontext.AppendQuote(key, text) // This fails only for invalid UTF-8, which ids never are.
	return key
}

// Copy returns a record with the same values, which shares its pointers, such as its GroupRefs, with the original.
func Copy(r Record) Record {
	copied := reflect.New(reflect.TypeOf(r).Elem())
	copied.Elem().Set(reflect.ValueOf(r).Elem())
	return copied.Interface().(Record)
}

// KeepOmitted copies into r, from the stored record, each field that the input omitted. Derived fields are not copied:
// they are those that an import computes afresh, such as an item's slug.
func KeepOmitted(r, stored Record) {
	copyOmitted(r, stored, func(Field) bool { return true })
}

// KeepOmittedSinceVersion1 is like KeepOmitted, but copies only the fields that version 1 of the world file
// format does not have.
func KeepOmittedSinceVersion1(r, stored Record) {
	copyOmitted(r, stored, func(field Field) bool { return field.isNewSinceVersion1 })
}

// ClearOmitted empties each field that the input omitted.
func ClearOmitted(r Record) {
	for _, field := range FieldsOf(r) {
		if r.head().given&field.bit == 0 {
			field.valueIn(r).SetZero()
		}
	}
}

// copyOmitted copies the omitted fields that shouldCopy accepts. It then lets the record clear any copied value that the
// input has made out of date.
func copyOmitted(r, stored Record, shouldCopy func(Field) bool) {
	for _, field := range FieldsOf(r) {
		isOmitted := r.head().given&field.bit == 0 && !field.IsKey && !field.isDerived
		if isOmitted && shouldCopy(field) {
			field.valueIn(r).Set(field.valueIn(stored))
		}
	}
	if dependent, hasDependentFields := r.(interface{ clearOutdatedFields() }); hasDependentFields {
		dependent.clearOutdatedFields()
	}
}

// Differences returns the JSON names of the fields in which a record differs from the stored record with the same key.
// The GroupRefs and ItemRefs of both records must have their database keys.
func Differences(r, stored Record) []string { return differences(r, stored, ^fieldSet(0)) }

// GivesNothingNew reports whether every field that the input gave already has that value in the stored record.
func GivesNothingNew(r, stored Record) bool { return len(differences(r, stored, r.head().given)) == 0 }

// differences returns the names of the compared fields that differ. It skips the key, and derived fields that r leaves
// empty.
func differences(r, stored Record, compared fieldSet) (names []string) {
	r, stored = canonical(r), canonical(stored)
	for _, field := range FieldsOf(r) {
		if field.IsKey || compared&field.bit == 0 || field.isDerived && field.valueIn(r).IsZero() {
			continue
		}
		if !isSameValue(field.valueIn(r), field.valueIn(stored)) {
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

// IsEmpty reports whether the record gives nothing, like a grant with no rights or an additional time of zero. Importing
// such a record deletes the stored record with the same key.
func IsEmpty(r Record) bool {
	emptiable, isEmptiable := r.(interface{ isEmpty() bool })
	return isEmptiable && emptiable.isEmpty()
}
