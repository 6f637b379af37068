package bulk

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// mostKeysToLookUp is the number of records past which reading a whole table is quicker than looking each one up.
const mostKeysToLookUp = 20_000

// Export calls each with every stored record except the audit entries, kind by kind. Within a kind the order is fixed, and
// is mostly that of creation. A record is valid only during the call.
func Export(ctx context.Context, q *store.Queries, each func(record.Record)) error {
	return export(ctx, q, tableMaker.tables, each)
}

// ExportWithAudit is Export, followed by the audit entries.
func ExportWithAudit(ctx context.Context, q *store.Queries, each func(record.Record)) error {
	return export(ctx, q, tableMaker.tablesWithAudit, each)
}

// export calls each with the records of the tables that listTables returns, leaving out the built-in rows.
func export(ctx context.Context, q *store.Queries, listTables func(tableMaker) []table, each func(record.Record)) error {
	refs, err := allRefs(ctx, q)
	if err != nil {
		return err
	}
	for _, t := range listTables(tableMaker{refs: refs}) {
		condition := "true"
		if t.builtInCondition != "" {
			condition = `NOT (` + t.builtInCondition + `)`
		}
		if err := t.read(ctx, q.BulkSQL(), condition+` ORDER BY `+t.order, nil, each); err != nil {
			return err
		}
	}
	return nil
}

// ReadMatching calls each with the stored form of every wanted record that is stored. The wanted records must all be of one
// kind. It may also pass other records of that kind, which the callback must skip. A record is valid only during the call.
func (refs *Refs) ReadMatching(
	ctx context.Context, q *store.Queries, wanted []record.Record, each func(record.Record),
) error {
	// A record whose key names a group or an item that is not stored cannot be stored itself.
	wanted = slices.DeleteFunc(slices.Clone(wanted), record.KeyNamesUnknownID)
	if len(wanted) == 0 {
		return nil
	}
	t := tableMaker{refs: refs}.tableFor(wanted[0])
	if len(wanted) > mostKeysToLookUp {
		return t.read(ctx, q.BulkSQL(), "true", nil, each)
	}
	// The first two identifying columns narrow the search well enough, so rows are looked up by those alone.
	columns := writable(t.identifying)
	columns = columns[:min(len(columns), 2)]
	values := make([][]string, len(columns))
	for _, r := range wanted {
		t.setCurrent(r)
		for n, c := range columns {
			values[n] = append(values[n], fmt.Sprint(c.value()))
		}
	}
	condition, arguments := "true", args{}
	var lists []string
	for n, c := range columns {
		name, sqlType := []string{"first", "second"}[n], "text"
		if c.refersTo != "" {
			sqlType = "bigint"
		}
		arguments[name] = values[n]
		lists = append(lists, fmt.Sprintf("@%s::%s[]", name, sqlType))
		condition = fmt.Sprintf(`(%s) IN (SELECT * FROM unnest(%s))`, columnList(columns[:n+1]), strings.Join(lists, ", "))
	}
	return t.read(ctx, q.BulkSQL().Replanned(), condition, arguments, each)
}

// ReadReferringTo returns the stored records that refer to any of these groups or items, kind by kind. A group's or an item's own
// id does not count as a reference to it.
func (refs *Refs) ReadReferringTo(
	ctx context.Context, q *store.Queries, groups []perm.GroupKey, items []perm.ItemKey,
) ([]record.Record, error) {
	var found []record.Record
	for _, t := range (tableMaker{refs: refs}).tables() {
		columns := t.columns()
		if t.name == "groups" || t.name == "items" {
			columns = t.other
		}
		var conditions []string
		for _, c := range columns {
			if c.refersTo == "groups" && len(groups) > 0 || c.refersTo == "items" && len(items) > 0 {
				format := `%s = ANY(@%s::bigint[])`
				if c.isList {
					format = `%s && @%s::bigint[]`
				}
				conditions = append(conditions, fmt.Sprintf(format, c.name, c.refersTo))
			}
		}
		if len(conditions) == 0 {
			continue
		}
		err := t.read(ctx, q.BulkSQL().Replanned(), `(`+strings.Join(conditions, " OR ")+`)`,
			args{"groups": groups, "items": items},
			func(r record.Record) { found = append(found, record.Copy(r)) })
		if err != nil {
			return nil, err
		}
	}
	// The records' references to groups and items may hold only a key so far. Complete loads their ids and other fields.
	return found, refs.Complete(ctx, q)
}

// read calls each with the table's records that meet an SQL condition. The condition may be followed by an ORDER BY. A
// record is valid only during the call.
func (t table) read(ctx context.Context, sql store.BulkSQL, condition string, arguments args, each func(record.Record)) error {
	var columns []string
	var destinations []any
	for _, c := range t.columns() {
		if c.scanInto != nil {
			columns, destinations = append(columns, c.name), append(destinations, c.scanInto)
		}
	}
	if t.filter != "" {
		condition = `(` + t.filter + `) AND ` + condition
	}
	statement := `SELECT ` + strings.Join(columns, ", ") + ` FROM ` + t.name + ` WHERE ` + condition
	return sql.Scan(ctx, statement, arguments, destinations, func() { each(t.current()) })
}
