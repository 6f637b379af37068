package bulk

import (
	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// column ties an SQL column to a field of its table's current record, which is the record being read or written.
type column struct {
	// name is the column's name. For a read-only column it may be any SQL expression.
	name string
	// value returns what an import writes. It is nil for a read-only column.
	value func() any
	// scanInto is the destination that a read scans into. It is nil for a write-only column.
	scanInto any
	// refersTo is "groups" or "items" if the column holds the key of a group or an item. It is otherwise empty.
	refersTo string
	// isList is set if the column holds an array of such keys.
	isList bool
	// refersToNew reports whether this import creates the group or item that the column refers to. It is nil unless the
	// column holds a single key.
	refersToNew func() bool
}

// plain returns a column for a field that the driver takes as it is. A nil pointer is NULL.
func plain[T any](name string, field *T) column {
	return column{name: name, value: func() any { return *field }, scanInto: field}
}

// writeOnly returns a column whose value is worked out from the record, and is not read back.
func writeOnly(name string, value func() any) column {
	return column{name: name, value: value}
}

// level returns a column for a level, such as canView, which is stored as a small number.
func level[L ~uint8](name string, field *L) column {
	return column{name: name, value: func() any { return int16(*field) }, scanInto: store.NumberTarget(field)}
}

func text[S ~string](name string, field *S) column {
	return column{name: name, value: func() any { return string(*field) }, scanInto: store.TextTarget(field)}
}

// textOrNull stores empty text as NULL.
func textOrNull[S ~string](name string, field *S) column {
	return column{name: name, value: func() any { return nullIfZero(string(*field)) }, scanInto: store.TextTarget(field)}
}

// timestamp stores the zero time as NULL.
func timestamp(name string, field *instant.Time) column {
	value := func() any {
		if field.IsZero() {
			return nil
		}
		return field.UTC()
	}
	return column{name: name, value: value, scanInto: store.TimeTarget(field)}
}

func jsonValue[J ~[]byte](name string, field *J) column {
	return column{name: name, value: func() any { return []byte(*field) }, scanInto: bytesScanner[J]{field}}
}

// groupKey returns a column that stores a reference to a group as the group's key. A nil reference is NULL.
func (m tableMaker) groupKey(name string, field **record.GroupRef) column {
	return column{
		name: name, refersTo: "groups",
		value:       func() any { return nullIfZero(int64((*field).KeyOrZero())) },
		refersToNew: func() bool { return *field != nil && (*field).IsNew },
		scanInto:    keyScanner(func(key int64) { *field = m.refs.group(perm.GroupKey(key)) }),
	}
}

// itemKey returns a column that stores a reference to an item as the item's key. A nil reference is NULL.
func (m tableMaker) itemKey(name string, field **record.ItemRef) column {
	return column{
		name: name, refersTo: "items",
		value:       func() any { return nullIfZero(int64((*field).KeyOrZero())) },
		refersToNew: func() bool { return *field != nil && (*field).IsNew },
		scanInto:    keyScanner(func(key int64) { *field = m.refs.item(perm.ItemKey(key)) }),
	}
}

// readOnly returns a copy of the column that is read and never written, so that its name may be an SQL expression.
func (c column) readOnly() column {
	return column{name: c.name, scanInto: c.scanInto, refersTo: c.refersTo}
}

func nullIfZero[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

// keyScanner is a scan destination that calls itself with each key. It passes NULL as zero.
type keyScanner func(key int64)

func (t keyScanner) ScanInt64(value pgtype.Int8) error {
	t(value.Int64)
	return nil
}

// bytesScanner is a scan destination that copies JSON text, unparsed, into a field. NULL becomes nil.
type bytesScanner[J ~[]byte] struct{ field *J }

func (t bytesScanner[J]) ScanBytes(value []byte) error {
	*t.field = append(J(nil), value...)
	return nil
}
