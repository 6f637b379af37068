package propagate

import (
	"context"
	"fmt"
	"math"
	"time"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

const grantsAtOnce = 10_000

// Difference is a row of permissions_generated that a rebuild would change.
type Difference struct {
	GroupID, ItemID string
	Stored, Wanted  perm.Generated
}

func (d Difference) String() string {
	return fmt.Sprintf("group %q on item %q: stored %s, should be %s", d.GroupID, d.ItemID, spell(d.Stored), spell(d.Wanted))
}

func spell(g perm.Generated) string {
	if g.IsZero() {
		return "nothing"
	}
	view := g.View.At(instant.Always).String()
	for _, entry := range g.View.Entries() {
		if entry.From != instant.Always {
			view += fmt.Sprintf(" then %s from %s", entry.Level, entry.From)
		}
	}
	return fmt.Sprintf("{canView %s, canGrantView %s, canWatch %s, canEdit %s, local rights %t}", view, g.CanGrantView, g.CanWatch, g.CanEdit, g.HasLocalRights)
}

// Verify compares permissions_generated with a rebuild, in one snapshot, and reports and counts the rows that differ.
func Verify(ctx context.Context, db *store.DB, report func(Difference)) (count int, err error) {
	err = db.InSnapshot(ctx, func(q *store.Queries) error {
		return compareAll(ctx, q, func(differences []difference, _ int) error {
			if len(differences) == 0 {
				return nil
			}
			var groups []perm.GroupKey
			var items []perm.ItemKey
			for _, d := range differences {
				groups, items = append(groups, d.Group), append(items, d.Item)
			}
			groupIDs, itemIDs, err := q.Names(ctx, distinct(groups), distinct(items))
			if err != nil {
				return err
			}
			for _, d := range differences {
				report(Difference{idOf(groupIDs, d.Group), idOf(itemIDs, d.Item), d.stored, d.wanted})
			}
			count += len(differences)
			return nil
		})
	})
	return count, err
}

func idOf[K ~int64](ids map[K]string, key K) string {
	if id, exists := ids[key]; exists {
		return id
	}
	return fmt.Sprintf("(deleted, key %d)", key)
}

// Rebuild corrects every row of permissions_generated in one transaction. Readers go on meanwhile, and writers wait.
func Rebuild(ctx context.Context, db *store.DB) error {
	return db.InTx(ctx, func(q *store.Queries) error {
		if err := q.LockWorld(ctx); err != nil {
			return err
		}
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		if err := All(ctx, q, func(int) {}); err != nil {
			return err
		}
		return q.Record(ctx, store.AuditEntry{At: instant.Of(time.Now()), Action: "rebuild", ConcernsEveryone: true})
	})
}

// All corrects every row, in a transaction that has locked the world. It reports the number of grants done so far.
func All(ctx context.Context, q *store.Queries, progress func(grants int)) error {
	return compareAll(ctx, q, func(differences []difference, grants int) error {
		defer progress(grants)
		return write(ctx, q, differences)
	})
}

// compareAll walks the whole item graph for a few groups at a time, in bounded memory.
func compareAll(ctx context.Context, q *store.Queries, found func(differences []difference, grantsDone int) error) error {
	relations, err := q.AllRelations(ctx)
	if err != nil {
		return err
	}
	graph, err := perm.NewGraph(relations)
	if err != nil {
		return err
	}
	var compared, walked perm.GroupKey
	wanted, rows, grantsDone := levels{}, 0, 0
	compareUpTo := func(last perm.GroupKey) error {
		stored, err := q.GeneratedBetween(ctx, compared, last)
		if err != nil {
			return err
		}
		differences := wanted.compare(stored)
		compared, wanted, rows = last, levels{}, 0
		return found(differences, grantsDone)
	}
	for {
		grants, err := q.TermsAfter(ctx, walked, grantsAtOnce)
		if err != nil {
			return err
		}
		if len(grants) == 0 {
			return compareUpTo(math.MaxInt64)
		}
		for i, grant := range grants {
			wanted.add(grant.Group, grant.Item, grant.Generates())
			grantsDone++
			if i+1 < len(grants) && grants[i+1].Group == grant.Group {
				continue
			}
			walked = grant.Group
			graph.Spread(wanted[walked])
			if rows += len(wanted[walked]); rows >= rowsAtOnce {
				if err := compareUpTo(walked); err != nil {
					return err
				}
			}
		}
	}
}
