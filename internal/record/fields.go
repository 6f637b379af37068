package record

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"canopy/internal/instant"
)

// Field describes one field of a kind of record. It is read from the field's tags:
//
//	json:"name"           the field is required
//	json:"name,omitzero"  the field is optional
//	record:"key"          the field is one of those that identify the record
//	record:"derived"      if the field is omitted, an import computes it afresh and does not keep the stored value
//	record:"filled"       the field always has a value: an import supplies a default, so null cannot clear it
type Field struct {
	Name  string
	IsKey bool
	// IsReference says that the field names a group or an item.
	IsReference bool
	isRequired  bool
	isDerived   bool
	// isClearedByNull says that null clears the field. In any other field, null is the same as omitting the field.
	isClearedByNull bool
	// isNewSinceVersion1 says that version 1 of the format has this kind of record, but not this field.
	isNewSinceVersion1 bool
	// index locates the field in its struct, for reflect.Value.FieldByIndex.
	index []int
	// bit is the field's bit in a fieldSet.
	bit fieldSet
}

// fieldSet has one bit for each field of a kind.
type fieldSet uint32

// firstVersionFields lists the fields that each kind had in version 1 of the format. It never changes.
var firstVersionFields = map[string]string{
	"group":           "id type name isPublic",
	"membership":      "group member expiresAt isAutomatic",
	"manager":         "group manager canManage canGrantGroupAccess canWatchMembers",
	"sharingPolicy":   "group read write adminOverride",
	"joinCode":        "group code expiresAt",
	"invitation":      "group user",
	"joinRequest":     "group user",
	"autoJoinRule":    "group claim value",
	"latestToken":     "user issuedAt",
	"itemType":        "name scoping",
	"scopedGrant":     "group action item itemType scope",
	"officialSession": "group item",
	"additionalTime":  "item group seconds",
	"participation":   "item participant startedAt endsAt",
	"entrant":         "item user",
	"unlockRule":      "item prerequisite minScore",
	"annotation":      "id type item body linkedItem author workspace isPromotable isPromoted",
	"item": "id type title description content solution durationSeconds participants scope identifier scoping " +
		"workspace author",
	"relation": "parent child position contentViewPropagation upperViewLevelsPropagation grantViewPropagation " +
		"watchPropagation editPropagation requestHelpPropagation",
	"grant": "group item sourceGroup origin canView canGrantView canWatch canEdit isOwner canMakeSessionOfficial " +
		"canEnterFrom canEnterUntil viewSchedule canRequestHelpTo updatedAt",
}

// layout is a kind's name and fields.
type layout struct {
	kind   string
	fields []Field
}

// layouts has the layout of each Go type of record. It is filled in init, because World.Kinds refers to it indirectly,
// and an initializer would form a cycle.
var layouts = map[reflect.Type]*layout{}

func init() {
	for _, kind := range new(World).Kinds() {
		recordType := reflect.TypeOf(kind.newRecord())
		layouts[recordType] = &layout{kind.Name, readFields(kind.Name, recordType.Elem())}
	}
}

func layoutOf(r Record) *layout { return layouts[reflect.TypeOf(r)] }

// readFields describes the fields of a record's struct from their tags, in the order of their declaration.
func readFields(kind string, structure reflect.Type) (fields []Field) {
	firstFields, isFirstVersionKind := firstVersionFields[kind]
	for _, f := range reflect.VisibleFields(structure) {
		name, option, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name == "" || name == "kind" {
			continue
		}
		role := f.Tag.Get("record")
		fields = append(fields, Field{
			Name:               name,
			IsKey:              role == "key",
			IsReference:        f.Type == reflect.TypeFor[*GroupRef]() || f.Type == reflect.TypeFor[*ItemRef](),
			isRequired:         option == "",
			isDerived:          role == "derived",
			isClearedByNull:    option != "" && role == "" && hasEmptyValue(f.Type),
			isNewSinceVersion1: isFirstVersionKind && !slices.Contains(strings.Fields(firstFields), name),
			index:              f.Index,
			bit:                1 << len(fields),
		})
	}
	return fields
}

// hasEmptyValue reports whether the type's zero value means "no value". It does not for levels and flags, whose zero
// values are NONE and false.
func hasEmptyValue(t reflect.Type) bool {
	switch t {
	case reflect.TypeFor[instant.Time](), reflect.TypeFor[ID](), reflect.TypeFor[Text]():
		return true
	default:
		return t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice
	}
}

// field returns the field with this JSON name, or nil.
func (l *layout) field(name string) *Field {
	for i := range l.fields {
		if l.fields[i].Name == name {
			return &l.fields[i]
		}
	}
	return nil
}

// valueIn returns this field of the record, as a value that can be set.
func (f *Field) valueIn(r Record) reflect.Value {
	return reflect.ValueOf(r).Elem().FieldByIndex(f.index)
}

// KindOf returns the name of a record's kind.
func KindOf(r Record) string { return layoutOf(r).kind }

// FieldsOf lists the fields of a record's kind. The caller must not change the list.
func FieldsOf(r Record) []Field { return layoutOf(r).fields }

// Value returns the field's value in a record, in the form that an export would write, or nil if the field is empty.
func (f *Field) Value(r Record) any {
	value := f.valueIn(canonical(r))
	if value.IsZero() && hasEmptyValue(value.Type()) {
		return nil
	}
	return value.Interface()
}

// MarkGiven marks the fields with these JSON names as given by the input. Merging the record into a stored record changes only
// the given fields, and a feed owns only those. The other fields' values are used only if no such record is stored yet.
func MarkGiven(r Record, names ...string) {
	for _, name := range names {
		field := layoutOf(r).field(name)
		if field == nil {
			panic(fmt.Sprintf("record: a %s has no field %q", KindOf(r), name))
		}
		r.head().given |= field.bit
	}
}

// IsGiven reports whether the input gave this field of the record.
func IsGiven(r Record, name string) bool {
	field := layoutOf(r).field(name)
	return field != nil && r.head().given&field.bit != 0
}

// GivenFields returns the JSON names of the fields that the input gave, other than the fields of the key.
func GivenFields(r Record) (names []string) {
	for _, field := range FieldsOf(r) {
		if !field.IsKey && r.head().given&field.bit != 0 {
			names = append(names, field.Name)
		}
	}
	return names
}

// CheckComplete refuses a record that lacks a required field.
func CheckComplete(r Record) error { return checkRequired(r, allFields) }

// These name the two values of checkRequired's argument isKeyEnough.
const (
	allFields     = false
	onlyKeyFields = true
)

// checkRequired refuses a record that lacks a required field. With isKeyEnough, it looks only at the fields of the key.
func checkRequired(r Record, isKeyEnough bool) error {
	for _, field := range FieldsOf(r) {
		if field.isRequired && (field.IsKey || !isKeyEnough) && field.valueIn(r).IsZero() {
			return fmt.Errorf("this %s needs %q", KindOf(r), field.Name)
		}
	}
	return nil
}

// markFieldsNamedIn marks as given each field that the record's JSON object names. A null counts only where it clears the field.
// Errors are ignored, because the same object has already been decoded without one.
func markFieldsNamedIn(r Record, object *jsontext.Decoder) {
	l := layoutOf(r)
	_, _ = object.ReadToken()
	for object.PeekKind() == '"' {
		name, _ := object.ReadToken()
		field := l.field(name.String())
		if field != nil && (object.PeekKind() != 'n' || field.isClearedByNull) {
			r.head().given |= field.bit
		}
		_ = object.SkipValue()
	}
}
