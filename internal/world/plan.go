package world

import (
	"context"
	"fmt"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// plan is a file made ready for one database. It leaves the file's records as they are, as a transaction may be retried.
type plan struct {
	store.ImportPlan
	timing
	file     *File
	warnings warnings
	retyped  []*record.Group
	problems Problems
	summary  Summary
	// emptyGrants give nothing, so they delete the grant that they replace.
	emptyGrants []perm.GrantKey
}

type step func(context.Context, *store.Queries) error

func newPlan(ctx context.Context, q *store.Queries, f *File) (*plan, error) {
	p := &plan{ImportPlan: store.ImportPlan{World: *f.world, Now: f.options.now()}, file: f}
	// The second round needs every reference to be resolved.
	for _, round := range [][]step{
		{p.lookUp, p.enrol, p.keepEnds, p.giveKeys, p.addParticipantGroups, p.checkReferences},
		{p.checkRecords, p.checkRetyped, p.checkJoinCodes, p.checkMembershipCycles, p.planRelations, p.planScopings, p.planPaths},
	} {
		for _, step := range round {
			if err := step(ctx, q); err != nil {
				return nil, err
			}
		}
		if err := p.problems.refusal(); err != nil {
			return nil, err
		}
	}
	p.summary = summarize(&p.World)
	p.warnOfAPILimits()
	p.summary.Notes = slices.Concat(f.notes, p.warnings.notes())
	p.setAsideEmptyGrants()
	p.addImpliedRecords()
	return p, nil
}

func (p *plan) lookUp(ctx context.Context, q *store.Queries) (err error) {
	if p.LastGroup, p.LastItem, err = q.ImportLastKeys(ctx); err != nil {
		return err
	}
	if p.durations, err = q.ImportResolveItems(ctx, p.ItemRefs); err != nil {
		return err
	}
	return q.ImportResolveGroups(ctx, p.GroupRefs)
}

// giveKeys numbers new groups and items in file order, which lists then follow.
func (p *plan) giveKeys(context.Context, *store.Queries) error {
	for _, r := range p.Groups {
		switch group := r.ID; {
		case group.Key == 0:
			p.create(group, r.Type)
		case group.Type == perm.TypeParticipants:
			p.problems.add(r.Line(), "%q is the PARTICIPANTS group of a timed item, and has no record", group.ID)
		case group.Type != r.Type && group.Type != perm.TypeBase:
			p.warnOfNewType(r)
			group.Type, p.retyped, p.Retyped = r.Type, append(p.retyped, r), append(p.Retyped, group.Key)
		}
	}
	for _, r := range p.Policies {
		r.Group.HasPolicy = true
	}
	for _, r := range p.Items {
		if r.ID.Key == 0 {
			p.LastItem++
			r.ID.Key, r.ID.IsNew = p.LastItem, true
		}
	}
	return nil
}

func (p *plan) create(group *record.GroupRef, groupType perm.GroupType) {
	p.LastGroup++
	group.Key, group.Type, group.IsNew = p.LastGroup, groupType, true
}

func (p *plan) checkReferences(context.Context, *store.Queries) error {
	missing := "is neither in the file nor in the database"
	if p.file.roll != nil {
		missing = "does not exist; a class list fills groups, and does not create them"
	}
	for _, group := range p.GroupRefs {
		if group.Key == 0 {
			p.problems.add(int(group.FirstLine), "group %q %s", group.ID, missing)
		}
	}
	for _, item := range p.ItemRefs {
		if item.Key == 0 {
			p.problems.add(int(item.FirstLine), "item %q %s", item.ID, missing)
		}
	}
	return nil
}

func (p *plan) checkRecords(context.Context, *store.Queries) error {
	for _, kind := range p.Kinds() {
		for r := range kind.Records {
			if err := r.Check(); err != nil {
				p.problems.add(r.Line(), "%v", err)
			}
		}
	}
	return nil
}

// checkRetyped refuses a new type that does not fit what is stored about a group.
func (p *plan) checkRetyped(ctx context.Context, q *store.Queries) error {
	if len(p.retyped) == 0 {
		return nil
	}
	refs := make([]*record.GroupRef, len(p.retyped))
	lines := map[*record.GroupRef]int{}
	for i, r := range p.retyped {
		refs[i], lines[r.ID] = r.ID, r.Line()
	}
	return q.ExportAbout(ctx, refs, func(stored record.Record) {
		if err := stored.Check(); err != nil {
			line := 0
			for group := range record.GroupsIn(stored) {
				line = max(line, lines[group])
			}
			p.problems.add(line, "the new type does not fit what is stored: %v", err)
		}
	})
}

func (p *plan) checkJoinCodes(ctx context.Context, q *store.Queries) error {
	if len(p.JoinCodes) == 0 {
		return nil
	}
	kept, err := q.ImportJoinCodes(ctx)
	for _, r := range p.JoinCodes {
		delete(kept, r.Group.Key)
	}
	holders := map[string]string{}
	for _, code := range kept {
		holders[code] = "a stored group"
	}
	for _, r := range p.JoinCodes {
		if holder, isTaken := holders[r.Normal()]; isTaken {
			p.problems.add(r.Line(), "%s has the same join code", holder)
		}
		holders[r.Normal()] = fmt.Sprintf("group %q", r.Group.ID)
	}
	return err
}

func (p *plan) setAsideEmptyGrants() {
	p.Grants = slices.DeleteFunc(slices.Clone(p.Grants), func(r *record.Grant) bool {
		grant := r.Resolved()
		if grant.Terms != (perm.Terms{}) {
			return false
		}
		p.emptyGrants = append(p.emptyGrants, grant.GrantKey)
		return true
	})
}
