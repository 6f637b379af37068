package guard

import (
	"cmp"
	"maps"
	"slices"

	"github.com/99designs/gqlgen/graphql/errcode"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
	"github.com/vektah/gqlparser/v2/validator"
	"github.com/vektah/gqlparser/v2/validator/rules"

	"canopy/internal/fault"
)

const (
	maxValidationErrors = 20
	// maxSuggestionBytes is the size of the longest query whose errors get "Did you mean" suggestions. Each suggestion
	// costs an edit distance to every candidate name.
	maxSuggestionBytes = 8 << 10
)

var (
	rulesWithSuggestions    = validationRules(nil)
	rulesWithoutSuggestions = validationRules(map[string]validator.Rule{
		rules.FieldsOnCorrectTypeRule.Name: rules.FieldsOnCorrectTypeRuleWithoutSuggestions,
		rules.KnownArgumentNamesRule.Name:  rules.KnownArgumentNamesRuleWithoutSuggestions,
		rules.KnownTypeNamesRule.Name:      rules.KnownTypeNamesRuleWithoutSuggestions,
		rules.ScalarLeafsRule.Name:         rules.ScalarLeafsRuleWithoutSuggestions,
		rules.ValuesOfCorrectTypeRule.Name: rules.ValuesOfCorrectTypeRuleWithoutSuggestions,
	})
)

// validationRules returns gqlparser's rules in order of name, with some of them swapped for the replacements. It leaves
// out the rule that compares every pair of fields, whose work checkMerging does.
func validationRules(replacements map[string]validator.Rule) []validator.RuleFunc {
	byName := rules.NewDefaultRules().GetInner()
	delete(byName, rules.OverlappingFieldsCanBeMergedRule.Name)
	for name, replacement := range replacements {
		byName[name] = replacement.RuleFunc
	}
	var list []validator.RuleFunc
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		list = append(list, byName[name])
	}
	return list
}

// validate applies GraphQL's validation rules, and reports at most maxValidationErrors.
func (d *Document) validate(allowsIntrospection bool) error {
	if len(d.tree.Operations) == 0 {
		return validationFailure(gqlerror.Errorf("The query has no operation."))
	}
	chosen := rulesWithoutSuggestions
	if allowsIntrospection && len(d.text) <= maxSuggestionBytes {
		chosen = rulesWithSuggestions
	}

	var failures gqlerror.List
	events := &validator.Events{}
	// literalsRule comes first, because it corrects how the parser read each literal, and the other rules must see the result.
	for _, rule := range slices.Concat([]validator.RuleFunc{literalsRule(d.text)}, chosen) {
		rule(events, func(options ...validator.ErrorOption) {
			if len(failures) == maxValidationErrors {
				return
			}
			failure := &gqlerror.Error{}
			for _, option := range options {
				option(failure)
			}
			failures = append(failures, failure)
		})
	}
	validator.Walk(d.schema, d.tree, events)
	if len(failures) > 0 {
		return validationFailure(failures...)
	}
	for _, operation := range d.tree.Operations {
		if err := checkMerging(operation.SelectionSet); err != nil {
			return err
		}
	}
	return d.prepareToRun(allowsIntrospection)
}

// prepareToRun walks a valid document once more. It applies the checks that are Canopy's own, notes which variables
// cannot be null, and removes what would mislead gqlgen.
func (d *Document) prepareToRun(allowsIntrospection bool) (refusal error) {
	d.nonNullVariables = map[*ast.OperationDefinition]map[string]bool{}
	for _, operation := range d.tree.Operations {
		d.nonNullVariables[operation] = map[string]bool{}
	}

	events := &validator.Events{}
	events.OnField(func(_ *validator.Walker, field *ast.Field) {
		if !allowsIntrospection && isIntrospection(field) {
			refusal = fault.Forbidden.New("introspection is switched off on this server")
		}
	})
	events.OnValue(func(walker *validator.Walker, value *ast.Value) {
		refusal = cmp.Or(refusal, d.checkLiteral(value))
		if value.Kind != ast.Variable || walker.CurrentOperation == nil {
			return
		}
		// For a variable in a fragment, VariableDefinition comes from the last operation that uses the fragment.
		// gqlparser would give that operation's default value to every other operation, so coerceVariables applies the
		// defaults instead.
		value.VariableDefinition = nil
		if value.ExpectedType != nil && value.ExpectedType.NonNull {
			d.nonNullVariables[walker.CurrentOperation][value.Raw] = true
		}
	})
	// A server may ignore @defer. Left in, it would make the executor hold fields back for a second response.
	isDefer := func(directive *ast.Directive) bool { return directive.Name == "defer" }
	events.OnInlineFragment(func(_ *validator.Walker, fragment *ast.InlineFragment) {
		fragment.Directives = slices.DeleteFunc(fragment.Directives, isDefer)
	})
	events.OnFragmentSpread(func(_ *validator.Walker, spread *ast.FragmentSpread) {
		spread.Directives = slices.DeleteFunc(spread.Directives, isDefer)
	})
	validator.Walk(d.schema, d.tree, events)
	return refusal
}

// validationFailure gives the errors the code GRAPHQL_VALIDATION_FAILED.
func validationFailure(failures ...*gqlerror.Error) error {
	for _, failure := range failures {
		errcode.Set(failure, errcode.ValidationFailed)
	}
	return gqlerror.List(failures)
}
