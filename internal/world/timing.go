package world

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/record"
	"canopy/internal/store"
)

// timingChanges has the work that follows from a file's timed items, and that no record states. Each timed item has a
// PARTICIPANTS group, whose members may read the item until their memberships end.
type timingChanges struct {
	// newlyTimed has the items that get a PARTICIPANTS group.
	newlyTimed []timedItem
	// noLongerTimed has, by item, the PARTICIPANTS groups that are deleted because the item is no longer timed.
	noLongerTimed map[perm.ItemKey]perm.GroupKey
	// timeAllowedChanges is true for the items whose duration or additional times change, which moves the end of every
	// participation.
	timeAllowedChanges map[*record.ItemRef]bool
}

type timedItem struct {
	item         *record.ItemRef
	participants *record.GroupRef
}

// planParticipantGroups decides which items gain or lose a PARTICIPANTS group, and notes whose duration changes.
func (p *importPlan) planParticipantGroups(context.Context, *store.Queries) error {
	p.noLongerTimed, p.timeAllowedChanges = map[perm.ItemKey]perm.GroupKey{}, map[*record.ItemRef]bool{}
	// idsInFile has the ids of the stored PARTICIPANTS groups that the file names.
	idsInFile := map[perm.GroupKey]string{}
	for _, group := range p.referenced.GroupRefs {
		if group.Type == perm.TypeParticipants {
			idsInFile[group.Key] = group.ID
		}
	}
	for _, r := range p.Items {
		// r.ID is a reference to the item. Until it is updated here, it has the stored PARTICIPANTS group and duration.
		switch item := r.ID; {
		case !r.IsTimed() && item.Participants != 0:
			p.noLongerTimed[item.Key], item.Participants = item.Participants, 0
		case r.IsTimed():
			seconds := 0
			if r.DurationSeconds != nil {
				seconds = int(*r.DurationSeconds)
			}
			p.timeAllowedChanges[item], item.DurationSeconds = item.DurationSeconds != seconds, seconds
			p.planParticipants(r, idsInFile[item.Participants])
		}
	}
	return nil
}

// planParticipants finds or creates a timed item's PARTICIPANTS group. storedID is the id of the item's stored PARTICIPANTS
// group if the file names that id anywhere, and is otherwise empty.
func (p *importPlan) planParticipants(r *record.Item, storedID string) {
	item, group := r.ID, r.Participants
	if group == nil {
		group = &record.GroupRef{ID: store.NewParticipantsID(), Key: item.Participants}
	}
	switch {
	case group.Key != 0 && group.Key != item.Participants:
		p.problems.add(r.Line(), "participants cannot be %q, as that id is taken", group.ID)
	case item.Participants == 0:
		p.giveNewGroupKey(group, perm.TypeParticipants)
		item.Participants = group.Key
		p.newlyTimed = append(p.newlyTimed, timedItem{item: item, participants: group})
	case group.Key == 0:
		// The file is from another database, where the same group has another id.
		group.Key, group.Type = item.Participants, perm.TypeParticipants
		if storedID != "" {
			p.problems.add(r.Line(), "the file calls this item's participants both %q and %q", group.ID, storedID)
		}
	}
}

// addImpliedRecords adds the records that a file does not list: each new PARTICIPANTS group with its grant, each
// participant's membership of that group, and for each participant who is a user, an entrant record, which says that the
// user has entered the item.
func (p *importPlan) addImpliedRecords() {
	for _, timed := range p.newlyTimed {
		item, group := timed.item, timed.participants
		grant := perm.ParticipantsGrant(group.Key, item.Key)
		p.Groups = append(p.Groups,
			&record.Group{ID: group, Type: perm.TypeParticipants, Name: new(record.Text(perm.ParticipantsName))})
		p.Grants = append(p.Grants,
			&record.Grant{Group: group, Item: item, SourceGroup: group, Origin: grant.Origin, CanView: grant.CanView})
	}
	for _, r := range p.Participations {
		group := &record.GroupRef{Key: r.Item.Participants, Type: perm.TypeParticipants, IsNew: r.Item.IsNew}
		p.Memberships = append(p.Memberships,
			&record.Membership{Group: group, Member: r.Participant, ExpiresAt: r.EndsAt})
		if r.Participant.Type == perm.TypeUser {
			p.Entrants = append(p.Entrants, &record.Entrant{Item: r.Item, User: r.Participant})
		}
	}
	p.Entrants = record.KeepLastOfEachKey(p.Entrants)
}

// noteAdditionalTimes marks the items for which the plan has an additional time. It must run before listChanges, which takes
// the additional times of zero out of the plan.
func (p *importPlan) noteAdditionalTimes(context.Context, *store.Queries) error {
	for _, r := range p.AdditionalTimes {
		p.timeAllowedChanges[r.Item] = true
	}
	return nil
}

// writeTiming deletes the timing data of the items that are no longer timed, and updates the ends of participations. It must
// run after the records are stored.
func (p *importPlan) writeTiming(ctx context.Context, q *store.Queries) error {
	for item, group := range p.noLongerTimed {
		if err := q.ForgetTiming(ctx, item); err != nil {
			return err
		}
		if err := q.DeleteGroup(ctx, group); err != nil {
			return err
		}
	}
	// isEndInFile says, by participant and item, whether the file gives the participation's end.
	// A record that omits the end has instant.Never as its EndsAt.
	isEndInFile := map[store.GroupAndItem]bool{}
	items := maps.Clone(p.timeAllowedChanges)
	for _, r := range p.Participations {
		isEndInFile[store.GroupAndItem{Group: r.Participant.Key, Item: r.Item.Key}] = r.EndsAt != instant.Never
		items[r.Item] = items[r.Item] || r.EndsAt == instant.Never
	}
	for item, hasEndsToMove := range items {
		if hasEndsToMove && item.Participants != 0 {
			if err := p.moveEnds(ctx, q, item, isEndInFile); err != nil {
				return err
			}
		}
	}
	return nil
}

// moveEnds works out and stores the ends of an item's participations. It leaves alone an end that the file gives, and a
// stored end if the time allowed has not changed.
func (p *importPlan) moveEnds(
	ctx context.Context, q *store.Queries, item *record.ItemRef, isEndInFile map[store.GroupAndItem]bool,
) error {
	// This leaves out only the participations that somebody has ended. Those whose time has run out are included.
	participations, err := q.ParticipationsNotEnded(ctx, item.Key)
	if err != nil {
		return err
	}
	maps.DeleteFunc(participations, func(participant perm.GroupKey, row *store.Participation) bool {
		isGiven := isEndInFile[store.GroupAndItem{Group: participant, Item: item.Key}]
		isStillRight := !p.timeAllowedChanges[item] && row.EndsAt != instant.Never
		return isGiven || isStillRight
	})
	if len(participations) == 0 {
		return nil
	}
	// A nil list of groups asks for the additional time of every group.
	seconds, err := q.AdditionalTimes(ctx, []perm.ItemKey{item.Key}, nil)
	if err != nil {
		return err
	}
	subjects, err := q.Subjects(ctx, slices.Collect(maps.Keys(participations)), p.Now)
	if err != nil {
		return err
	}
	for participant, row := range participations {
		additional := perm.TotalAdditionalTime(seconds[item.Key], subjects[participant].Ancestors)
		row.WorkOutEnd(item.DurationSeconds, additional)
	}
	return q.SaveParticipationEnds(ctx, item.Participants, slices.Collect(maps.Values(participations)))
}
