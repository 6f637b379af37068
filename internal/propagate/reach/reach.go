// Package reach computes the rows of the table item_reach, which say which rights pass from each item to the items below it.
// It needs no database.
//
// It makes no difference whether the maximum of levels is taken before or after they pass down a relation. So a group's level on an
// item can be found grant by grant: lower each grant to what the best chain of relations from the grant's item lets
// through, and take the maximum. What a chain lets through is the same for every group, so it is stored only once.
package reach

import (
	"cmp"
	"slices"

	"canopy/internal/perm"
)

// LandmarkRows is the number of rows at which an item becomes a landmark. An item normally has a row for each item above
// it. But an item below a landmark has one row for the landmark, and inherits none of the landmark's own rows. A read
// follows the rows from one landmark to the next. A chain of n items then takes about 32n rows, and not n²/2.
//
// A change to this number needs a migration that rebuilds item_reach.
const LandmarkRows = 64

// Row says which rights pass down to Item from Above, which is an item above it or the item itself.
type Row struct {
	Item, Above perm.ItemKey
	Passage     perm.Passage
	// StartsAtLandmark says that Above is a landmark, and EndsAtLandmark that Item is. Both are false if Above is Item.
	StartsAtLandmark, EndsAtLandmark bool
}

// OwnRow returns the row that every item has for itself.
func OwnRow(item perm.ItemKey) Row { return Row{Item: item, Above: item, Passage: perm.SameItem} }

// Compare orders rows by item, and then by the item above.
func Compare(a, b Row) int { return cmp.Or(cmp.Compare(a.Item, b.Item), cmp.Compare(a.Above, b.Above)) }

// Table has each item's rows, sorted by Above.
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

// Compute returns the rows of these items, or perm.ErrCycle. No item may come twice. The relations must include every
// relation whose child is one of the items, and known must have the rows of each parent that is not among the items.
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
		table[item] = rowsFromParents(item, parents[item], rowsOf)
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

// rowsFromParents makes one item's rows from those of its parents.
func rowsFromParents(item perm.ItemKey, parents []perm.Relation, rowsOf func(perm.ItemKey) []Row) []Row {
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
	rows = mergeRowsFromSameItem(rows)
	if len(rows) >= LandmarkRows {
		for i := range rows {
			rows[i].EndsAtLandmark = rows[i].Above != item
		}
	}
	return rows
}

// mergeRowsFromSameItem sorts one item's rows, and merges the rows that have the same Above into one that passes all that
// any of them passes. Such rows arise when several chains of relations join the same two items.
func mergeRowsFromSameItem(rows []Row) []Row {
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

// Difference is a row that is stored wrongly. Stored is nil if the row is missing, and Wanted is nil if it should not
// exist.
type Difference struct{ Stored, Wanted *Row }

// Differences lists where the stored rows differ from the wanted rows. Both lists must be sorted by Compare, and so is
// the result.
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
