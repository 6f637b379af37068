package world

import (
	"context"
	"fmt"
	"math"

	"github.com/bits-and-blooms/bitset"

	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// importPlan holds one attempt to check a file against the database and store it. The transaction may be retried,
// so a merge works on copies of the file's records. Any other run borrows them, and may change only their omitted fields.
//
// A record names a group or an item through a reference (record.GroupRef or record.ItemRef), which all the records with that
// id share. A reference's Key is zero until its row is found, or it is given a new key.
type importPlan struct {
	// Plan has the records to write, as the lists Groups, Items, Memberships and so on.
	bulk.Plan
	// comparison has the records that may change something (pending), and what changed in the feed's list (feed).
	*comparison
	// timingChanges has the work that follows from timed items, such as creating the group of an item's participants.
	timingChanges
	file *File
	// referenced has only the references to the groups and items that the records name, all of which must exist. Plan.World
	// has these references too, and also those of the rows that the feed no longer lists.
	referenced record.World
	// refs reads stored rows as records, which use the same references as the plan's records.
	refs *bulk.Refs
	// stored has, for each record whose row exists, that row as it was before the run. It leaves out the records whose line
	// has its bit set in linesAsStored, which are the same as their rows. storedRowOf reads both.
	stored        map[record.Record]record.Record
	linesAsStored bitset.BitSet
	// retyped has the records that change a stored group's type. Plan.Retyped has the keys of the same groups.
	retyped []*record.Group
	// dropped has the rows that the feed no longer lists.
	dropped droppedRows
	// emptied has the stored rows that are deleted because their records are empty, such as a grant that gives no rights.
	emptied []record.Record
	// changes has what the run does to each row, for the summary and the audit log.
	changes  changeList
	problems Problems
	// isFirstLoad is set if the database holds nothing but admins.
	isFirstLoad bool
	// isWriting is set once the world is locked. Without the lock, the keys given to new groups and items serve only to
	// check the file, and are not reserved.
	isWriting bool
}

// newPlan starts a plan with the records that may change something.
func newPlan(f *File, compared *comparison) *importPlan {
	p := &importPlan{
		Plan: bulk.Plan{Now: f.options.now()}, comparison: compared, file: f,
		stored: map[record.Record]record.Record{}, problems: Problems{describeLine: f.describeLine},
		dropped: droppedRows{entries: map[rowID]*record.FeedEntry{}, disablesUser: map[record.Record]bool{}},
	}
	if f.isMerge() {
		p.copyPendingAndDropped()
	} else {
		p.World = f.lendRecords()
		p.referenced = record.World{GroupRefs: p.GroupRefs, ItemRefs: p.ItemRefs}
	}
	return p
}

// copyPendingAndDropped copies a merge's pending records, and reads the keys of the rows that the feed dropped. The copies
// get references of their own, so that only the ids that they name are looked up while writers wait.
func (p *importPlan) copyPendingAndDropped() {
	builder := record.NewBuilder()
	builder.MaxIDBytes = math.MaxInt // A dropped row's id was accepted when it was stored, so no limit applies now.
	p.World = builder.World
	for _, r := range p.pending {
		builder.Add(builder.CopyWithOwnRefs(r))
	}
	p.referenced = record.World{GroupRefs: p.GroupRefs, ItemRefs: p.ItemRefs}
	for _, entry := range p.feed.dropped {
		// An entry whose key cannot be read came from an edited export. It lists no row, and is simply forgotten.
		if keyRecord, err := builder.FromKey(string(entry.Lists), string(entry.Key)); err == nil {
			p.dropped.keyRecords = append(p.dropped.keyRecords, keyRecord)
			p.dropped.entries[rowIDOf(keyRecord)] = entry
		}
	}
}

// step is one stage of checking or writing a plan. It may return an error, or add to the plan's problems.
type step func(context.Context, *store.Queries) error

// runSteps calls the steps in order, and stops at the first that returns an error. It goes on after a step that only adds
// problems, so the error that it returns at the end has the problems of all the steps.
func (p *importPlan) runSteps(ctx context.Context, q *store.Queries, steps ...step) error {
	for _, step := range steps {
		if err := step(ctx, q); err != nil {
			return err
		}
	}
	return p.problems.refusal()
}

// check completes and checks the records, and lists the changes. It changes stored rows only if the feed has dropped some.
func (p *importPlan) check(ctx context.Context, q *store.Queries) error {
	// takeOverMemberships makes the memberships that a feed lists no longer automatic, so that no later token ends them.
	err := p.runSteps(ctx, q,
		p.lookUpKeys, p.mergeWithStored, p.takeOverMemberships, p.readDropped, p.disableAndEnableUsers,
		p.giveKeys, p.planParticipantGroups, p.checkReferences,
	)
	if err != nil {
		return err
	}
	// These steps need every reference to be resolved, and every record to be complete.
	// removeOtherDroppedRows deletes the dropped rows that are neither groups nor items.
	err = p.runSteps(ctx, q,
		p.refuseMassRemoval, p.removeOtherDroppedRows,
		p.checkRecords, p.checkRetyped, p.checkJoinCodes, p.checkMembershipCycles, p.planRelations, p.planScopings,
		p.planPaths,
	)
	if err != nil {
		return err
	}
	p.warnOfAPILimits() // It warns of what the import stores, but a client could not send back through the API.
	// refuseMassRemoval stops a feed from losing too many rows at once. It runs again now that more changes are known.
	return p.runSteps(ctx, q, p.noteAdditionalTimes, p.listChanges, p.refuseMassRemoval)
}

// lookUpKeys finds the keys of the stored groups and items that the file names. When the run is writing, it also reserves
// keys for the new groups.
func (p *importPlan) lookUpKeys(ctx context.Context, q *store.Queries) (err error) {
	if p.LastGroup, p.LastItem, err = bulk.LastKeys(ctx, q); err != nil {
		return err
	}
	if p.refs, err = bulk.Resolve(ctx, q, p.World); err != nil || !p.isWriting {
		return err
	}
	newGroups := len(p.Items) // Each item may be timed, and so need a group for its participants.
	for _, group := range p.GroupRefs {
		if group.Key == 0 {
			newGroups++
		}
	}
	p.LastGroup, err = bulk.ReserveGroupKeys(ctx, q, newGroups)
	return err
}

// giveKeys numbers new groups and items in the order of the file, so that the API lists them in that order. It also notes
// which stored groups change their type, and which groups get a sharing policy.
func (p *importPlan) giveKeys(context.Context, *store.Queries) error {
	for _, r := range p.Groups {
		switch group := r.ID; {
		case group.Key == 0:
			p.giveNewGroupKey(group, r.Type)
		case group.Type == perm.TypeParticipants:
			p.problems.add(r.Line(), "%q is the PARTICIPANTS group of a timed item, and has no record", group.ID)
		case group.Type != r.Type && group.Type != perm.TypeBase: // A built-in group, such as admins, keeps its type.
			p.warnOfNewType(r)
			group.Type = r.Type
			p.retyped = append(p.retyped, r)
			p.Retyped = append(p.Retyped, group.Key)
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

// giveNewGroupKey marks a group as new, and gives it its type and the next free key.
func (p *importPlan) giveNewGroupKey(group *record.GroupRef, groupType perm.GroupType) {
	p.LastGroup++
	group.Key, group.Type, group.IsNew = p.LastGroup, groupType, true
}

// checkReferences adds a problem for each group or item that a record names, and that does not exist.
func (p *importPlan) checkReferences(context.Context, *store.Queries) error {
	missing := "is neither in the file nor in the database"
	if p.file.isClassList {
		missing = "does not exist; a class list fills groups, and does not create them"
	}
	for _, group := range p.referenced.GroupRefs {
		if group.Key == 0 {
			p.problems.add(int(group.FirstLine), "group %q %s", group.ID, missing)
		}
	}
	for _, item := range p.referenced.ItemRefs {
		if item.Key == 0 {
			p.problems.add(int(item.FirstLine), "item %q %s", item.ID, missing)
		}
	}
	return nil
}

// checkRecords adds a problem for each record that fails the checks of its own kind.
func (p *importPlan) checkRecords(context.Context, *store.Queries) error {
	for _, kind := range p.Kinds() {
		for r := range kind.Records {
			if err := r.Check(); err != nil {
				p.problems.add(r.Line(), "%v", err)
			}
		}
	}
	return nil
}

// checkRetyped refuses a group's new type if a stored row that names the group would be invalid with it.
func (p *importPlan) checkRetyped(ctx context.Context, q *store.Queries) error {
	if len(p.retyped) == 0 {
		return nil
	}
	lines := map[*record.GroupRef]int{}
	for _, r := range p.retyped {
		lines[r.ID] = r.Line()
	}
	rows, err := p.refs.ReadReferringTo(ctx, q, p.Retyped, nil)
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

// checkJoinCodes refuses a join code that another group would have too.
func (p *importPlan) checkJoinCodes(ctx context.Context, q *store.Queries) error {
	if len(p.JoinCodes) == 0 {
		return nil
	}
	// The stored codes stay in use, except where the file gives the group a code.
	kept, err := bulk.JoinCodes(ctx, q)
	for _, r := range p.JoinCodes {
		delete(kept, r.Group.Key)
	}
	groupWithCode := map[string]string{}
	for _, code := range kept {
		groupWithCode[code] = "a stored group"
	}
	for _, r := range p.JoinCodes {
		if otherGroup, isTaken := groupWithCode[r.NormalizedCode()]; isTaken {
			p.problems.add(r.Line(), "%s has the same join code", otherGroup)
		}
		groupWithCode[r.NormalizedCode()] = fmt.Sprintf("group %q", r.Group.ID)
	}
	return err
}
