package guard

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"canopy/internal/limits"
)

// punctuationBytes is what a field adds to a response besides its name and value: `"":,`.
const punctuationBytes = 4

// Budget counts the objects and bytes in an operation's response while it runs, and stops the operation when either
// count passes its limit. To "charge" is to add to these counts.
//
// Before any field of an object runs, the budget is charged for the names of all its selected fields. Each of those fields that
// holds a single object, and not a list, is also charged as one object then. So a wide selection on a long list stops before
// it has started a goroutine for every field of every element.
type Budget struct {
	operation Operation
	// contextErr returns the error of the operation's context, which is nil while the operation may go on.
	contextErr func() error
	stop       context.CancelCauseFunc

	// objects and bytes are what has been charged so far.
	objects, bytes atomic.Int64
	leftFieldsOut  atomic.Bool
	// committed has the response names of the mutation's top-level fields that have succeeded.
	committed []string
}

// EncodedResult is a field's result that is already encoded as JSON. The fields inside it do not pass through the Budget, so
// it reports their size itself.
type EncodedResult interface {
	Size() (objects, bytes int)
}

// NewBudget returns a budget and the context in which to run the operation. Passing a limit ends that context, with
// LIMIT_EXCEEDED as its cause. Once the context has ended, for any cause, no further field runs.
func NewBudget(ctx context.Context, operation Operation) (*Budget, context.Context) {
	ctx, stop := context.WithCancelCause(ctx)
	return &Budget{operation: operation, contextErr: ctx.Err, stop: stop}, ctx
}

// Stop ends the operation's context. Call it when the operation is over, at the latest.
func (b *Budget) Stop(cause error) { b.stop(cause) }

// Renew gives a subscription a full budget for its next event.
func (b *Budget) Renew() {
	b.objects.Store(0)
	b.bytes.Store(0)
}

// LeftFieldsOut reports whether any field was left out because the operation had been stopped. Such fields are null and
// have no error of their own.
func (b *Budget) LeftFieldsOut() bool { return b.leftFieldsOut.Load() }

// CommittedFields returns the response names (aliases) of the mutation's top-level fields that succeeded, in order. It is
// never nil.
func (b *Budget) CommittedFields() []string { return append([]string{}, b.committed...) }

// RunField is the gqlgen middleware that runs a field and charges for its result.
func (b *Budget) RunField(ctx context.Context, next graphql.Resolver) (any, error) {
	if b.contextErr() != nil {
		return b.leaveOut(ctx)
	}
	result, err := next(ctx)
	field := graphql.GetFieldContext(ctx)
	isRoot := field.Parent.Field.Field == nil && field.Parent.Index == nil
	if err != nil && !isRoot && b.contextErr() != nil {
		// The error is dropped, because thousands of fields may have been waiting for the same cancelled SQL statement.
		return b.leaveOut(ctx)
	}
	if err != nil {
		return result, err
	}

	var isWithinLimits bool
	if encoded, isEncoded := result.(EncodedResult); isEncoded {
		isWithinLimits = b.charge(encoded.Size())
	} else if len(field.Field.Selections) == 0 {
		const noObjects = 0
		isWithinLimits = b.charge(noObjects, textBytes(result))
	} else {
		isWithinLimits = b.chargeObjects(field.Field, result, isRoot)
	}
	if isRoot && b.operation.Kind() == ast.Mutation {
		b.committed = append(b.committed, field.Field.Alias) // A mutation's top-level fields run in turn, so no lock is needed.
	}
	if !isWithinLimits {
		return b.leaveOut(ctx)
	}
	return result, nil
}

// ChargeError charges for an error as for one object, since a response can hold an error for every field. It reports
// whether the response is still within its limits, so that the error may be kept.
func (b *Budget) ChargeError(failure *gqlerror.Error) bool {
	size := len(failure.Message)
	for _, step := range failure.Path {
		name, _ := step.(ast.PathName)
		size += len(name) + punctuationBytes
	}
	isWithinLimits := b.charge(1, size)
	if !isWithinLimits {
		b.leftFieldsOut.Store(true)
	}
	return isWithinLimits
}

// leaveOut returns the null that stands for a field of a stopped operation.
func (b *Budget) leaveOut(ctx context.Context) (any, error) {
	b.leftFieldsOut.Store(true)
	if graphql.GetFieldContext(ctx).Object == "Subscription" {
		return nil, b.contextErr() // gqlgen expects a channel here, and cannot take a null.
	}
	return graphql.Null, nil
}

// chargeObjects charges for the objects in a field's result, and in advance for their fields. isRoot says that the
// field is at the top level of the operation. It reports whether the response is still within its limits.
func (b *Budget) chargeObjects(field graphql.CollectedField, result any, isRoot bool) bool {
	count, isList := countObjects(result)
	if count == 0 {
		return true
	}

	// These are the costs of each object in the result. An object that is neither in a list nor at the top level was
	// already charged for with its parent.
	objects, bytes := 0, 0
	if isRoot || isList {
		objects++
	}
	// Fragments on every type count, because a fragment on an interface or a union may apply too.
	selected := graphql.CollectFields(b.operation.Context, field.Selections, nil)
	for i, child := range selected {
		bytes += len(child.Alias) + punctuationBytes
		holdsOneObject := len(child.Selections) > 0 && child.Definition.Type.Elem == nil
		// A field that is repeated under an alias counts as an object, so that repeating it is not free.
		isRepeated := child.Alias != child.Name && hasField(selected[:i], child.Name)
		if holdsOneObject || isRepeated {
			objects++
		}
	}
	return b.charge(count*objects, count*bytes)
}

// countObjects returns the length of a list, 0 for nil or for a subscription's channel, and otherwise 1.
func countObjects(result any) (count int, isList bool) {
	switch value := reflect.ValueOf(result); {
	case value.Kind() == reflect.Slice:
		return value.Len(), true
	case !value.IsValid(), value.Kind() == reflect.Chan, value.Kind() == reflect.Pointer && value.IsNil():
		return 0, false
	default:
		return 1, false
	}
}

func hasField(fields []graphql.CollectedField, name string) bool {
	return slices.ContainsFunc(fields, func(field graphql.CollectedField) bool { return field.Name == name })
}

// charge adds to what the response holds. If that passes a limit, it stops the operation and reports false.
func (b *Budget) charge(objects, bytes int) bool {
	bounds := &b.operation.Limits
	switch {
	case bytes > 0 && b.bytes.Add(int64(bytes)) > int64(bounds.ResponseBytes):
		b.stop(limits.ResponseBytes.Exceeded("the response is too large", bounds.ResponseBytes))
	case objects > 0 && b.objects.Add(int64(objects)) > int64(bounds.Objects):
		b.stop(limits.Objects.Exceeded("the response has too many objects", bounds.Objects))
	default:
		return true
	}
	return false
}

// textBytes returns the length of the text in a scalar, a list of scalars, or a JSON value.
func textBytes(result any) (size int) {
	switch value := reflect.Indirect(reflect.ValueOf(result)); {
	case value.Kind() == reflect.String, value.Kind() == reflect.Slice && value.Type().Elem().Kind() == reflect.Uint8:
		return value.Len()
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			size += 1 + textBytes(value.Index(i).Interface())
		}
	case value.Kind() == reflect.Map:
		for entries := value.MapRange(); entries.Next(); {
			size += entries.Key().Len() + punctuationBytes + textBytes(entries.Value().Interface())
		}
	}
	return size
}
