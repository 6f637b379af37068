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
//	record:"key"          the field is part of the key
//	record:"derived"      an import works the value out unless it is given, so an omitted value is not the stored one
//	record:"filled"       an import fills in an omitted value, so null cannot clear it
type Field struct {
	Name  string
	IsKey bool
	// IsReference says that the field names a group or an item.
	IsReference bool
	isRequired  bool
	isDerived   bool
	// mayBeEmpty says that null clears the field. In any other field, null is the same as omitted.
	mayBeEmpty bool
	// isAddedLater says that files of version 1 do not know the field.
	isAddedLater bool
	index        []int
	bit          fieldSet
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

// layouts is keyed by the type of a record. It cannot be filled where it is declared, because Kinds leads back to it.
var layouts = map[reflect.Type]*layout{}

func init() {
	for _, kind := range new(World).Kinds() {
		recordType := reflect.TypeOf(kind.blank())
		layouts[recordType] = &layout{kind.Name, readFields(kind.Name, recordType.Elem())}
	}
}

func layoutOf(r Record) *layout { return layouts[reflect.TypeOf(r)] }

func readFields(kind string, structure reflect.Type) (fields []Field) {
	firstFields, isFirstVersionKind := firstVersionFields[kind]
	for _, f := range reflect.VisibleFields(structure) {
		name, option, _ := strings.Cut(f.Tag.Get("json"), ",")
		if name == "" || name == "kind" {
			continue
		}
		role := f.Tag.Get("record")
		fields = append(fields, Field{
			Name:         name,
			IsKey:        role == "key",
			IsReference:  f.Type == reflect.TypeFor[*GroupRef]() || f.Type == reflect.TypeFor[*ItemRef](),
			isRequired:   option == "",
			isDerived:    role == "derived",
			mayBeEmpty:   option != "" && role == "" && hasEmptyValue(f.Type),
			isAddedLater: isFirstVersionKind && !slices.Contains(strings.Fields(firstFields), name),
			index:        f.Index,
			bit:          1 << len(fields),
		})
	}
	return fields
}

// hasEmptyValue is false for levels, flags and other types whose zero value is an ordinary one.
func hasEmptyValue(t reflect.Type) bool {
	switch t {
	case reflect.TypeFor[instant.Time](), reflect.TypeFor[ID](), reflect.TypeFor[Text]():
		return true
	default:
		return t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice
	}
}

func (l *layout) field(name string) *Field {
	for i := range l.fields {
		if l.fields[i].Name == name {
			return &l.fields[i]
		}
	}
	return nil
}

func (f *Field) in(r Record) reflect.Value { return reflect.ValueOf(r).Elem().FieldByIndex(f.index) }

// KindOf returns the name of a record's kind.
func KindOf(r Record) string { return layoutOf(r).kind }

// FieldsOf lists the fields of a record's kind. The caller must not change the list.
func FieldsOf(r Record) []Field { return layoutOf(r).fields }

// Value returns the field's value in a record, or nil if the field is empty.
func (f *Field) Value(r Record) any {
	value := f.in(canonical(r))
	if value.IsZero() && hasEmptyValue(value.Type()) {
		return nil
	}
	return value.Interface()
}

// Give marks fields as given by the input. A merge changes only the given fields, and a feed owns only those.
// The values of a record's other fields are used if its row is new.
func Give(r Record, names ...string) {
	for _, name := range names {
		field := layoutOf(r).field(name)
		if field == nil {
			panic(fmt.Sprintf("record: a %s has no field %q", KindOf(r), name))
		}
		r.head().given |= field.bit
	}
}

// Gives reports whether the input gave this field of the record.
func Gives(r Record, name string) bool {
	field := layoutOf(r).field(name)
	return field != nil && r.head().given&field.bit != 0
}

// Given lists the fields that the input gave, without those of the key.
func Given(r Record) (names []string) {
	for _, field := range FieldsOf(r) {
		if !field.IsKey && r.head().given&field.bit != 0 {
			names = append(names, field.Name)
		}
	}
	return names
}

// CheckComplete refuses a record that lacks a required field.
func CheckComplete(r Record) error { return checkRequired(r, false) }

func checkRequired(r Record, isKeyEnough bool) error {
	for _, field := range FieldsOf(r) {
		if field.isRequired && (field.IsKey || !isKeyEnough) && field.in(r).IsZero() {
			return fmt.Errorf("this %s needs %q", KindOf(r), field.Name)
		}
	}
	return nil
}

// markGiven notes which fields a record's JSON object names. The object has been decoded without an error.
func markGiven(r Record, object *jsontext.Decoder) {
	l := layoutOf(r)
	_, _ = object.ReadToken()
	for object.PeekKind() == '"' {
		name, _ := object.ReadToken()
		field := l.field(name.String())
		if field != nil && (object.PeekKind() != 'n' || field.mayBeEmpty) {
			r.head().given |= field.bit
		}
		_ = object.SkipValue()
	}
}
