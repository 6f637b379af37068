package world

import (
	"context"

	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// carryOut checks the plan and stores it. Writers wait from the lock until the transaction ends, so all that can be
// done without the lock comes before it, and a run that has nothing to write does not take it.
func (p *plan) carryOut(ctx context.Context, q *store.Queries) error {
	if err := p.feed.writeEntries(ctx, q); err != nil {
		return err
	}
	if p.file.isMerged() && len(p.pending)+len(p.feed.dropped) == 0 {
		return p.writeAudit(ctx, q)
	}
	return p.run(ctx, q,
		p.lock, p.check, p.writeRecords, p.writeTiming, p.removeLapsedGrants, p.propagate, p.removeDroppedThings,
		p.refuseMassRemoval, p.writeAudit,
	)
}

// lock is the only step that makes mutations wait.
func (p *plan) lock(ctx context.Context, q *store.Queries) error {
	if err := q.LockWorld(ctx); err != nil {
		return err
	}
	p.isWriting = true
	if p.file.keepsSignUpsOut {
		if err := bulk.KeepSignUpsOut(ctx, q); err != nil {
			return err
		}
	}
	if authorize := p.file.options.Authorize; authorize != nil {
		if err := authorize(ctx, q); err != nil {
			return err
		}
	}
	if !p.file.options.IsApply {
		_, hasData, err := q.DemoState(ctx)
		if err != nil {
			return err
		}
		p.isFirstLoad = !hasData
	}
	if p.file.isMerged() {
		return nil
	}
	return q.PlanForBulk(ctx)
}

func (p *plan) writeRecords(ctx context.Context, q *store.Queries) error {
	p.addImpliedRecords()
	p.IsFirstLoad = p.isFirstLoad
	total := 0
	for _, kind := range p.Kinds() {
		total += kind.Len()
	}
	p.file.options.report(Writing, 0, total)
	err := bulk.Write(ctx, q, &p.Plan, func(rows int) {
		if rows%progressStep == 0 || rows == total {
			p.file.options.report(Writing, rows, total)
		}
	})
	if store.IsTakenID(err) && !p.file.keepsSignUpsOut {
		p.file.keepsSignUpsOut = true
		return store.ErrRunAgain
	}
	if err != nil {
		return err
	}
	return deleteRows(ctx, q, p.emptied)
}

// mostItemsToFollow is the number of new and relinked items past which a rebuild is quicker than starting from them.
const mostItemsToFollow = 2_000

// propagate is the only step that brings item_reach up to date. Grants need nothing.
func (p *plan) propagate(ctx context.Context, q *store.Queries) error {
	items := p.itemsToPropagate()
	if p.file.options.DryRun || len(items) == 0 {
		return nil
	}
	p.file.options.report(Propagating, 0, len(items))
	defer p.file.options.report(Propagating, len(items), len(items))
	if len(items) <= mostItemsToFollow {
		return propagate.Below(ctx, q, items...)
	}
	if err := q.PlanForBulk(ctx); err != nil {
		return err
	}
	return propagate.All(ctx, q)
}

// itemsToPropagate returns the new items, and the children of the relations that now pass something else.
func (p *plan) itemsToPropagate() (items []perm.ItemKey) {
	for _, c := range p.changes {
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

func propagationOf(r record.Record) perm.Propagation {
	if relation, exists := r.(*record.Relation); exists {
		return relation.Propagation()
	}
	return perm.Propagation{}
}
