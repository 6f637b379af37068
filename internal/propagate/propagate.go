// Package propagate keeps the table item_reach in step with the relations between items. A row of that table says which
// rights pass down to an item from one item above it.
//
// A change to a grant needs no work here, because reads combine the grants with item_reach. Mutations, imports, Rebuild and
// Verify all compute the rows with package reach.
package propagate

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
	"canopy/internal/store"
)

// RelationChange describes a relation that was created, updated or deleted. Old is zero for a created relation, and New
// is zero for a deleted relation.
type RelationChange struct {
	Parent, Child perm.ItemKey
	Old, New      perm.Propagation
}

// AfterRelationChange updates item_reach after a relation has changed. It does nothing if the same levels pass down as before.
func AfterRelationChange(ctx context.Context, q *store.Queries, change RelationChange) error {
	if change.Old.Passage() == change.New.Passage() {
		return nil
	}
	return RebuildBelow(ctx, q, change.Child)
}

// RebuildBelow corrects the item_reach rows of these items and of all their descendants. It writes no other rows, and the only
// other rows that it reads are those of their parents. The calling code must make sure that, until the transaction ends,
// no other transaction changes a relation to one of those items or to an item above them.
func RebuildBelow(ctx context.Context, q *store.Queries, starts ...perm.ItemKey) error {
	items, err := q.ItemsBelow(ctx, starts)
	if err != nil {
		return err
	}
	relations, err := q.RelationsInto(ctx, items)
	if err != nil {
		return err
	}
	rows, err := q.ReachOf(ctx, withParents(items, relations))
	if err != nil {
		return err
	}
	stored := reach.TableOf(rows)
	wanted, err := reach.Compute(items, relations, stored)
	if err != nil {
		return err
	}
	return writeDifferences(ctx, q, reach.Differences(stored.RowsOf(items), wanted.RowsOf(items)))
}

// withParents returns the items together with their parents, sorted and each once. The items must be sorted.
func withParents(items []perm.ItemKey, relations []perm.Relation) []perm.ItemKey {
	all := slices.Clone(items)
	for _, relation := range relations {
		if _, isWanted := slices.BinarySearch(items, relation.Child); isWanted {
			all = append(all, relation.Parent)
		}
	}
	return sortedDistinct(all)
}

func writeDifferences(ctx context.Context, q *store.Queries, differences []reach.Difference) error {
	var stale, fresh []reach.Row
	for _, d := range differences {
		if d.Stored != nil {
			stale = append(stale, *d.Stored)
		}
		if d.Wanted != nil {
			fresh = append(fresh, *d.Wanted)
		}
	}
	return q.ReplaceReach(ctx, stale, fresh)
}

func sortedDistinct(keys []perm.ItemKey) []perm.ItemKey {
	slices.Sort(keys)
	return slices.Compact(keys)
}
