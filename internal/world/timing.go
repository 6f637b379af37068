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
	// durations has those of the timed items that the file names, as they will be.
	durations map[perm.Key]int
	// newlyTimed has the items that get a PARTICIPANTS group, and that group.
	newlyTimed []store.Pair[*record.ItemRef, *record.GroupRef]
	// untimed has, by item, the PARTICIPANTS groups that go because the duration does.
	untimed map[perm.Key]perm.Key
	// retimed has the items whose duration or additional times change, which moves the end of every participation.
	retimed map[*record.ItemRef]bool
}

func (p *plan) addParticipantGroups(ctx context.Context, q *store.Queries) error {
	p.untimed, p.retimed = map[perm.Key]perm.Key{}, map[*record.ItemRef]bool{}
	var timed []*record.Item
	var groups []*record.GroupRef
	for _, r := range p.Items {
		switch item := r.ID; {
		case r.DurationSeconds == nil && item.Participants != 0:
			p.untimed[item.Key], item.Participants = item.Participants, 0
		case r.DurationSeconds != nil:
			p.retimed[item] = p.durations[item.Key] != int(*r.DurationSeconds)
			p.durations[item.Key] = int(*r.DurationSeconds)
			if item.Participants == 0 {
				timed, groups = append(timed, r), append(groups, &record.GroupRef{ID: perm.ParticipantsID(item.ID)})
			}
		}
	}
	if err := q.ImportResolveGroups(ctx, groups); err != nil {
		return err
	}
	// Other records may name such a group, for example as a grant's receiver.
	named := map[string]*record.GroupRef{}
	for _, group := range groups {
		named[group.ID] = group
	}
	for _, group := range p.GroupRefs {
		if named[group.ID] != nil {
			named[group.ID] = group
		}
	}
	for i, r := range timed {
		group := named[groups[i].ID]
		if group.Key != 0 {
			p.problems.add(r.Line(), "a timed item needs the group id %q for its participants, and that id is taken", group.ID)
		}
		p.create(group, perm.TypeParticipants)
		r.ID.Participants = group.Key
		p.newlyTimed = append(p.newlyTimed, store.Pair[*record.ItemRef, *record.GroupRef]{First: r.ID, Second: group})
	}
	return nil
}

// addImpliedRecords adds each PARTICIPANTS group with its grant, and makes a member of each participant.
func (p *plan) addImpliedRecords() {
	p.Groups, p.Memberships, p.Entrants = slices.Clip(p.Groups), slices.Clip(p.Memberships), slices.Clone(p.Entrants)
	for _, timed := range p.newlyTimed {
		item, group := timed.First, timed.Second
		grant := perm.ParticipantsGrant(group.Key, item.Key)
		p.Groups = append(p.Groups, &record.Group{ID: group, Type: perm.TypeParticipants, Name: new(record.Text(perm.ParticipantsName))})
		p.Grants = append(p.Grants, &record.Grant{Group: group, Item: item, SourceGroup: group, Origin: grant.Origin, CanView: grant.CanView})
	}
	for _, r := range p.Participations {
		group := &record.GroupRef{Key: r.Item.Participants, Type: perm.TypeParticipants, IsNew: r.Item.IsNew}
		p.Memberships = append(p.Memberships, &record.Membership{Group: group, Member: r.Participant, ExpiresAt: r.EndsAt})
		if r.Participant.Type == perm.TypeUser {
			p.Entrants = append(p.Entrants, &record.Entrant{Item: r.Item, User: r.Participant})
		}
	}
	p.Entrants = record.Merge(p.Entrants)
	for _, r := range p.AdditionalTimes {
		p.retimed[r.Item] = true
	}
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
	hasEnd := map[store.Cell]bool{}
	items := maps.Clone(p.retimed)
	for _, r := range p.Participations {
		hasEnd[store.Cell{Group: r.Participant.Key, Item: r.Item.Key}] = r.EndsAt != instant.Never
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
func (p *plan) moveEnds(ctx context.Context, q *store.Queries, item *record.ItemRef, hasEnd map[store.Cell]bool) error {
	participations, err := q.ParticipationsIn(ctx, item.Key)
	if err != nil {
		return err
	}
	maps.DeleteFunc(participations, func(participant perm.Key, row *store.Participation) bool {
		return hasEnd[store.Cell{Group: participant, Item: item.Key}] || !p.retimed[item] && row.EndsAt != instant.Never
	})
	if len(participations) == 0 {
		return nil
	}
	seconds, err := q.AdditionalTimes(ctx, []perm.Key{item.Key}, nil)
	if err != nil {
		return err
	}
	subjects, err := q.Subjects(ctx, slices.Collect(maps.Keys(participations)), p.Now)
	if err != nil {
		return err
	}
	for participant, row := range participations {
		additional := perm.TotalAdditionalTime(seconds[item.Key], subjects[participant].Ancestors)
		row.EndsAt = perm.ParticipationEnd(row.StartedAt, p.durations[item.Key], additional)
	}
	return q.MoveEnds(ctx, item.Participants, slices.Collect(maps.Values(participations)))
}
