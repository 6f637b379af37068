package docs_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"
)

func TestEveryMutationHasAnExampleThatSucceeds(t *testing.T) {
	shown := map[string]bool{}
	for _, text := range readPages(t) {
		for _, found := range example.FindAllStringSubmatch(text, -1) {
			if query, answer := found[1], found[2]; !isRefusal(answer) {
				for _, name := range mutationsCalledBy(t, query) {
					shown[name] = true
				}
			}
		}
	}
	for _, name := range mutationsInSchema(t) {
		assert.True(t, shown[name], "no page has an example of %s that succeeds", name)
	}
}

func mutationsCalledBy(t *testing.T, query string) []string {
	document, err := parser.ParseQuery(&ast.Source{Input: query})
	require.NoError(t, err, query)
	var names []string
	for _, operation := range document.Operations {
		for _, selection := range operation.SelectionSet {
			if field, isField := selection.(*ast.Field); isField && operation.Operation == ast.Mutation {
				names = append(names, field.Name)
			}
		}
	}
	return names
}

func mutationsInSchema(t *testing.T) []string {
	paths, err := filepath.Glob("../graph/schema/*.graphqls")
	require.NoError(t, err)
	var sources []*ast.Source
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		sources = append(sources, &ast.Source{Name: path, Input: string(text)})
	}
	schema, err := gqlparser.LoadSchema(sources...)
	require.NoError(t, err)
	var names []string
	for _, field := range schema.Mutation.Fields {
		names = append(names, field.Name)
	}
	require.NotEmpty(t, names)
	return names
}
