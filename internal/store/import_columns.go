package store

import (
	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/instant"
	"canopy/internal/record"
)

// importTable ties one kind of record to its table, for import and export alike.
// Its columns all point into one record, which stands for each row in turn.
type importTable struct {
	name string
	// key tells rows apart. A table with none holds rows that have the same content as many times as a file does.
	key, rest []importColumn
	content   string

	// count is the number of records to import, and load makes one of them the current one.
	count int
	load  func(i int)

	// filter and order choose the rows to export, and scanned returns the current record once a row is in it.
	filter, order string
	scanned       func() record.Record
}

// importRows completes a table with the records to import, and the one that its columns point into.
func importRows[T any, R interface {
	*T
	record.Record
}](current R, records []R, t importTable) importTable {
	t.count = len(records)
	t.load = func(i int) { *current = *records[i] }
	t.scanned = func() record.Record { return current }
	return t
}

// importColumn ties a column to a field of the current record.
type importColumn struct {
	name string
	// value is what an import writes. It is nil if the column is only exported.
	value func() any
	// target is what an export scans into. It is nil if the column is derived.
	target any
	// isNew is set for a reference, and reports whether this import creates what it refers to.
	isNew   func() bool
	isGroup bool
}

// importPlain is for a field that the driver takes as it is. A nil pointer is NULL.
func importPlain[T any](name string, field *T) importColumn {
	return importColumn{name: name, value: func() any { return *field }, target: field}
}

func importDerived(name string, value func() any) importColumn {
	return importColumn{name: name, value: value}
}

func importLevel[L ~uint8](name string, field *L) importColumn {
	return importColumn{name: name, value: func() any { return int16(*field) }, target: orZero(field)}
}

func importText[S ~string](name string, field *S) importColumn {
	return importColumn{name: name, value: func() any { return string(*field) }, target: orEmpty(field)}
}

// importTextOrNull stores empty text as NULL.
func importTextOrNull[S ~string](name string, field *S) importColumn {
	return importColumn{name: name, value: func() any { return importNullIfZero(string(*field)) }, target: orEmpty(field)}
}

func importTime(name string, field *instant.Time) importColumn {
	return importColumn{name: name, value: func() any { return driverValue(*field) }, target: orNever(field)}
}

func importJSON(name string, field *jsontext.Value) importColumn {
	return importColumn{name: name, value: func() any { return []byte(*field) }, target: (*[]byte)(field)}
}

func importNullIfZero[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// importMapping makes the tables, for the import of a plan or for an export.
type importMapping struct {
	*ImportPlan
	// An export turns keys into these references.
	groupRefs map[Key]*record.GroupRef
	itemRefs  map[Key]*record.ItemRef
}

func (m importMapping) group(name string, field **record.GroupRef) importColumn {
	return importColumn{
		name: name, value: func() any { return importNullIfZero((*field).KeyOrZero()) }, isGroup: true,
		isNew:  func() bool { return *field != nil && (*field).IsNew },
		target: exportKeyTarget(func(key Key) { *field = m.groupRefs[key] }),
	}
}

func (m importMapping) item(name string, field **record.ItemRef) importColumn {
	return importColumn{
		name: name, value: func() any { return importNullIfZero((*field).KeyOrZero()) },
		isNew:  func() bool { return *field != nil && (*field).IsNew },
		target: exportKeyTarget(func(key Key) { *field = m.itemRefs[key] }),
	}
}

// exportKeyTarget is given each key that is scanned, with NULL as zero.
type exportKeyTarget func(Key)

func (t exportKeyTarget) ScanInt64(value pgtype.Int8) error {
	t(value.Int64)
	return nil
}

// as has an export read an expression in place of the column.
func (c importColumn) as(expression string) importColumn {
	return importColumn{name: expression, target: c.target}
}
