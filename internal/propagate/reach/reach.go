// Package reach works out what passes from each item to the items below it. It needs no database.
//
// Passing down commutes with taking the maximum. So a group's level on an item is the maximum, over its grants on that
// item and above, of what the best path from there lets through, and that does not depend on the group.
package reach

import (
	"cmp"
	"slices"

	"canopy/internal/perm"
)

// LandmarkRows is the number of rows that makes an item a landmark. The items below a landmark have a row for it in
// place of all its rows, so a chain of n items takes about 32n rows, and not n²/2. Readers hop from landmark to landmark.
// A change to this number needs a migration that rebuilds item_reach.
const LandmarkRows = 64

// Row says what passes to an item from one at or above it.
type Row struct {
	Item, Above perm.ItemKey
	Passage     perm.Passage
	// These say which of the two items are landmarks. Both are false on an item's own row.
	StartsAtLandmark, EndsAtLandmark bool
}

// OwnRow returns the row that every item has for itself.
func OwnRow(item perm.ItemKey) Row { return Row{Item: item, Above: item, Passage: perm.SameItem} }

// Compare orders rows by item, and then by the item above.
func Compare(a, b Row) int { return cmp.Or(cmp.Compare(a.Item, b.Item), cmp.Compare(a.Above, b.Above)) }

// Table holds each item's rows, in order.
type Table map[perm.ItemKey][]Row

// TableOf groups rows by item. It sorts them in place.
func TableOf(rows []Row) Table {
	slices.SortFunc(rows, Compare)
	table := Table{}
	for start, end := 0, 0; start < len(rows); start = end {
		for end < len(rows) && rows[end].Item == rows[start].Item {
			end++
		}
		table[rows[start].Item] = rows[start:end:end]
	}
	return table
}

// Compute returns the rows of these distinct items, given all the relations from their parents to them.
// Known must have the rows of each parent that is not among the items.
func Compute(items []perm.ItemKey, relations []perm.Relation, known Table) (Table, error) {
	parents, children := map[perm.ItemKey][]perm.Relation{}, map[perm.ItemKey][]perm.ItemKey{}
	parentsLeft := make(map[perm.ItemKey]int, len(items))
	for _, item := range items {
		parentsLeft[item] = 0
	}
	for _, r := range relations {
		if _, isWanted := parentsLeft[r.Child]; !isWanted {
			continue
		}
		parents[r.Child] = append(parents[r.Child], r)
		if _, isWanted := parentsLeft[r.Parent]; isWanted {
			children[r.Parent] = append(children[r.Parent], r.Child)
			parentsLeft[r.Child]++
		}
	}

	table := make(Table, len(items))
	rowsOf := func(parent perm.ItemKey) []Row {
		if rows, isComputed := table[parent]; isComputed {
			return rows
		}
		return known[parent]
	}
	ready := slices.DeleteFunc(slices.Clone(items), func(item perm.ItemKey) bool { return parentsLeft[item] > 0 })
	for next := 0; next < len(ready); next++ {
		item := ready[next]
		table[item] = rowsFrom(item, parents[item], rowsOf)
		for _, child := range children[item] {
			if parentsLeft[child]--; parentsLeft[child] == 0 {
				ready = append(ready, child)
			}
		}
	}
	if len(table) < len(items) {
		return nil, perm.ErrCycle
	}
	return table, nil
}

// rowsFrom makes one item's rows from those of its parents.
func rowsFrom(item perm.ItemKey, parents []perm.Relation, rowsOf func(perm.ItemKey) []Row) []Row {
	rows := []Row{OwnRow(item)}
	for _, relation := range parents {
		inherited, step := rowsOf(relation.Parent), relation.Passage()
		if len(inherited) >= LandmarkRows {
			inherited = []Row{{Above: relation.Parent, Passage: perm.SameItem, StartsAtLandmark: true}}
		}
		rows = slices.Grow(rows, len(inherited))
		for _, row := range inherited {
			if passage := row.Passage.Then(step); !passage.IsZero() {
				row.Item, row.Passage, row.EndsAtLandmark = item, passage, false
				rows = append(rows, row)
			}
		}
	}
	rows = mergeWays(rows)
	if len(rows) >= LandmarkRows {
		for i := range rows {
			rows[i].EndsAtLandmark = rows[i].Above != item
		}
	}
	return rows
}

// mergeWays sorts one item's rows, and leaves one row with the best passage for each item above.
func mergeWays(rows []Row) []Row {
	slices.SortFunc(rows, Compare)
	merged := rows[:1]
	for _, row := range rows[1:] {
		if last := &merged[len(merged)-1]; last.Above == row.Above {
			last.Passage = last.Passage.Max(row.Passage)
		} else {
			merged = append(merged, row)
		}
	}
	return merged
}

// Difference is a row that is stored wrongly. Stored is nil if the row is missing, and Wanted if it should not exist.
type Difference struct{ Stored, Wanted *Row }

// Differences lists, in order, where stored rows differ from the wanted ones. Both must be in order.
func Differences(stored, wanted []Row) (differences []Difference) {
	for len(stored) > 0 || len(wanted) > 0 {
		switch {
		case len(wanted) == 0 || len(stored) > 0 && Compare(stored[0], wanted[0]) < 0:
			differences, stored = append(differences, Difference{Stored: &stored[0]}), stored[1:]
		case len(stored) == 0 || Compare(stored[0], wanted[0]) > 0:
			differences, wanted = append(differences, Difference{Wanted: &wanted[0]}), wanted[1:]
		default:
			if stored[0] != wanted[0] {
				differences = append(differences, Difference{&stored[0], &wanted[0]})
			}
			stored, wanted = stored[1:], wanted[1:]
		}
	}
	return differences
}

// RowsOf returns the rows of these items, one item after another.
func (t Table) RowsOf(items []perm.ItemKey) []Row {
	count := 0
	for _, item := range items {
		count += len(t[item])
	}
	rows := make([]Row, 0, count)
	for _, item := range items {
		rows = append(rows, t[item]...)
	}
	return rows
}
