package guard

import (
	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/limits"
)

// Operation is one operation of a document with its checked variables, ready to run once.
type Operation struct {
	// Context is what gqlgen needs in order to run the operation.
	Context *graphql.OperationContext
	// Limits holds the server's limits, raised if the operation only reads the schema.
	Limits limits.Limits
}

// Kind says whether this is a query, a mutation or a subscription.
func (o Operation) Kind() ast.Operation { return o.Context.Operation.Operation }

// Operation returns the operation with this name, or the only operation if name is "", and checks its variables.
// Numbers among the variables must be of the type json.Number.
func (d *Document) Operation(name string, variables map[string]any) (Operation, error) {
	definition := d.tree.Operations.ForName(name)
	switch {
	case definition == nil && name == "":
		return Operation{}, validationFailure(gqlerror.Errorf("The query has several operations: choose one with operationName."))
	case definition == nil:
		return Operation{}, validationFailure(gqlerror.Errorf("The query has no operation named %q.", name))
	}

	coerced, err := d.coerceVariables(definition, variables)
	if err != nil {
		return Operation{}, err
	}
	context := &graphql.OperationContext{
		RawQuery: d.text, Doc: d.tree, Operation: definition, OperationName: definition.Name, Variables: coerced,
	}
	// A subscription must have one top-level field. Validation checks that too, but takes no account of aliases and
	// @skip.
	isSubscription := definition.Operation == ast.Subscription
	if isSubscription && len(graphql.CollectFields(context, definition.SelectionSet, nil)) != 1 {
		const message = "A subscription must select exactly one top level field."
		return Operation{}, validationFailure(gqlerror.ErrorPosf(definition.Position, message))
	}
	return Operation{Context: context, Limits: d.limits}, nil
}
