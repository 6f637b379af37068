package graph_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/vektah/gqlparser/v2/ast"

	"canopy/graph"
)

func TestTheSchemaContainsTheContract(t *testing.T) {
	assert.Empty(t, breakingChanges(schemaInFiles(t, "testdata/contract.graphql"), graph.Schema(nil).Schema()))
}

// These names say it all.
var (
	plainType  = regexp.MustCompile(`(Connection|Edge|Payload|Input)$`)
	plainField = regexp.MustCompile(`^(ids?|\w+Ids?|name|title|description|kind|privilege|inputs?|filter|` +
		`first|after|nodes?|edges|cursor|pageInfo|totalCount)$`)
	// A payload's field that is named after its type holds the thing that was changed.
	plainResult = regexp.MustCompile(`^(item|group|annotation|relation|itemType|scopedGrant)$`)
)

func TestWhatANameDoesNotSayIsDescribed(t *testing.T) {
	var missing []string
	check := func(description string, isPlain bool, path ...string) {
		if description == "" && !isPlain {
			missing = append(missing, strings.Join(path, "."))
		}
	}
	for name, definition := range graph.Schema(nil).Schema().Types {
		if definition.BuiltIn {
			continue
		}
		check(definition.Description, plainType.MatchString(name), name)
		for _, value := range definition.EnumValues {
			check(value.Description, false, name, value.Name)
		}
		for _, field := range slices.DeleteFunc(slices.Clone(definition.Fields), isIntrospectionField) {
			isResult := strings.HasSuffix(name, "Payload") && plainResult.MatchString(field.Name)
			check(field.Description, isResult || plainField.MatchString(field.Name), name, field.Name)
			for _, argument := range field.Arguments {
				check(argument.Description, plainField.MatchString(argument.Name), name, field.Name, argument.Name)
			}
		}
	}
	slices.Sort(missing)
	assert.Empty(t, missing, "describe these in graph/schema")
}

func isIntrospectionField(field *ast.FieldDefinition) bool {
	return strings.HasPrefix(field.Name, "__")
}
