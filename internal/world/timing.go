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

// timing is the part of a plan that follows from timed items, and that a file leaves unsaid.
type timing struct {
	// newlyTimed has the items that get a PARTICIPANTS group.
	newlyTimed []timedItem
	// untimed has, by item, the PARTICIPANTS groups that go because the item is no longer timed.
	untimed map[perm.ItemKey]perm.GroupKey
	// retimed has the items whose duration or additional times change, which moves the end of every participation.
	retimed map[*record.ItemRef]bool
}

type timedItem struct {
	item         *record.ItemRef
	participants *record.GroupRef
}

func (p *plan) addParticipantGroups(context.Context, *store.Queries) error {
	p.untimed, p.retimed = map[perm.ItemKey]perm.GroupKey{}, map[*record.ItemRef]bool{}
	named := map[perm.GroupKey]string{}
	for _, group := range p.named.GroupRefs {
		if group.Type == perm.TypeParticipants {
			named[group.Key] = group.ID
		}
	}
	for _, r := range p.Items {
		switch item := r.ID; {
		case !r.IsTimed() && item.Participants != 0:
			p.untimed[item.Key], item.Participants = item.Participants, 0
		case r.IsTimed():
			seconds := 0
			if r.DurationSeconds != nil {
				seconds = int(*r.DurationSeconds)
			}
			p.retimed[item], item.DurationSeconds = item.DurationSeconds != seconds, seconds
			p.planParticipants(r, named[item.Participants])
		}
	}
	return nil
}

// planParticipants finds or creates a timed item's group. storedID is that of its stored group, if the file uses it.
func (p *plan) planParticipants(r *record.Item, storedID string) {
	item, group := r.ID, r.Participants
	if group == nil {
		group = &record.GroupRef{ID: store.NewParticipantsID(), Key: item.Participants}
	}
	switch {
	case group.Key != 0 && group.Key != item.Participants:
		p.problems.add(r.Line(), "participants cannot be %q, as that id is taken", group.ID)
	case item.Participants == 0:
		p.create(group, perm.TypeParticipants)
		item.Participants = group.Key
		p.newlyTimed = append(p.newlyTimed, timedItem{item, group})
	case group.Key == 0:
		// The file is from another database, where the same group has another id.
		group.Key, group.Type = item.Participants, perm.TypeParticipants
		if storedID != "" {
			p.problems.add(r.Line(), "the file calls this item's participants both %q and %q", group.ID, storedID)
		}
	}
}

// addImpliedRecords adds each PARTICIPANTS group with its grant, and makes a member of each participant.
func (p *plan) addImpliedRecords() {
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
	p.Entrants = record.Merge(p.Entrants)
}

// noteRetimed runs while the plan still has the additional times of zero, which delete their rows.
func (p *plan) noteRetimed(context.Context, *store.Queries) error {
	for _, r := range p.AdditionalTimes {
		p.retimed[r.Item] = true
	}
	return nil
}

// writeTiming runs once the records are stored.
func (p *plan) writeTiming(ctx context.Context, q *store.Queries) error {
	for item, group := range p.untimed {
		if err := q.ForgetTiming(ctx, item); err != nil {
			return err
		}
		if err := q.DeleteGroup(ctx, group); err != nil {
			return err
		}
	}
	hasEnd := map[store.GroupAndItem]bool{}
	items := maps.Clone(p.retimed)
	for _, r := range p.Participations {
		hasEnd[store.GroupAndItem{Group: r.Participant.Key, Item: r.Item.Key}] = r.EndsAt != instant.Never
		items[r.Item] = items[r.Item] || r.EndsAt == instant.Never
	}
	for item, hasEndsToMove := range items {
		if hasEndsToMove && item.Participants != 0 {
			if err := p.moveEnds(ctx, q, item, hasEnd); err != nil {
				return err
			}
		}
	}
	return nil
}

// moveEnds works out the ends of an item's participations. One that the file gives stands.
func (p *plan) moveEnds(
	ctx context.Context, q *store.Queries, item *record.ItemRef, hasEnd map[store.GroupAndItem]bool,
) error {
	participations, err := q.ParticipationsNotEnded(ctx, item.Key)
	if err != nil {
		return err
	}
	maps.DeleteFunc(participations, func(participant perm.GroupKey, row *store.Participation) bool {
		isGiven := hasEnd[store.GroupAndItem{Group: participant, Item: item.Key}]
		isStillRight := !p.retimed[item] && row.EndsAt != instant.Never
		return isGiven || isStillRight
	})
	if len(participations) == 0 {
		return nil
	}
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
	return q.MoveEnds(ctx, item.Participants, slices.Collect(maps.Values(participations)))
}
