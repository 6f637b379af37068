package propagate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/propagate/reach"
	"canopy/internal/store"
)

// itemsAtOnce bounds the stored rows that a comparison holds in memory.
const itemsAtOnce = 20_000

// Difference is a row of item_reach that a rebuild would change. A side that has no row is nil.
type Difference struct {
	AboveID, ItemID string
	Stored, Wanted  *reach.Row
}

func (d Difference) String() string {
	return fmt.Sprintf("from item %q to item %q: stored %s, should be %s",
		d.AboveID, d.ItemID, describe(d.Stored), describe(d.Wanted))
}

func describe(row *reach.Row) string {
	if row == nil {
		return "nothing"
	}
	p := row.Passage
	text := fmt.Sprintf("canView arrives as %v, canGrantView %t, canWatch %t, canEdit %t",
		p.View, p.GrantView, p.Watch, p.Edit)
	if row.StartsAtLandmark {
		text += ", from a landmark"
	}
	if row.EndsAtLandmark {
		text += ", to a landmark"
	}
	return "{" + text + "}"
}

// Verify compares item_reach with a rebuild, in one snapshot, and reports and counts the rows that differ.
// It is all that permissions_generated adds to the grants themselves.
func Verify(ctx context.Context, db *store.DB, report func(Difference)) (count int, err error) {
	err = db.InSnapshot(ctx, func(q *store.Queries) error {
		return compareAll(ctx, q, func(differences []reach.Difference) error {
			var items []perm.ItemKey
			for _, d := range differences {
				row := cmp.Or(d.Stored, d.Wanted)
				items = append(items, row.Above, row.Item)
			}
			_, ids, err := q.Names(ctx, nil, distinct(items))
			if err != nil {
				return err
			}
			for _, d := range differences {
				row := cmp.Or(d.Stored, d.Wanted)
				report(Difference{idOf(ids, row.Above), idOf(ids, row.Item), d.Stored, d.Wanted})
			}
			count += len(differences)
			return nil
		})
	})
	return count, err
}

func idOf(ids map[perm.ItemKey]string, key perm.ItemKey) string {
	if id, exists := ids[key]; exists {
		return id
	}
	return fmt.Sprintf("(deleted, key %d)", key)
}

// Rebuild corrects every row of item_reach in one transaction. Readers go on meanwhile, and writers wait.
func Rebuild(ctx context.Context, db *store.DB) error {
	return db.InTx(ctx, func(q *store.Queries) error {
		if err := q.LockWorld(ctx); err != nil {
			return err
		}
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		if err := All(ctx, q); err != nil {
			return err
		}
		return q.Record(ctx, store.AuditEntry{At: instant.Of(time.Now()), Action: "rebuild", ConcernsEveryone: true})
	})
}

// All corrects every row, in a transaction that has locked the world.
func All(ctx context.Context, q *store.Queries) error {
	return compareAll(ctx, q, func(differences []reach.Difference) error { return write(ctx, q, differences) })
}

// compareAll computes the rows of all items, and passes those that are stored otherwise to found, some at a time.
func compareAll(ctx context.Context, q *store.Queries, found func([]reach.Difference) error) error {
	items, wanted, err := q.ComputeReach(ctx)
	if err != nil {
		return err
	}
	compare := func(after, last perm.ItemKey, rows []reach.Row) error {
		stored, err := q.ReachBetween(ctx, after, last)
		if err != nil {
			return err
		}
		if differences := reach.Differences(stored, rows); len(differences) > 0 {
			return found(differences)
		}
		return nil
	}
	compared := perm.ItemKey(math.MinInt64)
	for some := range slices.Chunk(items, itemsAtOnce) {
		last := some[len(some)-1]
		if err := compare(compared, last, wanted.RowsOf(some)); err != nil {
			return err
		}
		compared = last
	}
	return compare(compared, math.MaxInt64, nil)
}
