package bulk

import (
	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// column ties a column to a field of the current record.
type column struct {
	name string
	// value is what an import writes. It is nil if the column is only read.
	value func() any
	// target is what a read scans into. It is nil if the column is derived.
	target any
	// refersTo is "groups" or "items" if the column holds the key of one.
	refersTo string
	// isList says that it holds an array of such keys.
	isList bool
	// isNew reports whether this import creates what the column refers to. It is nil for other columns.
	isNew func() bool
}

// plain is for a field that the driver takes as it is. A nil pointer is NULL.
func plain[T any](name string, field *T) column {
	return column{name: name, value: func() any { return *field }, target: field}
}

// derived is for a column that is worked out from the record, and is not read back.
func derived(name string, value func() any) column {
	return column{name: name, value: value}
}

func level[L ~uint8](name string, field *L) column {
	return column{name: name, value: func() any { return int16(*field) }, target: store.NumberTarget(field)}
}

func text[S ~string](name string, field *S) column {
	return column{name: name, value: func() any { return string(*field) }, target: store.TextTarget(field)}
}

// textOrNull stores empty text as NULL.
func textOrNull[S ~string](name string, field *S) column {
	return column{name: name, value: func() any { return nullIfZero(string(*field)) }, target: store.TextTarget(field)}
}

func timestamp(name string, field *instant.Time) column {
	value := func() any {
		if field.IsZero() {
			return nil
		}
		return field.UTC()
	}
	return column{name: name, value: value, target: store.TimeTarget(field)}
}

func jsonValue[J ~[]byte](name string, field *J) column {
	return column{name: name, value: func() any { return []byte(*field) }, target: bytesTarget[J]{field}}
}

func (m mapping) group(name string, field **record.GroupRef) column {
	return column{
		name: name, refersTo: "groups",
		value:  func() any { return nullIfZero(int64((*field).KeyOrZero())) },
		isNew:  func() bool { return *field != nil && (*field).IsNew },
		target: keyTarget(func(key int64) { *field = m.refs.group(perm.GroupKey(key)) }),
	}
}

func (m mapping) item(name string, field **record.ItemRef) column {
	return column{
		name: name, refersTo: "items",
		value:  func() any { return nullIfZero(int64((*field).KeyOrZero())) },
		isNew:  func() bool { return *field != nil && (*field).IsNew },
		target: keyTarget(func(key int64) { *field = m.refs.item(perm.ItemKey(key)) }),
	}
}

// as returns a column that reads the field from an expression, and writes nothing.
func (c column) as(expression string) column {
	return column{name: expression, target: c.target, refersTo: c.refersTo}
}

func nullIfZero[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

// keyTarget is called with each key that is scanned, with NULL as zero.
type keyTarget func(key int64)

func (t keyTarget) ScanInt64(value pgtype.Int8) error {
	t(value.Int64)
	return nil
}

// bytesTarget scans JSON as it is spelled, with NULL as nil.
type bytesTarget[J ~[]byte] struct{ field *J }

func (t bytesTarget[J]) ScanBytes(value []byte) error {
	*t.field = append(J(nil), value...)
	return nil
}
