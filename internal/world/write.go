package world

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// checkAndWrite checks the plan and stores it. Once it takes the world lock, other writers wait until the transaction ends.
// So the feed's entries are written before the lock is taken, and a merge that has nothing else to write does not take it.
func (p *importPlan) checkAndWrite(ctx context.Context, q *store.Queries) error {
	if err := p.feed.writeEntries(ctx, q); err != nil {
		return err
	}
	// pending has the records that may change a row, and feed.dropped has the entries of the rows that the feed no longer lists.
	if p.file.isMerge() && len(p.pending)+len(p.feed.dropped) == 0 {
		return p.writeAudit(ctx, q)
	}
	// writeTiming brings the participations in timed items up to date. removeCutOffGrants deletes the grants whose receiver is
	// no longer inside their source.
	return p.runSteps(ctx, q,
		p.lockWorld, p.check, p.writeRecords, p.writeTiming, p.removeCutOffGrants, p.propagate, p.removeDroppedGroupsAndItems,
		p.refuseMassRemoval, p.writeAudit,
	)
}

// lockWorld makes mutations wait from here until the transaction ends. It then calls Options.Authorize, which may refuse
// the run, and learns whether this is the first load: an import into a database that holds nothing but admins.
func (p *importPlan) lockWorld(ctx context.Context, q *store.Queries) error {
	if err := q.LockWorld(ctx); err != nil {
		return err
	}
	p.isWriting = true
	if p.file.blocksSignUps {
		if err := bulk.BlockSignUps(ctx, q); err != nil {
			return err
		}
	}
	if authorize := p.file.options.Authorize; authorize != nil {
		if err := authorize(ctx, q); err != nil {
			return err
		}
	}
	if !p.file.options.IsApply { // A run of the mutation apply never counts as a first load.
		hasData, err := q.HasData(ctx)
		if err != nil {
			return err
		}
		p.isFirstLoad = !hasData
	}
	if p.file.isMerge() {
		return nil
	}
	return q.PlanForBulk(ctx) // Lets PostgreSQL scan whole tables.
}

// writeRecords stores the plan's records, and deletes the rows whose records are empty, such as a grant with no rights.
func (p *importPlan) writeRecords(ctx context.Context, q *store.Queries) error {
	p.addImpliedRecords() // These are what timed items need and no file lists, such as their PARTICIPANTS groups.
	// IsFirstLoad is a field of the embedded p.Plan, which is all that bulk.Write sees.
	p.IsFirstLoad = p.isFirstLoad
	total := p.Len()
	p.file.options.reportProgress(Writing, 0, total)
	err := bulk.Write(ctx, q, &p.Plan, func(rows int) {
		if rows%progressStep == 0 || rows == total {
			p.file.options.reportProgress(Writing, rows, total)
		}
	})
	// A user that the file creates has signed up since the ids were looked up. Try again, with sign-ups blocked.
	if store.IsTakenID(err) && !p.file.blocksSignUps {
		p.file.blocksSignUps = true
		return store.ErrRunAgain
	}
	if err != nil {
		return err
	}
	return deleteRows(ctx, q, p.emptied)
}

// mostItemsToPropagateFrom is the number of new and relinked items past which it is quicker to rebuild all of item_reach
// than to update it below each of them.
const mostItemsToPropagateFrom = 2_000

// propagate brings the derived table item_reach up to date. Only items and relations affect that table, and grants do not.
func (p *importPlan) propagate(ctx context.Context, q *store.Queries) error {
	items := p.itemsToPropagate()
	if p.file.options.DryRun || len(items) == 0 {
		return nil
	}
	p.file.options.reportProgress(Propagating, 0, len(items))
	defer p.file.options.reportProgress(Propagating, len(items), len(items))
	if len(items) <= mostItemsToPropagateFrom {
		return propagate.RebuildBelow(ctx, q, items...)
	}
	if err := q.PlanForBulk(ctx); err != nil {
		return err
	}
	return propagate.RebuildAll(ctx, q)
}

// itemsToPropagate returns the new items, and the child of each relation that is created, is removed, or changes which
// rights it passes down.
func (p *importPlan) itemsToPropagate() (items []perm.ItemKey) {
	for c := range p.changes.all {
		switch row := c.row().(type) {
		case *record.Item:
			if c.action == Created {
				items = append(items, row.ID.Key)
			}
		case *record.Relation:
			if c.action != Updated || propagationOf(c.before) != propagationOf(c.after) {
				items = append(items, row.Child.Key)
			}
		}
	}
	return items
}

// propagationOf returns what a relation passes down, or the zero value if the record is not a relation.
func propagationOf(r record.Record) perm.Propagation {
	if relation, isRelation := r.(*record.Relation); isRelation {
		return relation.Propagation()
	}
	return perm.Propagation{}
}
