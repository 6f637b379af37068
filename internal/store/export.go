package store

import (
	"context"
	"slices"
	"strings"

	"canopy/internal/record"
)

// Export gives each stored record, kind by kind and in order of creation. A record is valid only during the call.
func (q *Queries) Export(ctx context.Context, withAudit bool, each func(record.Record)) error {
	m, err := q.exportMapping(ctx)
	if err != nil {
		return err
	}
	tables := m.tables()
	if withAudit {
		tables = append(tables, m.auditEntries())
	}
	for _, table := range tables {
		if err := q.exportTable(ctx, table, "true", nil, each); err != nil {
			return err
		}
	}
	return nil
}

// ExportAbout gives the stored records that name these groups, with these references in place of the stored ones.
func (q *Queries) ExportAbout(ctx context.Context, groups []*record.GroupRef, each func(record.Record)) error {
	m, err := q.exportMapping(ctx)
	if err != nil {
		return err
	}
	keys := make([]Key, len(groups))
	for i, group := range groups {
		keys[i], m.groupRefs[group.Key] = group.Key, group
	}
	for _, table := range m.tables() {
		var mentions []string
		for _, c := range slices.Concat(table.key, table.rest) {
			if c.isGroup && table.name != "groups" {
				mentions = append(mentions, c.name+` = ANY(@groups::bigint[])`)
			}
		}
		if len(mentions) == 0 {
			continue
		}
		if err := q.exportTable(ctx, table, anyOf(mentions...), args{"groups": keys}, each); err != nil {
			return err
		}
	}
	return nil
}

func (q *Queries) exportMapping(ctx context.Context) (importMapping, error) {
	m := importMapping{&ImportPlan{}, map[Key]*record.GroupRef{}, map[Key]*record.ItemRef{}}
	var group record.GroupRef
	err := q.scan(ctx, `SELECT key, id, type, group_key IS NOT NULL FROM groups LEFT JOIN sharing_policies ON group_key = key`, nil,
		[]any{&group.Key, &group.ID, orEmpty(&group.Type), &group.HasPolicy}, func() { m.groupRefs[group.Key] = new(group) })
	if err != nil {
		return m, err
	}
	var item record.ItemRef
	return m, q.scan(ctx, `SELECT key, id, participants_key FROM items`, nil,
		[]any{&item.Key, &item.ID, orZero(&item.Participants)}, func() { m.itemRefs[item.Key] = new(item) })
}

func (q *Queries) exportTable(ctx context.Context, t importTable, condition string, a args, each func(record.Record)) error {
	var columns []string
	var targets []any
	for _, c := range slices.Concat(t.key, t.rest) {
		if c.target != nil {
			columns, targets = append(columns, c.name), append(targets, c.target)
		}
	}
	if t.filter != "" {
		condition = allOf(condition, t.filter)
	}
	statement := `SELECT ` + strings.Join(columns, ", ") + ` FROM ` + t.name + ` WHERE ` + condition + ` ORDER BY ` + t.order
	return q.scan(ctx, statement, a, targets, func() { each(t.scanned()) })
}
