package store

import (
	"strconv"

	"github.com/jackc/pgx/v5/pgtype"

	"canopy/internal/perm"
)

// A statement reads the item i as up to three runs of columns, in this order:
//
//  1. itemFactColumns;
//  2. the sharing policy, and the three columns of rightsSQL.columns, which say what the subject holds on the item;
//  3. itemDetailColumns, which a statement leaves out if it only decides permissions.

const itemFactColumns = `i.key, i.id, i.type, i.scope_chain, i.workspace_key, i.author_key`

var itemDetailColumns = `i.title, left(i.description, ` + strconv.Itoa(SynopsisLength) + `), i.scoping, i.identifier, i.path,
	i.duration_seconds, i.participants_key`

// These give the sharing policy of the item i as one column, which policyTarget scans. A statement that reads few items,
// and has no condition on the policy, looks it up by a function. PostgreSQL then has no join to set up, which saves a tenth
// of the time of a check. The list of all visible items uses a subquery, which costs nothing for an item with no workspace.
const (
	joinedPolicyColumn   = `policy_as_number(w.read, w.write, w.admin_override)`
	lookedUpPolicyColumn = `CASE WHEN i.workspace_key IS NOT NULL THEN policy_of(i.workspace_key) END`
	selectedPolicyColumn = `CASE WHEN i.workspace_key IS NOT NULL
		THEN (SELECT ` + joinedPolicyColumn + ` FROM sharing_policies w WHERE group_key = i.workspace_key) END`
)

// policyFromNumber reads the number that the SQL function policy_as_number makes.
func policyFromNumber(number int64) perm.Policy {
	read, write, adminOverride := number/100, number/10%10, number%10
	return perm.Policy{Read: perm.ReadAccess(read), Write: perm.WriteAccess(write), AdminOverride: adminOverride == 1}
}

// policyTarget scans such a number, with NULL as no policy.
type policyTarget perm.Policy

func (t *policyTarget) ScanInt64(value pgtype.Int8) error {
	*t = policyTarget(policyFromNumber(value.Int64))
	return nil
}

// itemScanner turns the runs of columns that are listed at the top of this file into an Item.
type itemScanner struct {
	row Item
	// rights has the rights that grants give the subject at one instant, as the bits of an integer.
	rights rightsBits
	// timed has the grants whose effect depends on the clock: those with a schedule, an entry window or an end.
	timed timedGrants
}

// targetsWithoutDetails returns the scan targets of the first two runs of columns.
func (s *itemScanner) targetsWithoutDetails() []any {
	row := &s.row
	return []any{
		nullAsZero(&row.Key), nullAsEmpty(&row.ID), nullAsEmpty(&row.Type), &row.ScopeChain,
		nullAsZero(&row.Workspace), nullAsZero(&row.Author),
		(*policyTarget)(&row.Policy), (*int32)(&s.rights), &s.timed, (*scopedGrantsTarget)(&row.ScopedGrants),
	}
}

// targets returns the scan targets of all three runs.
func (s *itemScanner) targets() []any {
	row := &s.row
	return append(s.targetsWithoutDetails(),
		nullAsEmpty(&row.Title), &row.Synopsis, nullAsEmpty(&row.Scoping), nullAsEmpty(&row.Identifier), nullAsEmpty(&row.Path),
		nullAsZero(&row.DurationSeconds), nullAsZero(&row.Participants))
}

// value returns the item that has just been scanned. Its key is zero if an outer join found no item.
func (s *itemScanner) value() Item {
	item := s.row
	item.Held = s.rights.held()
	s.timed.addTo(&item.Held)
	s.row = Item{} // The next row must not write into this one's slices.
	return item
}

// readItem reads the item i, its sharing policy w, and what the subject holds on it.
func (s permissionSQL) readItem() reader[Item] {
	const withDetails = true
	return s.readItemColumns(joinedPolicyColumn, withDetails)
}

func (s permissionSQL) readItemColumns(policyColumn string, withDetails bool) reader[Item] {
	var scanner itemScanner
	columns := itemFactColumns + ",\n\t" + policyColumn + ", " + s.heldColumns()
	if !withDetails {
		return reader[Item]{columns, scanner.targetsWithoutDetails(), scanner.value}
	}
	return reader[Item]{columns + ",\n\t" + itemDetailColumns, scanner.targets(), scanner.value}
}
