package guard

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"canopy/internal/fault"
)

// maxExactInteger is the largest integer up to which a float64 tells every integer from its neighbours.
const maxExactInteger = 1<<53 - 1

// coerceVariables returns the values of an operation's variables, by the rules of graphql-js. A variable that is
// neither given nor has a default is left out.
//
// gqlparser has a function for this, but it takes numbers for strings, strings for numbers and enum values in any
// letter case, and refuses the Int 1.0.
func (d *Document) coerceVariables(operation *ast.OperationDefinition, given map[string]any) (map[string]any, error) {
	values := make(map[string]any, len(operation.VariableDefinitions))
	for _, variable := range operation.VariableDefinitions {
		name := variable.Variable
		label := "variable $" + name
		value, isGiven := given[name]
		var err error
		switch {
		// nonNullVariables has the variables that the operation uses where null is not allowed, whatever their declared type.
		case isGiven && value == nil && d.nonNullVariables[operation][name]:
			err = fault.BadInput.New("%s cannot be null", label)
		case isGiven:
			values[name], err = d.coerce(label, variable.Type, value)
		case variable.DefaultValue != nil:
			values[name], err = variable.DefaultValue.Value(nil)
		case variable.Type.NonNull:
			err = fault.BadInput.New("%s: must be defined", label)
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// coerce checks a JSON value against its type, at every depth, and returns it in the form that gqlgen expects. An error
// starts with the label, which names the value, as in "variable $input.ids[2]".
func (d *Document) coerce(label string, expected *ast.Type, value any) (any, error) {
	switch definition := d.schema.Types[expected.Name()]; {
	case value == nil && expected.NonNull:
		return nil, fault.BadInput.New("%s: cannot be null", label)
	case value == nil:
		return nil, nil
	case expected.Elem != nil:
		return d.coerceList(label, expected.Elem, value)
	case definition.Kind == ast.InputObject:
		return d.coerceObject(label, definition, value)
	case definition.Kind == ast.Enum:
		return coerceEnum(label, definition, value)
	default:
		return d.coerceScalar(label, definition.Name, value)
	}
}

// coerceList is coerce for a list type. A value that is not a list counts as a list of one element.
func (d *Document) coerceList(label string, elementType *ast.Type, value any) (any, error) {
	elements, isList := value.([]any)
	if !isList {
		elements = []any{value}
	}
	list := make([]any, len(elements))
	for i, element := range elements {
		var err error
		if list[i], err = d.coerce(label+"["+strconv.Itoa(i)+"]", elementType, element); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// coerceObject is coerce for an input object. It leaves omitted fields out, and gqlgen applies their defaults.
func (d *Document) coerceObject(label string, input *ast.Definition, value any) (any, error) {
	given, isObject := value.(map[string]any)
	if !isObject {
		return nil, wrongType(label, input.Name, value)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		// Clients often send back an object that they have read, together with its __typename.
		if name != "__typename" && input.Fields.ForName(name) == nil {
			return nil, fault.BadInput.New("%s.%s: unknown field", label, name)
		}
	}
	object := make(map[string]any, len(given))
	for _, field := range input.Fields {
		fieldValue, isGiven := given[field.Name]
		var err error
		if isGiven {
			object[field.Name], err = d.coerce(label+"."+field.Name, field.Type, fieldValue)
		} else if field.Type.NonNull && field.DefaultValue == nil {
			err = fault.BadInput.New("%s.%s: must be defined", label, field.Name)
		}
		if err != nil {
			return nil, err
		}
	}
	return object, nil
}

func coerceEnum(label string, enum *ast.Definition, value any) (any, error) {
	name, isString := value.(string)
	if !isString {
		return nil, wrongType(label, enum.Name, value)
	}
	if enum.EnumValues.ForName(name) == nil {
		return nil, fault.BadInput.New("%s: %q is not a value of %s", label, name, enum.Name)
	}
	return name, nil
}

func (d *Document) coerceScalar(label, typeName string, value any) (any, error) {
	text, isString := value.(string)
	number, isNumber := value.(json.Number)
	_, isBoolean := value.(bool)
	switch {
	case !isBuiltInScalar(typeName):
		return value, nil // graph/scalar checks the schema's own scalars.
	case typeName == "String" && isString, typeName == "Boolean" && isBoolean:
		return value, nil
	case typeName == "ID" && isString:
		return text, d.checkIDValue(label, text)
	case typeName == "ID" && isNumber:
		id, isInteger := integerDigits(number)
		if !isInteger {
			return nil, fault.BadInput.New("%s: cannot use this number as ID", label)
		}
		return id, CheckID(label, id, d.limits)
	case typeName == "Int" && isNumber:
		digits, _ := integerDigits(number)
		return parseInt(label, digits)
	case typeName == "Float" && isNumber:
		return parseFloat(label, string(number))
	default:
		return nil, wrongType(label, typeName, value)
	}
}

// checkIDValue is CheckID for a value of the type ID. Such a value may be a nodeId, which is a type's name, a colon and
// an id, as in "Item:algebra". Only the id counts against the length limit, or an object whose id has the greatest
// allowed length could not be fetched by its nodeId.
func (d *Document) checkIDValue(label, value string) error {
	prefix, id, _ := strings.Cut(value, ":")
	if named := d.schema.Types[prefix]; named != nil && slices.Contains(named.Interfaces, "Node") {
		value = id
	}
	return CheckID(label, value, d.limits)
}

func isBuiltInScalar(typeName string) bool {
	return slices.Contains([]string{"Int", "Float", "String", "Boolean", "ID"}, typeName)
}

// integerDigits writes a whole number in plain digits. JSON has one kind of number, so 1000.0 and 1e3 are whole too.
func integerDigits(number json.Number) (digits string, isInteger bool) {
	if !strings.ContainsAny(string(number), ".eE") {
		return string(number), true
	}
	value, err := number.Float64()
	if err != nil || value != math.Trunc(value) || math.Abs(value) > maxExactInteger {
		return "", false
	}
	return strconv.FormatInt(int64(value), 10), true
}

func parseInt(label, digits string) (int64, error) {
	value, err := strconv.ParseInt(digits, 10, 32)
	if err != nil {
		return 0, fault.BadInput.New("%s is not a 32-bit integer", label)
	}
	return value, nil
}

func parseFloat(label, number string) (float64, error) {
	value, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, fault.BadInput.New("%s is too large a number", label)
	}
	return value, nil
}

func wrongType(label, typeName string, value any) error {
	kind := "an object"
	switch value.(type) {
	case string:
		kind = "a string"
	case json.Number:
		kind = "a number"
	case bool:
		kind = "a boolean"
	case []any:
		kind = "a list"
	}
	return fault.BadInput.New("%s: cannot use %s as %s", label, kind, typeName)
}
