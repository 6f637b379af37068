package guard

import (
	"math"
	"strconv"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/core"
)

// A literal is a value that is written in the query. This file makes gqlparser read literals as graphql-js does.

// literalsRule returns a validation rule that corrects, in place, how the parser read each literal. It must come before
// gqlparser's own rules, so that they see the corrected literals.
func literalsRule(query string) validator.RuleFunc {
	var characters []rune // Positions in the query count characters, not bytes.
	return func(events *validator.Events, addError validator.AddErrFunc) {
		events.OnValue(func(_ *validator.Walker, value *ast.Value) {
			switch value.Kind {
			case ast.IntValue:
				value.Kind = kindOfInteger(value)
			case ast.BlockValue:
				if characters == nil {
					characters = []rune(query)
				}
				if startsWithText(characters[value.Position.Start+len(`"""`):]) {
					value.Raw = removeIndent(value.Raw)
				}
			case ast.ObjectValue:
				// gqlparser lets an empty object pass for a value of any type.
				expected := value.Definition
				if expected != nil && (expected.Kind == ast.Enum || isBuiltInScalar(expected.Name)) {
					addError(core.Message("Expected value of type %q, found an object.", value.ExpectedType),
						core.At(value.Position))
				}
			default:
			}
		})
	}
}

// kindOfInteger says how to read an integer literal: as a string for an ID, as a float if it is too large for 64 bits
// and is not meant as an Int, and otherwise as an integer. gqlparser reads every integer into 64 bits and panics if it
// does not fit, although only the type Int limits an integer's size.
func kindOfInteger(value *ast.Value) ast.ValueKind {
	typeName := ""
	if value.Definition != nil {
		typeName = value.Definition.Name
	}
	_, err := strconv.ParseInt(value.Raw, 10, 64)
	switch {
	case typeName == "ID":
		return ast.StringValue
	case err != nil && typeName != "Int":
		return ast.FloatValue
	default:
		return ast.IntValue
	}
}

// startsWithText reports whether the first line holds more than spaces and tabs.
func startsWithText(characters []rune) bool {
	for _, character := range characters {
		if character != ' ' && character != '\t' {
			return character != '\n' && character != '\r'
		}
	}
	return false
}

// removeIndent takes the common indent off a block string's lines after the first. gqlparser counts the first line as
// well, and so leaves the indent in when text follows the opening quotes.
func removeIndent(text string) string {
	lines := strings.Split(text, "\n")
	later := lines[1:]
	indent := math.MaxInt
	for _, line := range later {
		if rest := strings.TrimLeft(line, " \t"); rest != "" {
			indent = min(indent, len(line)-len(rest))
		}
	}
	for i, line := range later {
		later[i] = line[min(indent, len(line)):]
	}
	return strings.Join(lines, "\n")
}

// checkLiteral refuses a number or an id that is valid GraphQL, but too large.
func (d *Document) checkLiteral(value *ast.Value) (err error) {
	const label = "a value in the query"
	typeName := ""
	if value.Definition != nil {
		typeName = value.Definition.Name
	}
	switch {
	case value.Kind == ast.FloatValue:
		_, err = parseFloat(label, value.Raw)
	case value.Kind == ast.IntValue && typeName == "Int":
		_, err = parseInt(label, value.Raw)
	case (value.Kind == ast.StringValue || value.Kind == ast.BlockValue) && typeName == "ID":
		err = d.checkIDValue(label, value.Raw)
	}
	return err
}
