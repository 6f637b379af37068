package guard

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// checkMerging applies GraphQL's rule of field merging: fields with the same response name (alias) must be the same
// field with the same arguments, unless they belong to different object types. So { a: id a: title } is refused.
//
// It compares each field only with the first that has its response name and object type. The general algorithm compares
// every pair, which is 100 million comparisons for a long query.
func checkMerging(set ast.SelectionSet) error {
	for _, sameName := range groupByResponseName(set) {
		perObjectType := groupByObjectType(sameName)
		if len(perObjectType) > 1 {
			if err := checkSameShape(sameName); err != nil {
				return err
			}
		}
		for _, sameObjectType := range perObjectType {
			if err := checkSameField(sameObjectType); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkSameField takes fields that have one response name and can apply to the same object. It requires them to be the
// same field with the same arguments, and their selections to merge.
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

// checkSameShape takes fields that have one response name but belong to different object types. They may be different
// fields, as long as their types have the same shape at every depth.
func checkSameShape(fields []*ast.Field) error {
	for _, field := range fields[1:] {
		hasLeaf := len(field.SelectionSet) == 0 || len(fields[0].SelectionSet) == 0
		if !sameShape(fields[0].Definition.Type, field.Definition.Type, hasLeaf) {
			return conflict(field, "they return conflicting types")
		}
	}
	for _, sameName := range groupByResponseName(selectionsOf(fields)) {
		if err := checkSameShape(sameName); err != nil {
			return err
		}
	}
	return nil
}

// sameShape reports whether two types have lists and non-null marks in the same positions. hasLeaf says that one of
// them is a scalar or an enum, in which case they must also name the same type.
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

// groupByResponseName groups the fields of a selection set, including those in its fragments, by their aliases.
func groupByResponseName(set ast.SelectionSet) [][]*ast.Field {
	return groupFields(appendFields(nil, set), func(field *ast.Field) string { return field.Alias })
}

// groupByObjectType groups fields by the object type that they belong to. A field of an interface or a union is added
// to every group, because it may apply to any object.
func groupByObjectType(fields []*ast.Field) [][]*ast.Field {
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

// groupFields groups the fields for which nameOf returns the same text. The groups are in order of first appearance.
func groupFields(fields []*ast.Field, nameOf func(*ast.Field) string) (groups [][]*ast.Field) {
	indexes := map[string]int{}
	for _, field := range fields {
		index, isKnown := indexes[nameOf(field)]
		if !isKnown {
			index = len(groups)
			groups = append(groups, nil)
			indexes[nameOf(field)] = index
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

// appendFields appends the fields of a selection set, including those in its fragments.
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
	return validationFailure(gqlerror.ErrorPosf(field.Position,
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
