package guard

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// checkMerging is GraphQL's rule that fields with one response name are the same field with the same arguments, unless
// they belong to different object types. It compares each field with the first of its name and type, where the general
// algorithm compares every pair: 100 million for a long query.
func checkMerging(set ast.SelectionSet) error {
	for _, sameName := range byResponseName(set) {
		alternatives := byObjectType(sameName)
		if len(alternatives) > 1 {
			if err := checkSameShape(sameName); err != nil {
				return err
			}
		}
		for _, together := range alternatives {
			if err := checkSameField(together); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSameField checks fields that one object may have under one name.
func checkSameField(fields []*ast.Field) error {
	for _, field := range fields[1:] {
		switch {
		case field.Name != fields[0].Name:
			return conflict(field, "they are different fields")
		case !sameArguments(fields[0].Arguments, field.Arguments):
			return conflict(field, "they have differing arguments")
		}
	}
	return checkMerging(selectionsOf(fields))
}

// checkSameShape checks fields of different object types. They may differ, as long as their values look alike.
func checkSameShape(fields []*ast.Field) error {
	for _, field := range fields[1:] {
		hasLeaf := len(field.SelectionSet) == 0 || len(fields[0].SelectionSet) == 0
		if !sameShape(fields[0].Definition.Type, field.Definition.Type, hasLeaf) {
			return conflict(field, "they return conflicting types")
		}
	}
	for _, sameName := range byResponseName(selectionsOf(fields)) {
		if err := checkSameShape(sameName); err != nil {
			return err
		}
	}
	return nil
}

func sameShape(a, b *ast.Type, hasLeaf bool) bool {
	switch {
	case a.NonNull != b.NonNull || (a.Elem == nil) != (b.Elem == nil):
		return false
	case a.Elem != nil:
		return sameShape(a.Elem, b.Elem, hasLeaf)
	default:
		return !hasLeaf || a.NamedType == b.NamedType
	}
}

func byResponseName(set ast.SelectionSet) [][]*ast.Field {
	return groupFields(appendFields(nil, set), func(field *ast.Field) string { return field.Alias })
}

// byObjectType splits fields by the object type that they belong to. Those of an interface or a union go with each.
func byObjectType(fields []*ast.Field) [][]*ast.Field {
	var ofObjects, shared []*ast.Field
	for _, field := range fields {
		if field.ObjectDefinition.Kind == ast.Object {
			ofObjects = append(ofObjects, field)
		} else {
			shared = append(shared, field)
		}
	}
	if len(ofObjects) == 0 {
		return [][]*ast.Field{shared}
	}
	groups := groupFields(ofObjects, func(field *ast.Field) string { return field.ObjectDefinition.Name })
	for i := range groups {
		groups[i] = append(groups[i], shared...)
	}
	return groups
}

// groupFields gathers the fields that have the same key, in the order in which the keys first come.
func groupFields(fields []*ast.Field, key func(*ast.Field) string) (groups [][]*ast.Field) {
	indexes := map[string]int{}
	for _, field := range fields {
		index, isKnown := indexes[key(field)]
		if !isKnown {
			index, groups = len(groups), append(groups, nil)
			indexes[key(field)] = index
		}
		groups[index] = append(groups[index], field)
	}
	return groups
}

func selectionsOf(fields []*ast.Field) (all ast.SelectionSet) {
	for _, field := range fields {
		all = append(all, field.SelectionSet...)
	}
	return all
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
