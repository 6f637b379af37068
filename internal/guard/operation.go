package guard

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"

	"canopy/internal/fault"
	"canopy/internal/limits"
)

// Operation is one operation of a document with its checked variables, ready to run once.
type Operation struct {
	Context *graphql.OperationContext
	// Limits are those of the server, raised if the operation only reads the schema.
	Limits limits.Limits
}

// Kind says whether this is a query, a mutation or a subscription.
func (o Operation) Kind() ast.Operation { return o.Context.Operation.Operation }

// Operation picks the named operation and checks its variables, whose numbers are json.Number.
func (d *Document) Operation(name string, variables map[string]any) (Operation, error) {
	definition := d.tree.Operations.ForName(name)
	switch {
	case definition == nil && name == "":
		return Operation{}, invalid(gqlerror.Errorf("The query has several operations: choose one with operationName."))
	case definition == nil:
		return Operation{}, invalid(gqlerror.Errorf("The query has no operation named %q.", name))
	}

	for _, variable := range definition.VariableDefinitions {
		value, given := variables[variable.Variable]
		if given && value == nil && d.nonNull[definition][variable.Variable] {
			return Operation{}, fault.BadInput.New("variable $%s cannot be null", variable.Variable)
		}
		if err := d.checkVariable("variable $"+variable.Variable, variable.Type, value); err != nil {
			return Operation{}, err
		}
	}
	coerced, err := validator.VariableValues(d.schema, definition, variables)
	if failure, ok := errors.AsType[*gqlerror.Error](err); ok {
		where := strings.TrimPrefix(failure.Path.String(), "variable.")
		return Operation{}, fault.BadInput.New("variable $%s: %s", where, failure.Message)
	} else if err != nil {
		return Operation{}, err
	}

	context := &graphql.OperationContext{
		RawQuery: d.text, Doc: d.tree, Operation: definition, OperationName: definition.Name, Variables: coerced,
	}
	// Validation does not see aliases and @skip in the root of a subscription.
	if definition.Operation == ast.Subscription && len(graphql.CollectFields(context, definition.SelectionSet, nil)) != 1 {
		return Operation{}, invalid(gqlerror.ErrorPosf(definition.Position, "A subscription must select exactly one top level field."))
	}
	return Operation{Context: context, Limits: d.limits}, nil
}

// checkVariable checks the scalars at every depth of a value. It leaves a wrong structure to the
// library, which however takes numbers for strings, strings for numbers, and enums in any letter case.
func (d *Document) checkVariable(where string, expected *ast.Type, value any) error {
	name := expected.Name()
	switch value := value.(type) {
	case []any:
		if expected.Elem == nil {
			return fault.BadInput.New("%s: cannot use a list as %s", where, name)
		}
		for i, element := range value {
			if err := d.checkVariable(where+"["+strconv.Itoa(i)+"]", expected.Elem, element); err != nil {
				return err
			}
		}
	case map[string]any:
		for _, field := range d.schema.Types[name].Fields {
			if member, given := value[field.Name]; given {
				if err := d.checkVariable(where+"."+field.Name, field.Type, member); err != nil {
					return err
				}
			}
		}
	case string:
		if name == "Int" || name == "Float" {
			return fault.BadInput.New("%s: cannot use a string as %s", where, name)
		}
		if enum := d.schema.Types[name]; enum.Kind == ast.Enum && enum.EnumValues.ForName(value) == nil {
			return fault.BadInput.New("%s: %q is not a value of %s", where, value, name)
		}
		return checkScalar(where, name, value, d.limits)
	case json.Number:
		if name == "String" || name == "ID" && strings.ContainsAny(string(value), ".eE") {
			return fault.BadInput.New("%s: cannot use this number as %s", where, name)
		}
		return checkScalar(where, name, string(value), d.limits)
	}
	return nil
}

func checkScalar(where, typeName, text string, bounds limits.Limits) error {
	switch typeName {
	case "ID":
		return CheckID(where, text, bounds)
	case "Int":
		if _, err := strconv.ParseInt(text, 10, 32); err != nil {
			return fault.BadInput.New("%s is not a 32-bit integer", where)
		}
	}
	return nil
}
