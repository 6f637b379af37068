// Package bulk is the part of the store that reads and writes records in bulk, for import and export.
//
// Each kind of record has one table value, whose one list of columns serves every statement here.
package bulk

import (
	"slices"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// args holds the values of a statement's @names.
type args = map[string]any

// table ties one kind of record to its table. Its columns all point into one record, which stands for each row in turn.
type table struct {
	name string
	// key has the columns that tell rows apart, and rest has the others.
	key, rest []column
	// hasNullableKey is set if some columns of the key may be NULL.
	hasNullableKey bool
	// content is for a table with no key. Rows that are equal in these columns are stored as many times as a file has them.
	content string

	// filter keeps the rows that are records of this kind. Among them, an export skips those for which isBuiltIn holds.
	filter, isBuiltIn string
	// order is that of an export.
	order string

	// load makes a record the current one, so that the columns give its values.
	load func(record.Record)
	// scanned returns the current record, once a row has been scanned into the columns.
	scanned func() record.Record
}

// tableOf completes a table with the record that its columns point into.
func tableOf[T any, R interface {
	*T
	record.Record
}](current R, t table) table {
	t.load = func(r record.Record) { *current = *r.(R) }
	t.scanned = func() record.Record { return current }
	return t
}

func (t table) kind() string { return record.KindOf(t.scanned()) }

func (t table) columns() []column { return slices.Concat(t.key, t.rest) }

// mapping makes the tables. A write needs only its plan, and a read only its references.
type mapping struct {
	placings map[perm.ItemKey]store.ItemPath
	now      instant.Time
	refs     *Refs
}

// tables lists the tables that hold the world, each after those that it refers to. The audit log is not among them.
func (m mapping) tables() []table {
	return []table{
		m.groups(), m.memberships(), m.leftMemberships(), m.managers(), m.policies(), m.privileges(),
		m.joinCodes(), m.invitations(), m.joinRequests(), m.leaveRequests(), m.autoJoinRules(), m.latestTokens(),
		m.itemTypes(), m.actions(), m.items(), m.relations(), m.grants(), m.scopedGrants(),
		m.sessions(), m.additionalTimes(), m.participations(), m.entrants(), m.unlockRules(), m.annotations(),
		m.feedEntries(),
	}
}

// tableFor returns the table of a record's kind.
func (m mapping) tableFor(r record.Record) table {
	tables := append(m.tables(), m.auditEntries())
	return tables[slices.IndexFunc(tables, func(t table) bool { return t.kind() == record.KindOf(r) })]
}
