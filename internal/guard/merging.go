package guard

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// checkMerging is GraphQL's rule that fields with one response name are the same field with the
// same arguments. The schema has no interface or union, so it is enough to compare each field with
// the first of its name, where the general rule compares every pair: 100 million for a long query.
func checkMerging(set ast.SelectionSet) error {
	type merged struct {
		first      *ast.Field
		selections ast.SelectionSet
	}
	var inOrder []*merged
	byName := map[string]*merged{}
	for _, field := range appendFields(nil, set) {
		sameName := byName[field.Alias]
		switch {
		case sameName == nil:
			sameName = &merged{first: field}
			byName[field.Alias] = sameName
			inOrder = append(inOrder, sameName)
		case sameName.first.Name != field.Name:
			return conflict(field, "they are different fields")
		case !sameArguments(sameName.first.Arguments, field.Arguments):
			return conflict(field, "they have differing arguments")
		}
		sameName.selections = append(sameName.selections, field.SelectionSet...)
	}
	for _, sameName := range inOrder {
		if err := checkMerging(sameName.selections); err != nil {
			return err
		}
	}
	return nil
}

// appendFields adds the fields of a selection set, with its fragments written out.
func appendFields(fields []*ast.Field, set ast.SelectionSet) []*ast.Field {
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.Field:
			fields = append(fields, s)
		case *ast.InlineFragment:
			fields = appendFields(fields, s.SelectionSet)
		case *ast.FragmentSpread:
			fields = appendFields(fields, s.Definition.SelectionSet)
		}
	}
	return fields
}

func conflict(field *ast.Field, reason string) error {
	return invalid(gqlerror.ErrorPosf(field.Position,
		"Fields %q conflict because %s. Give them different aliases to fetch both.", field.Alias, reason))
}

func sameArguments(a, b ast.ArgumentList) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(argument *ast.Argument) bool {
		other := b.ForName(argument.Name)
		return other == nil || !sameValue(argument.Value, other.Value)
	})
}

func sameValue(a, b *ast.Value) bool {
	if b == nil || a.Kind != b.Kind || a.Raw != b.Raw || len(a.Children) != len(b.Children) {
		return false
	}
	for i, child := range a.Children {
		other := b.Children[i].Value
		if a.Kind == ast.ObjectValue {
			other = b.Children.ForName(child.Name)
		}
		if !sameValue(child.Value, other) {
			return false
		}
	}
	return true
}
