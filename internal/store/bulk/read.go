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

// Export gives each stored record, kind by kind and in order of creation. A record is valid only during the call.
func Export(ctx context.Context, q *store.Queries, withAudit bool, each func(record.Record)) error {
	refs, err := allRefs(ctx, q)
	if err != nil {
		return err
	}
	m := mapping{refs: refs}
	tables := m.tables()
	if withAudit {
		tables = append(tables, m.auditEntries())
	}
	for _, t := range tables {
		condition := "true"
		if t.isBuiltIn != "" {
			condition = `NOT (` + t.isBuiltIn + `)`
		}
		if err := t.read(ctx, q.BulkSQL(), condition+` ORDER BY `+t.order, nil, each); err != nil {
			return err
		}
	}
	return nil
}

// ReadMatching gives the stored records that have the keys of these, which are all of one kind, and may give others.
// A record is valid only during the call.
func (refs *Refs) ReadMatching(
	ctx context.Context, q *store.Queries, wanted []record.Record, each func(record.Record),
) error {
	wanted = slices.DeleteFunc(slices.Clone(wanted), record.HasUnknownKey)
	if len(wanted) == 0 {
		return nil
	}
	t := mapping{refs: refs}.tableFor(wanted[0])
	if len(wanted) > mostKeysToLookUp {
		return t.read(ctx, q.BulkSQL(), "true", nil, each)
	}
	// Two columns of a key narrow it down well enough. Rows are then looked up by the pairs that are wanted.
	key := writable(t.key)
	key = key[:min(len(key), 2)]
	values := make([][]string, len(key))
	for _, r := range wanted {
		t.load(r)
		for n, c := range key {
			values[n] = append(values[n], fmt.Sprint(c.value()))
		}
	}
	condition, a := "true", args{}
	var lists []string
	for n, c := range key {
		name, sqlType := []string{"first", "second"}[n], "text"
		if c.refersTo != "" {
			sqlType = "bigint"
		}
		a[name], lists = values[n], append(lists, fmt.Sprintf("@%s::%s[]", name, sqlType))
		condition = fmt.Sprintf(`(%s) IN (SELECT * FROM unnest(%s))`, list("", key[:n+1]), strings.Join(lists, ", "))
	}
	return t.read(ctx, q.BulkSQL().Replanned(), condition, a, each)
}

// ReadNaming returns the stored records that name one of these groups or items, other than their own records.
func (refs *Refs) ReadNaming(
	ctx context.Context, q *store.Queries, groups []perm.GroupKey, items []perm.ItemKey,
) ([]record.Record, error) {
	var found []record.Record
	for _, t := range (mapping{refs: refs}).tables() {
		columns := t.columns()
		if t.name == "groups" || t.name == "items" {
			columns = t.rest
		}
		var mentions []string
		for _, c := range columns {
			if c.refersTo == "groups" && len(groups) > 0 || c.refersTo == "items" && len(items) > 0 {
				test := `%s = ANY(@%s::bigint[])`
				if c.isList {
					test = `%s && @%s::bigint[]`
				}
				mentions = append(mentions, fmt.Sprintf(test, c.name, c.refersTo))
			}
		}
		if len(mentions) == 0 {
			continue
		}
		err := t.read(ctx, q.BulkSQL().Replanned(), `(`+strings.Join(mentions, " OR ")+`)`,
			args{"groups": groups, "items": items},
			func(r record.Record) { found = append(found, record.Copy(r)) })
		if err != nil {
			return nil, err
		}
	}
	return found, refs.Complete(ctx, q)
}

// read scans the table's records that meet a condition, which may be followed by an ORDER BY.
func (t table) read(ctx context.Context, sql store.BulkSQL, condition string, a args, each func(record.Record)) error {
	var columns []string
	var targets []any
	for _, c := range t.columns() {
		if c.target != nil {
			columns, targets = append(columns, c.name), append(targets, c.target)
		}
	}
	if t.filter != "" {
		condition = `(` + t.filter + `) AND ` + condition
	}
	statement := `SELECT ` + strings.Join(columns, ", ") + ` FROM ` + t.name + ` WHERE ` + condition
	return sql.Scan(ctx, statement, a, targets, func() { each(t.scanned()) })
}
