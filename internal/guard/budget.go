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

// Budget charges an operation for what it produces, and stops it when that is too much.
//
// An object is charged for the names of its fields, and for the single objects that they will
// hold, before any of them runs. So a wide selection on a long list stops before it has
// started a goroutine for every cell.
type Budget struct {
	operation Operation
	stopped   func() error
	stop      context.CancelCauseFunc

	objects, bytes atomic.Int64
	cut            atomic.Bool
	committed      []string
}

// Written is a field's result that is already JSON, so that the fields inside it will not pass through the Budget.
type Written interface {
	Size() (objects, bytes int)
}

// NewBudget returns a budget and the context in which to run the operation. Overspending ends
// that context with LIMIT_EXCEEDED as its cause. Once it has ended, for any cause, no field runs.
func NewBudget(ctx context.Context, operation Operation) (*Budget, context.Context) {
	ctx, stop := context.WithCancelCause(ctx)
	return &Budget{operation: operation, stopped: ctx.Err, stop: stop}, ctx
}

// Stop ends the operation's context. Call it when the operation is over, at the latest.
func (b *Budget) Stop(cause error) { b.stop(cause) }

// Renew gives a subscription a full budget for its next event.
func (b *Budget) Renew() {
	b.objects.Store(0)
	b.bytes.Store(0)
}

// Cut reports whether any field was left out. Such fields are null and have no error of their own.
func (b *Budget) Cut() bool { return b.cut.Load() }

// Committed lists the fields of a mutation that succeeded, by response name.
func (b *Budget) Committed() []string { return append([]string{}, b.committed...) }

// Field is the middleware around every field.
func (b *Budget) Field(ctx context.Context, next graphql.Resolver) (any, error) {
	if b.stopped() != nil {
		return b.leaveOut(ctx)
	}
	result, err := next(ctx)
	field := graphql.GetFieldContext(ctx)
	isRoot := field.Parent.Field.Field == nil && field.Parent.Index == nil
	if err != nil && !isRoot && b.stopped() != nil {
		return b.leaveOut(ctx) // Thousands of fields may have been waiting for the same statement.
	}
	if err != nil {
		return result, err
	}

	var affordable bool
	if written, isWritten := result.(Written); isWritten {
		affordable = b.charge(written.Size())
	} else if len(field.Field.Selections) == 0 {
		affordable = b.charge(0, textBytes(result))
	} else {
		affordable = b.chargeObjects(field.Field, result, isRoot)
	}
	if isRoot && b.operation.Kind() == ast.Mutation {
		b.committed = append(b.committed, field.Field.Alias) // These fields run one after another.
	}
	if !affordable {
		return b.leaveOut(ctx)
	}
	return result, nil
}

// ChargeError counts an error as an object, since a response can hold one for every field.
// It reports whether the error may be kept.
func (b *Budget) ChargeError(failure *gqlerror.Error) bool {
	size := len(failure.Message)
	for _, step := range failure.Path {
		name, _ := step.(ast.PathName)
		size += len(name) + punctuationBytes
	}
	affordable := b.charge(1, size)
	if !affordable {
		b.cut.Store(true)
	}
	return affordable
}

func (b *Budget) leaveOut(ctx context.Context) (any, error) {
	b.cut.Store(true)
	if graphql.GetFieldContext(ctx).Object == "Subscription" {
		return nil, b.stopped() // A stream has no null.
	}
	return graphql.Null, nil
}

func (b *Budget) chargeObjects(field graphql.CollectedField, result any, isRoot bool) bool {
	count, unpaid := 1, isRoot
	switch value := reflect.ValueOf(result); value.Kind() {
	case reflect.Slice:
		count, unpaid = value.Len(), true
	case reflect.Invalid, reflect.Chan:
		count = 0
	case reflect.Pointer:
		if value.IsNil() {
			count = 0
		}
	default:
	}
	if count == 0 {
		return true
	}

	objects, bytes := 0, 0
	if unpaid {
		objects++
	}
	// The executor asks the same question next, and finds the answer cached.
	selected := graphql.CollectFields(b.operation.Context, field.Selections, []string{field.Definition.Type.Name()})
	for i, child := range selected {
		bytes += len(child.Alias) + punctuationBytes
		holdsOneObject := len(child.Selections) > 0 && child.Definition.Type.Elem == nil
		if holdsOneObject || child.Alias != child.Name && selects(selected[:i], child.Name) {
			objects++
		}
	}
	return b.charge(count*objects, count*bytes)
}

func selects(fields []graphql.CollectedField, name string) bool {
	return slices.ContainsFunc(fields, func(field graphql.CollectedField) bool { return field.Name == name })
}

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

// textBytes is the length of the text in a scalar, a list of scalars, or a JSON value.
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
