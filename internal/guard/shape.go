package guard

import (
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/limits"
)

// In this file, a token is a lexical token of a GraphQL document, such as a name or a brace. Limits.Tokens bounds their number.

const (
	// validationFactor bounds the expanded size of all operations and fragments together, as a multiple of the token
	// limit. That size is the validator's work: it walks a fragment again for every definition that uses it, directly
	// or not.
	validationFactor = 10
	// maxValueDepth bounds the nesting of lists and objects in a literal, because the validator's time is quadratic in
	// that depth. No input type of the schema comes near it.
	maxValueDepth = 32
	// maxCountedSize is where sizes stop growing. Fragments can double a size at each level, which would otherwise
	// overflow.
	maxCountedSize = 1 << 29
)

// dimensions are the depth and size of selections, as if their fragments were written out.
// The size counts fields, spreads, directives and values, so it is never more than their tokens.
type dimensions struct{ depth, size int }

// measurer finds the dimensions of a document. It visits each fragment once, however often it is spread.
type measurer struct {
	// fragments holds the document's fragments by name.
	fragments map[string]*ast.FragmentDefinition
	// measured holds the dimensions of the fragments that have been measured.
	measured map[*ast.FragmentDefinition]dimensions
	// started marks the fragments whose measuring has begun. Meeting one again before it is measured means a cycle.
	started map[*ast.FragmentDefinition]bool
	// cycle is a fragment that spreads itself, directly or not. It is nil if none was found.
	cycle *ast.FragmentDefinition
	// valueDepth is the deepest nesting of any literal so far.
	valueDepth int
}

// checkShape refuses a document that is too deep or too large once its fragments are written out. It runs before
// validation, and takes time in proportion to the text.
func checkShape(tree *ast.QueryDocument, bounds limits.Limits) error {
	m := measurer{
		fragments: map[string]*ast.FragmentDefinition{},
		measured:  map[*ast.FragmentDefinition]dimensions{},
		started:   map[*ast.FragmentDefinition]bool{},
	}
	for _, fragment := range tree.Fragments {
		if m.fragments[fragment.Name] == nil {
			m.fragments[fragment.Name] = fragment
		}
	}

	var largest dimensions
	total := 0
	for _, operation := range tree.Operations {
		part := m.measureSelections(operation.SelectionSet)
		part.size += m.measureDirectives(operation.Directives)
		for _, variable := range operation.VariableDefinitions {
			part.size += m.measureValue(variable.DefaultValue, 1) + m.measureDirectives(variable.Directives)
		}
		largest = dimensions{max(largest.depth, part.depth), max(largest.size, part.size)}
		total = min(total+part.size, maxCountedSize)
	}
	for _, fragment := range tree.Fragments {
		total = min(total+m.measureFragment(fragment).size, maxCountedSize)
	}

	switch {
	case m.cycle != nil:
		return validationFailure(gqlerror.ErrorPosf(m.cycle.Position, "Cannot spread fragment %q within itself.", m.cycle.Name))
	case m.valueDepth > maxValueDepth:
		return validationFailure(gqlerror.Errorf("A value is nested more deeply than any input type."))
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

func (m *measurer) measureSelections(set ast.SelectionSet) dimensions {
	var all dimensions
	for _, selection := range set {
		var part dimensions
		switch s := selection.(type) {
		case *ast.Field:
			part = m.measureSelections(s.SelectionSet)
			part.depth++
			part.size += m.measureArguments(s.Arguments) + m.measureDirectives(s.Directives)
		case *ast.InlineFragment:
			part = m.measureSelections(s.SelectionSet)
			part.size += m.measureDirectives(s.Directives)
		case *ast.FragmentSpread:
			part = m.measureFragment(m.fragments[s.Name])
			part.size += m.measureDirectives(s.Directives)
		}
		all = dimensions{max(all.depth, part.depth), min(all.size+1+part.size, maxCountedSize)}
	}
	return all
}

// measureFragment returns a fragment's dimensions. They are zero for nil, which is an unknown fragment that validation
// will report.
func (m *measurer) measureFragment(fragment *ast.FragmentDefinition) dimensions {
	if part, ok := m.measured[fragment]; ok || fragment == nil {
		return part
	}
	if m.started[fragment] {
		m.cycle = fragment
		return dimensions{}
	}
	m.started[fragment] = true
	part := m.measureSelections(fragment.SelectionSet)
	part.size += m.measureDirectives(fragment.Directives)
	m.measured[fragment] = part
	return part
}

func (m *measurer) measureDirectives(list ast.DirectiveList) (size int) {
	for _, directive := range list {
		size += 1 + m.measureArguments(directive.Arguments)
	}
	return size
}

func (m *measurer) measureArguments(list ast.ArgumentList) (size int) {
	for _, argument := range list {
		size += m.measureValue(argument.Value, 1)
	}
	return size
}

// measureValue returns the number of values in a literal, and records how deeply they are nested. depth is 1 for a
// literal that is not inside another.
func (m *measurer) measureValue(value *ast.Value, depth int) (size int) {
	if value == nil {
		return 0
	}
	m.valueDepth = max(m.valueDepth, depth)
	for _, child := range value.Children {
		size += m.measureValue(child.Value, depth+1)
	}
	return size + 1
}
