package world

import (
	"context"
	"fmt"
	"math"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// plan is a file made ready for one database. It works on copies of the records, as a transaction may be retried.
type plan struct {
	bulk.Plan
	*survey
	timing
	file *File
	// named has the groups and items that the records name, which must exist. Plan.World has them too, and also the
	// groups and items named by rows that the feed no longer lists.
	named record.World
	refs  *bulk.Refs
	// stored has, for each record whose row exists, that row as it was before the run.
	stored map[record.Record]record.Record
	// retyped has the records that change a stored group's type. Plan.Retyped has the keys of the same groups.
	retyped []*record.Group
	dropped droppedRows
	// emptied has the stored rows that are deleted because their records give nothing.
	emptied  []record.Record
	changes  []change
	problems Problems
	// isFirstLoad is set if the database holds nothing but admins.
	isFirstLoad bool
	// isWriting is set once the world is locked. Until then, new keys are only for checking the file.
	isWriting bool
}

func newPlan(f *File, found *survey) *plan {
	builder := record.NewBuilder()
	builder.IDBytes = math.MaxInt // A dropped row's id was accepted when it was stored, so no limit applies now.
	p := &plan{
		Plan: bulk.Plan{World: builder.World, Now: f.options.now()}, survey: found, file: f,
		stored: map[record.Record]record.Record{}, problems: Problems{locate: f.locate},
		dropped: droppedRows{entries: map[rowID]*record.FeedEntry{}, isLeaver: map[record.Record]bool{}},
	}
	for _, r := range found.pending {
		builder.Add(builder.Rebind(r))
	}
	p.named = record.World{GroupRefs: p.GroupRefs, ItemRefs: p.ItemRefs}
	for _, entry := range found.feed.dropped {
		// An entry whose key cannot be read came from an edited export. It lists no row, and is simply forgotten.
		if key, err := builder.FromKey(string(entry.Lists), string(entry.Key)); err == nil {
			p.dropped.keys, p.dropped.entries[rowOf(key)] = append(p.dropped.keys, key), entry
		}
	}
	return p
}

// step is a part of a run. It may return an error, or add to the plan's problems.
type step func(context.Context, *store.Queries) error

// run takes the steps in order, and stops at the first that returns an error. A step that only adds problems does not
// stop it, so the problems of all the steps are reported together.
func (p *plan) run(ctx context.Context, q *store.Queries, steps ...step) error {
	for _, step := range steps {
		if err := step(ctx, q); err != nil {
			return err
		}
	}
	return p.problems.refusal()
}

// check completes and checks the records, and lists the changes. It writes only if the feed has dropped rows.
func (p *plan) check(ctx context.Context, q *store.Queries) error {
	err := p.run(ctx, q,
		p.lookUp, p.mergeWithStored, p.takeOverMemberships, p.readDropped, p.settleUsers,
		p.giveKeys, p.addParticipantGroups, p.checkReferences,
	)
	if err != nil {
		return err
	}
	// These steps need every reference to be resolved, and every record to be complete.
	err = p.run(ctx, q,
		p.refuseMassRemoval, p.removeDroppedLinks,
		p.checkRecords, p.checkRetyped, p.checkJoinCodes, p.checkMembershipCycles, p.planRelations, p.planScopings,
		p.planPaths,
	)
	if err != nil {
		return err
	}
	p.warnOfAPILimits()
	return p.run(ctx, q, p.noteRetimed, p.listChanges, p.refuseMassRemoval)
}

// lookUp finds the keys of the stored groups and items that the file names. When the run is writing, it also reserves
// keys for the new groups.
func (p *plan) lookUp(ctx context.Context, q *store.Queries) (err error) {
	if p.LastGroup, p.LastItem, err = bulk.LastKeys(ctx, q); err != nil {
		return err
	}
	if p.refs, err = bulk.Resolve(ctx, q, p.World); err != nil || !p.isWriting {
		return err
	}
	newGroups := len(p.Items) // Each item may need a PARTICIPANTS group.
	for _, group := range p.GroupRefs {
		if group.Key == 0 {
			newGroups++
		}
	}
	p.LastGroup, err = bulk.ReserveGroupKeys(ctx, q, newGroups)
	return err
}

// giveKeys numbers new groups and items in the order of the file, so that the API lists them in that order.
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
	if p.file.isClassList {
		missing = "does not exist; a class list fills groups, and does not create them"
	}
	for _, group := range p.named.GroupRefs {
		if group.Key == 0 {
			p.problems.add(int(group.FirstLine), "group %q %s", group.ID, missing)
		}
	}
	for _, item := range p.named.ItemRefs {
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
	lines := map[*record.GroupRef]int{}
	for _, r := range p.retyped {
		lines[r.ID] = r.Line()
	}
	rows, err := p.refs.ReadNaming(ctx, q, p.Retyped, nil)
	for _, stored := range rows {
		if err := stored.Check(); err != nil {
			line := 0
			for group := range record.GroupsIn(stored) {
				line = max(line, lines[group])
			}
			p.problems.add(line, "the new type does not fit what is stored: %v", err)
		}
	}
	return err
}

func (p *plan) checkJoinCodes(ctx context.Context, q *store.Queries) error {
	if len(p.JoinCodes) == 0 {
		return nil
	}
	// The stored codes stay in use, except where the file gives the group a code.
	kept, err := bulk.JoinCodes(ctx, q)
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
