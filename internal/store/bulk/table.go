// Package bulk is the part of the store that reads and writes records in bulk, for import and export.
//
// Each kind of record is described once, by a value of type table that lists its columns. The statements that read, write
// and delete that kind are all built from that description.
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

// table ties one kind of record to its SQL table. Its columns all point at the fields of one record, the current record. To
// write a row, a record is copied into the current record. To read a row, the row is scanned into it.
type table struct {
	name string
	// identifying has the columns that tell rows apart, and other has the remaining columns.
	identifying, other []column
	// hasNullableIdentifying is set if the identifying columns after the first may be NULL.
	hasNullableIdentifying bool
	// duplicateColumns is for a table with no identifying columns. It lists, in SQL, the columns in which two rows must be
	// equal to count as copies. An import adds copies until the table has as many as the file.
	duplicateColumns string

	// filter is an SQL condition for the rows that are records of this kind. If it is empty, all rows are.
	filter string
	// builtInCondition is an SQL condition for the rows that every new database has. An export skips them.
	builtInCondition string
	// order is the ORDER BY list of an export.
	order string

	// setCurrent copies a record into the current record, so that the columns give its values.
	setCurrent func(record.Record)
	// current returns the current record, such as after a row has been scanned into the columns.
	current func() record.Record
}

// tableOf fills in a table's setCurrent and current functions. The table's columns must point at the fields of shared.
func tableOf[T any, R interface {
	*T
	record.Record
}](shared R, t table) table {
	t.setCurrent = func(r record.Record) { *shared = *r.(R) }
	t.current = func() record.Record { return shared }
	return t
}

// kind returns the name of the kind of record that the table holds.
func (t table) kind() string { return record.KindOf(t.current()) }

func (t table) columns() []column { return slices.Concat(t.identifying, t.other) }

// tableMaker has a method for each kind of record, which returns its table. Its fields are what the columns need besides a
// record. They may be left empty where they are not needed.
type tableMaker struct {
	// itemPaths and now are for writing. itemPaths has each item's scope chain, slug and path. now is the updatedAt of a
	// grant that has none.
	itemPaths map[perm.ItemKey]store.ItemPath
	now       instant.Time
	// refs is for reading. It turns the group and item keys in a row into the GroupRefs and ItemRefs that records hold.
	refs *Refs
}

// tables lists the tables that hold the world, each after the tables that it refers to. The audit log is not among them.
func (m tableMaker) tables() []table {
	return []table{
		m.groups(), m.memberships(), m.leftMemberships(), m.managers(), m.sharingPolicies(), m.privileges(),
		m.joinCodes(), m.invitations(), m.joinRequests(), m.leaveRequests(), m.autoJoinRules(), m.latestTokens(),
		m.itemTypes(), m.namedActions(), m.items(), m.relations(), m.grants(), m.scopedGrants(),
		m.officialSessions(), m.additionalTimes(), m.participations(), m.entrants(), m.unlockRules(), m.annotations(),
		m.feedEntries(),
	}
}

// tablesWithAudit is tables, followed by the audit log.
func (m tableMaker) tablesWithAudit() []table { return append(m.tables(), m.auditEntries()) }

// tableFor returns the table of a record's kind.
func (m tableMaker) tableFor(r record.Record) table {
	tables := m.tablesWithAudit()
	return tables[slices.IndexFunc(tables, func(t table) bool { return t.kind() == record.KindOf(r) })]
}
