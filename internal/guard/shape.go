package guard

import (
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/limits"
)

const (
	// validationFactor bounds the validator's work, as a multiple of the token limit:
	// it walks a fragment again for every definition that reaches it.
	validationFactor = 10
	// maxValueDepth is far beyond any input of the schema. The validator is quadratic in it.
	maxValueDepth = 32
	// hugeSize is where sizes stop growing, so that doubling cannot overflow.
	hugeSize = 1 << 29
)

// dimensions are the depth and size of selections, as if their fragments were written out.
// The size counts fields, spreads, directives and values, so it is never more than their tokens.
type dimensions struct{ depth, size int }

// measurer finds the dimensions of a document. It visits each fragment once, however often it is spread.
type measurer struct {
	fragments  map[string]*ast.FragmentDefinition
	measured   map[*ast.FragmentDefinition]dimensions
	visiting   map[*ast.FragmentDefinition]bool
	cycle      *ast.FragmentDefinition
	valueDepth int
}

// checkShape refuses a document that is too deep or too large once its fragments are written out. It runs before
// validation, and takes time in proportion to the text.
func checkShape(tree *ast.QueryDocument, bounds limits.Limits) error {
	m := measurer{
		fragments: map[string]*ast.FragmentDefinition{},
		measured:  map[*ast.FragmentDefinition]dimensions{},
		visiting:  map[*ast.FragmentDefinition]bool{},
	}
	for _, fragment := range tree.Fragments {
		if m.fragments[fragment.Name] == nil {
			m.fragments[fragment.Name] = fragment
		}
	}

	var largest dimensions
	total := 0
	for _, operation := range tree.Operations {
		part := m.selections(operation.SelectionSet)
		part.size += m.directives(operation.Directives)
		for _, variable := range operation.VariableDefinitions {
			part.size += m.value(variable.DefaultValue, 1) + m.directives(variable.Directives)
		}
		largest = dimensions{max(largest.depth, part.depth), max(largest.size, part.size)}
		total = min(total+part.size, hugeSize)
	}
	for _, fragment := range tree.Fragments {
		total = min(total+m.fragment(fragment).size, hugeSize)
	}

	switch {
	case m.cycle != nil:
		return invalid(gqlerror.ErrorPosf(m.cycle.Position, "Cannot spread fragment %q within itself.", m.cycle.Name))
	case m.valueDepth > maxValueDepth:
		return invalid(gqlerror.Errorf("A value is nested more deeply than any input type."))
	case largest.depth > bounds.Depth:
		return tooDeep(bounds)
	case largest.size > bounds.Tokens || total/validationFactor > bounds.Tokens:
		return limits.Tokens.Exceeded("the query is too large once its fragments are expanded", bounds.Tokens)
	}
	return nil
}

func tooDeep(bounds limits.Limits) error {
	return limits.Depth.Exceeded("the query is nested too deeply", bounds.Depth)
}

func (m *measurer) selections(set ast.SelectionSet) dimensions {
	var all dimensions
	for _, selection := range set {
		var part dimensions
		switch s := selection.(type) {
		case *ast.Field:
			part = m.selections(s.SelectionSet)
			part.depth++
			part.size += m.arguments(s.Arguments) + m.directives(s.Directives)
		case *ast.InlineFragment:
			part = m.selections(s.SelectionSet)
			part.size += m.directives(s.Directives)
		case *ast.FragmentSpread:
			part = m.fragment(m.fragments[s.Name])
			part.size += m.directives(s.Directives)
		}
		all = dimensions{max(all.depth, part.depth), min(all.size+1+part.size, hugeSize)}
	}
	return all
}

func (m *measurer) fragment(fragment *ast.FragmentDefinition) dimensions {
	if part, ok := m.measured[fragment]; ok || fragment == nil {
		return part
	}
	if m.visiting[fragment] {
		m.cycle = fragment
		return dimensions{}
	}
	m.visiting[fragment] = true
	part := m.selections(fragment.SelectionSet)
	part.size += m.directives(fragment.Directives)
	m.measured[fragment] = part
	return part
}

func (m *measurer) directives(list ast.DirectiveList) (size int) {
	for _, directive := range list {
		size += 1 + m.arguments(directive.Arguments)
	}
	return size
}

func (m *measurer) arguments(list ast.ArgumentList) (size int) {
	for _, argument := range list {
		size += m.value(argument.Value, 1)
	}
	return size
}

// value returns the number of values in a literal, and records how deeply they are nested.
func (m *measurer) value(value *ast.Value, depth int) (size int) {
	if value == nil {
		return 0
	}
	m.valueDepth = max(m.valueDepth, depth)
	for _, child := range value.Children {
		size += m.value(child.Value, depth+1)
	}
	return size + 1
}
