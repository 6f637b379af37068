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
	if err := bulk.LockWriters(ctx, q); err != nil {
		return err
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
	if err != nil {
		return err
	}
	return deleteRows(ctx, q, p.emptied)
}

// mostChangesToFollow is the number of changed relations and granted items past which a rebuild is quicker than
// following each change.
const mostChangesToFollow = 300

// propagate is the only step that brings the generated permissions up to date.
func (p *plan) propagate(ctx context.Context, q *store.Queries) error {
	grants, relations := p.changesToPropagate()
	if p.file.options.DryRun || len(grants)+len(relations)+len(p.untimed)+len(p.newlyTimed) == 0 {
		return nil
	}
	grantedItems := map[perm.ItemKey]bool{}
	for _, grant := range grants {
		grantedItems[grant.Item] = true
	}
	if p.isFirstLoad || len(p.untimed) > 0 || len(grantedItems)+len(relations) > mostChangesToFollow {
		total, err := bulk.CountGrants(ctx, q)
		if err != nil {
			return err
		}
		if err := q.PlanForBulk(ctx); err != nil {
			return err
		}
		p.file.options.report(Propagating, 0, total)
		return propagate.All(ctx, q, func(done int) { p.file.options.report(Propagating, done, total) })
	}
	for _, relation := range relations {
		if _, err := propagate.Relation(ctx, q, relation); err != nil {
			return err
		}
	}
	_, err := propagate.Grants(ctx, q, grants...)
	return err
}

func (p *plan) changesToPropagate() (grants []propagate.GrantChange, relations []propagate.RelationChange) {
	for _, c := range p.changes {
		switch row := c.row().(type) {
		case *record.Grant:
			grants = append(grants, propagate.GrantChange{
				GrantKey: row.Resolved().GrantKey, Old: termsOf(c.before), New: termsOf(c.after),
			})
		case *record.Relation:
			if before, after := propagationOf(c.before), propagationOf(c.after); before != after || c.action != Updated {
				relations = append(relations, propagate.RelationChange{
					Parent: row.Parent.Key, Child: row.Child.Key, Old: before, New: after,
				})
			}
		}
	}
	for _, timed := range p.newlyTimed {
		grant := perm.ParticipantsGrant(timed.participants.Key, timed.item.Key)
		grants = append(grants, propagate.GrantChange{GrantKey: grant.GrantKey, New: grant.Terms})
	}
	return grants, relations
}

func termsOf(r record.Record) perm.Terms {
	if grant, exists := r.(*record.Grant); exists {
		return grant.Resolved().Terms
	}
	return perm.Terms{}
}

func propagationOf(r record.Record) perm.Propagation {
	if relation, exists := r.(*record.Relation); exists {
		return relation.Propagation()
	}
	return perm.Propagation{}
}
