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

// maxExactInteger is the largest integer that a float64 holds together with all those below it.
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
		where := "variable $" + name
		value, isGiven := given[name]
		var err error
		switch {
		case isGiven && value == nil && d.nonNullVariables[operation][name]:
			err = fault.BadInput.New("%s cannot be null", where)
		case isGiven:
			values[name], err = d.coerce(where, variable.Type, value)
		case variable.DefaultValue != nil:
			values[name], err = variable.DefaultValue.Value(nil)
		case variable.Type.NonNull:
			err = fault.BadInput.New("%s: must be defined", where)
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// coerce checks a JSON value against its type, at every depth. An error starts with where, which names the value.
func (d *Document) coerce(where string, expected *ast.Type, value any) (any, error) {
	switch definition := d.schema.Types[expected.Name()]; {
	case value == nil && expected.NonNull:
		return nil, fault.BadInput.New("%s: cannot be null", where)
	case value == nil:
		return nil, nil
	case expected.Elem != nil:
		return d.coerceList(where, expected.Elem, value)
	case definition.Kind == ast.InputObject:
		return d.coerceObject(where, definition, value)
	case definition.Kind == ast.Enum:
		return coerceEnum(where, definition, value)
	default:
		return d.coerceScalar(where, definition.Name, value)
	}
}

// coerceList takes a single value as a list of one.
func (d *Document) coerceList(where string, elementType *ast.Type, value any) (any, error) {
	elements, isList := value.([]any)
	if !isList {
		elements = []any{value}
	}
	list := make([]any, len(elements))
	for i, element := range elements {
		var err error
		if list[i], err = d.coerce(where+"["+strconv.Itoa(i)+"]", elementType, element); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// coerceObject leaves the defaults of omitted fields to gqlgen.
func (d *Document) coerceObject(where string, input *ast.Definition, value any) (any, error) {
	given, isObject := value.(map[string]any)
	if !isObject {
		return nil, wrongType(where, input.Name, value)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		// Clients often send back an object that they have read, together with its __typename.
		if name != "__typename" && input.Fields.ForName(name) == nil {
			return nil, fault.BadInput.New("%s.%s: unknown field", where, name)
		}
	}
	object := make(map[string]any, len(given))
	for _, field := range input.Fields {
		fieldValue, isGiven := given[field.Name]
		var err error
		if isGiven {
			object[field.Name], err = d.coerce(where+"."+field.Name, field.Type, fieldValue)
		} else if field.Type.NonNull && field.DefaultValue == nil {
			err = fault.BadInput.New("%s.%s: must be defined", where, field.Name)
		}
		if err != nil {
			return nil, err
		}
	}
	return object, nil
}

func coerceEnum(where string, enum *ast.Definition, value any) (any, error) {
	name, isString := value.(string)
	if !isString {
		return nil, wrongType(where, enum.Name, value)
	}
	if enum.EnumValues.ForName(name) == nil {
		return nil, fault.BadInput.New("%s: %q is not a value of %s", where, name, enum.Name)
	}
	return name, nil
}

func (d *Document) coerceScalar(where, typeName string, value any) (any, error) {
	text, isString := value.(string)
	number, isNumber := value.(json.Number)
	_, isBoolean := value.(bool)
	switch {
	case !isBuiltInScalar(typeName):
		return value, nil // graph/scalar checks the schema's own scalars.
	case typeName == "String" && isString, typeName == "Boolean" && isBoolean:
		return value, nil
	case typeName == "ID" && isString:
		return text, d.checkIDValue(where, text)
	case typeName == "ID" && isNumber:
		id, isInteger := integerDigits(number)
		if !isInteger {
			return nil, fault.BadInput.New("%s: cannot use this number as ID", where)
		}
		return id, CheckID(where, id, d.limits)
	case typeName == "Int" && isNumber:
		digits, _ := integerDigits(number)
		return parseInt(where, digits)
	case typeName == "Float" && isNumber:
		return parseFloat(where, string(number))
	default:
		return nil, wrongType(where, typeName, value)
	}
}

// checkIDValue is CheckID for a value of the type ID. In a nodeId, the type's name before the id does not count, or a
// thing whose id is as long as may be could not be fetched by it.
func (d *Document) checkIDValue(where, value string) error {
	prefix, id, _ := strings.Cut(value, ":")
	if named := d.schema.Types[prefix]; named != nil && slices.Contains(named.Interfaces, "Node") {
		value = id
	}
	return CheckID(where, value, d.limits)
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

func parseInt(where, digits string) (int64, error) {
	value, err := strconv.ParseInt(digits, 10, 32)
	if err != nil {
		return 0, fault.BadInput.New("%s is not a 32-bit integer", where)
	}
	return value, nil
}

func parseFloat(where, number string) (float64, error) {
	value, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, fault.BadInput.New("%s is too large a number", where)
	}
	return value, nil
}

func wrongType(where, typeName string, value any) error {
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
	return fault.BadInput.New("%s: cannot use %s as %s", where, kind, typeName)
}
