package graph_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
)

const schemaSnapshot = "testdata/schema.graphql"

var updateSchema = flag.Bool("update-schema", false, "make today's schema the snapshot that later ones must keep")

// To refresh the snapshot: go test ./graph -run TestSchemaKeepsItsSnapshot -update-schema.
func TestSchemaKeepsItsSnapshot(t *testing.T) {
	current := schemaInFiles(t, "schema/*.graphqls")
	if *updateSchema {
		var sdl bytes.Buffer
		formatter.NewFormatter(&sdl, formatter.WithoutDescription(), formatter.WithIndent("  ")).FormatSchema(current)
		require.NoError(t, os.WriteFile(schemaSnapshot, sdl.Bytes(), 0o600))
	}
	assert.Empty(t, breakingChanges(schemaInFiles(t, schemaSnapshot), current), "these changes would break clients")
}

func TestBreakingChanges(t *testing.T) {
	const old = `
		type Query { item(id: ID!, first: Int! = 10, after: String): Item, found: Found, tags: [String]! }
		type Mutation { set(input: In): Int }
		interface Node { id: ID! }
		type Item implements Node { id: ID!, title: String, level: Level! }
		type Other { name: String }
		union Found = Item | Other
		enum Level { LOW HIGH }
		input In { ids: [ID!]!, level: Level = LOW, note: String }
		directive @trace(on: Boolean) on FIELD | QUERY
		scalar Spare`
	for _, change := range []struct{ from, to, breaks string }{
		{"scalar Spare", "", "Spare was removed"},
		{"scalar Spare", "enum Spare { A }", "Spare changed from SCALAR to ENUM"},
		{"type Mutation", "schema { query: Query } type Mutation", "the mutation root changed"},
		{"title: String,", "", "Item.title was removed"},
		{"title: String", "title: Int", "Item.title changed from String to Int"},
		{"title: String", "title: [String]", "Item.title changed from String to [String]"},
		{"level: Level!", "level: Level", "Item.level changed from Level! to Level"},
		{"tags: [String]!", "tags: [ID]!", "Query.tags changed from [String]! to [ID]!"},
		{"implements Node", "", "Item lost Node"},
		{"Item | Other", "Item", "Found lost Other"},
		{"LOW HIGH", "LOW", "Level.HIGH was removed"},
		{", after: String", "", "Query.item.after was removed"},
		{"after: String", "after: ID", "Query.item.after changed from String to ID"},
		{"after: String", "after: String!", "Query.item.after changed from String to String!"},
		{"after: String", "after: String, last: Int!", "Query.item.last is new and required"},
		{"Int! = 10", "Int! = 20", "Query.item.first changed its default from 10 to 20"},
		{"Int! = 10", "Int!", "Query.item.first changed its default from 10 to none"},
		{", note: String", "", "In.note was removed"},
		{"note: String", "note: String, why: String!", "In.why is new and required"},
		{"note: String", `note: String = ""`, `In.note changed its default from none to ""`},
		{"Level = LOW", "Level = HIGH", "In.level changed its default from LOW to HIGH"},
		{"@trace", "@track", "@trace was removed"},
		{"on: Boolean", "on: Int", "@trace.on changed from Boolean to Int"},
		{"FIELD | QUERY", "FIELD", "@trace lost QUERY"},

		{"scalar Spare", `"Described." scalar Spare scalar More`, ""},
		{"title: String", "title: String @deprecated, name(in: ID!): String!", ""},
		{"tags: [String]!", "tags: [String!]!", ""},
		{"LOW HIGH", "LOW MIDDLE HIGH", ""},
		{"after: String", "after: String, last: Int! = 1, before: String", ""},
		{"ids: [ID!]!", "ids: [ID], more: Int", ""},
	} {
		t.Run(change.from+" to "+change.to, func(t *testing.T) {
			require.Equal(t, 1, strings.Count(old, change.from))
			next := strings.Replace(old, change.from, change.to, 1)
			found := breakingChanges(gqlparser.MustLoadSchema(&ast.Source{Input: old}), gqlparser.MustLoadSchema(&ast.Source{Input: next}))
			assert.Equal(t, change.breaks, strings.Join(found, "; "))
		})
	}
}

func schemaInFiles(t *testing.T, pattern string) *ast.Schema {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	var sources []*ast.Source
	for _, path := range paths {
		sdl, err := os.ReadFile(filepath.Clean(path))
		require.NoError(t, err)
		sources = append(sources, &ast.Source{Name: path, Input: string(sdl)})
	}
	schema, err := gqlparser.LoadSchema(sources...)
	require.NoError(t, err)
	return schema
}

// breakingChanges lists what could make an operation that was written for old fail, or mean something else, on next.
func breakingChanges(old, next *ast.Schema) []string {
	var found breakages
	found.compareRoot("query", old.Query, next.Query)
	found.compareRoot("mutation", old.Mutation, next.Mutation)
	found.compareRoot("subscription", old.Subscription, next.Subscription)
	for name, was := range old.Types {
		if !was.BuiltIn {
			found.compareType(was, next.Types[name])
		}
	}
	for name, was := range old.Directives {
		if is := next.Directives[name]; is == nil {
			found.add("@%s was removed", name)
		} else {
			found.compareInputs("@"+name, was.Arguments, is.Arguments)
			noteLost(&found, "@"+name, was.Locations, is.Locations)
		}
	}
	slices.Sort(found)
	return found
}

type breakages []string

func (b *breakages) add(format string, args ...any) { *b = append(*b, fmt.Sprintf(format, args...)) }

func (b *breakages) compareRoot(operation string, was, is *ast.Definition) {
	if was != nil && (is == nil || is.Name != was.Name) {
		b.add("the %s root changed", operation)
	}
}

func (b *breakages) compareType(was, is *ast.Definition) {
	switch {
	case is == nil:
		b.add("%s was removed", was.Name)
	case is.Kind != was.Kind:
		b.add("%s changed from %s to %s", was.Name, was.Kind, is.Kind)
	case was.Kind == ast.InputObject:
		b.compareInputs(was.Name, fieldsAsArguments(was.Fields), fieldsAsArguments(is.Fields))
	default:
		for _, field := range was.Fields {
			b.compareField(was.Name+"."+field.Name, field, is.Fields.ForName(field.Name))
		}
		for _, value := range was.EnumValues {
			if is.EnumValues.ForName(value.Name) == nil {
				b.add("%s.%s was removed", was.Name, value.Name)
			}
		}
		noteLost(b, was.Name, was.Interfaces, is.Interfaces)
		noteLost(b, was.Name, was.Types, is.Types)
	}
}

func (b *breakages) compareField(path string, was, is *ast.FieldDefinition) {
	if is == nil {
		b.add("%s was removed", path)
		return
	}
	if !typeFits(is.Type, was.Type) {
		b.add("%s changed from %s to %s", path, was.Type, is.Type)
	}
	b.compareInputs(path, was.Arguments, is.Arguments)
}

func (b *breakages) compareInputs(owner string, old, next ast.ArgumentDefinitionList) {
	for _, was := range old {
		switch is := next.ForName(was.Name); {
		case is == nil:
			b.add("%s.%s was removed", owner, was.Name)
		case !typeFits(was.Type, is.Type):
			b.add("%s.%s changed from %s to %s", owner, was.Name, was.Type, is.Type)
		case defaultText(was) != defaultText(is):
			b.add("%s.%s changed its default from %s to %s", owner, was.Name, defaultText(was), defaultText(is))
		}
	}
	for _, is := range next {
		if old.ForName(is.Name) == nil && is.Type.NonNull && is.DefaultValue == nil {
			b.add("%s.%s is new and required", owner, is.Name)
		}
	}
}

func noteLost[Name ~string](b *breakages, owner string, old, next []Name) {
	for _, name := range old {
		if !slices.Contains(next, name) {
			b.add("%s lost %s", owner, name)
		}
	}
}

// typeFits reports whether every value of the sent type is a value of the expected one.
func typeFits(sent, expected *ast.Type) bool {
	if sent.NamedType != expected.NamedType || expected.NonNull && !sent.NonNull {
		return false
	}
	return sent.Elem == nil || typeFits(sent.Elem, expected.Elem)
}

func fieldsAsArguments(fields ast.FieldList) (arguments ast.ArgumentDefinitionList) {
	for _, field := range fields {
		arguments = append(arguments, &ast.ArgumentDefinition{Name: field.Name, Type: field.Type, DefaultValue: field.DefaultValue})
	}
	return arguments
}

func defaultText(argument *ast.ArgumentDefinition) string {
	if argument.DefaultValue == nil {
		return "none"
	}
	return argument.DefaultValue.String()
}
