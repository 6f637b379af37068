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

// itemsPerComparison is the number of items whose stored rows are loaded at once. It limits the memory that a comparison
// needs.
const itemsPerComparison = 20_000

// Difference is a row of item_reach that a rebuild would change.
type Difference struct {
	// The row says what passes down from the item AboveID to the item ItemID.
	AboveID, ItemID string
	// Stored is nil if the row is missing, and Wanted is nil if the row should not exist.
	Stored, Wanted *reach.Row
}

func (d Difference) String() string {
	return fmt.Sprintf("from item %q to item %q: stored %s, should be %s",
		d.AboveID, d.ItemID, describeRow(d.Stored), describeRow(d.Wanted))
}

func describeRow(row *reach.Row) string {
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

// Verify computes item_reach afresh and compares it with the stored table, in one snapshot. It calls report for each row
// that differs, and returns their number. That also verifies the SQL view permissions_generated, which derives from nothing
// but item_reach and the grants.
func Verify(ctx context.Context, db *store.DB, report func(Difference)) (count int, err error) {
	err = db.InSnapshot(ctx, func(q *store.Queries) error {
		return compareAll(ctx, q, func(differences []reach.Difference) error {
			var items []perm.ItemKey
			for _, d := range differences {
				row := cmp.Or(d.Stored, d.Wanted)
				items = append(items, row.Above, row.Item)
			}
			var noGroups []perm.GroupKey
			_, ids, err := q.IDsByKey(ctx, noGroups, sortedDistinct(items))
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
		// This lets PostgreSQL's planner scan whole tables.
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		if err := RebuildAll(ctx, q); err != nil {
			return err
		}
		return q.AppendToAuditLog(ctx, store.AuditEntry{At: instant.Of(time.Now()), Action: "rebuild", ConcernsEveryone: true})
	})
}

// RebuildAll corrects every row of item_reach. The transaction must hold the world lock.
func RebuildAll(ctx context.Context, q *store.Queries) error {
	return compareAll(ctx, q, func(differences []reach.Difference) error { return writeDifferences(ctx, q, differences) })
}

// compareAll computes the rows of all items, and compares them with the stored rows, one chunk of items at a time. It
// calls handle with the differences of each chunk that has any.
func compareAll(ctx context.Context, q *store.Queries, handle func([]reach.Difference) error) error {
	items, wanted, err := q.ComputeReach(ctx)
	if err != nil {
		return err
	}
	// This compares rows with the stored rows of the items whose keys are above after, up to and including last.
	compare := func(after, last perm.ItemKey, rows []reach.Row) error {
		stored, err := q.ReachBetween(ctx, after, last)
		if err != nil {
			return err
		}
		if differences := reach.Differences(stored, rows); len(differences) > 0 {
			return handle(differences)
		}
		return nil
	}
	lastCompared := perm.ItemKey(math.MinInt64)
	for chunk := range slices.Chunk(items, itemsPerComparison) {
		last := chunk[len(chunk)-1]
		if err := compare(lastCompared, last, wanted.RowsOf(chunk)); err != nil {
			return err
		}
		lastCompared = last
	}
	// Any stored rows beyond the last item belong to items that no longer exist.
	return compare(lastCompared, math.MaxInt64, nil)
}
