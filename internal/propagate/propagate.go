// Package propagate keeps item_reach in step with the relations between items. A grant needs no propagating: reads
// combine it with item_reach. Mutations, import, rebuild and verify all use the one computation in package reach.
package propagate

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
	"canopy/internal/store"
)

// RelationChange is a relation that was written. Old or New is zero if it was created or deleted.
type RelationChange struct {
	Parent, Child perm.ItemKey
	Old, New      perm.Propagation
}

// Relation propagates a change of a relation.
func Relation(ctx context.Context, q *store.Queries, change RelationChange) error {
	if change.Old.Passage() == change.New.Passage() {
		return nil
	}
	return Below(ctx, q, change.Child)
}

// Below corrects the rows of these items and of all their descendants. It writes no other rows, and besides them reads
// only the rows of their parents. So nobody else may change a relation into one of those descendants, or above one,
// until the transaction ends.
func Below(ctx context.Context, q *store.Queries, starts ...perm.ItemKey) error {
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
	return write(ctx, q, reach.Differences(stored.RowsOf(items), wanted.RowsOf(items)))
}

// withParents returns the items, which are in order, together with their parents.
func withParents(items []perm.ItemKey, relations []perm.Relation) []perm.ItemKey {
	all := slices.Clone(items)
	for _, relation := range relations {
		if _, isWanted := slices.BinarySearch(items, relation.Child); isWanted {
			all = append(all, relation.Parent)
		}
	}
	return distinct(all)
}

func write(ctx context.Context, q *store.Queries, differences []reach.Difference) error {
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

func distinct(keys []perm.ItemKey) []perm.ItemKey {
	slices.Sort(keys)
	return slices.Compact(keys)
}
