package access

import (
	"context"
	"maps"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Participation is one participant's time on a timed item.
type Participation = store.Participation

// AdditionalTime is what a group has been given on a timed item.
type AdditionalTime struct{ Seconds, TotalSeconds int }

// SetAdditionalTimeInput gives a group time on an item.
type SetAdditionalTimeInput struct {
	ItemID, GroupID string
	Seconds         int
}

func isTimed(i *Item) bool { return i.row.Participants != 0 }

func requireTimed(item *target) error {
	if item.Participants == 0 {
		return fault.BadInput.New("item %q is not timed: it has no durationSeconds", item.ID)
	}
	return nil
}

// Participations returns the caller's, or its team's.
func (s *Session) Participations(ctx context.Context, items []*Item, _ None) ([]*Participation, error) {
	found, err := s.q.ParticipationsOf(ctx, s.viewer.Key, keysWhere(items, itemKey, isTimed))
	return mapped(items, func(i *Item) *Participation { return found[i.row.Key] }), err
}

// AdditionalTimes is for the group itself, and for those who may set it.
func (s *Session) AdditionalTimes(ctx context.Context, items []*Item, groupID string) ([]*AdditionalTime, error) {
	group, err := s.inspect(ctx, Inspected{GroupID: groupID})
	if err != nil || group == nil {
		return make([]*AdditionalTime, len(items)), err
	}
	times, err := s.q.AdditionalTimes(ctx, keysWhere(items, itemKey, isTimed), group.subject.Ancestors)
	rights, _ := group.groupAccess.Management(&group.group.Group)
	isCaller := group.subject.Key == s.user.Key || group.subject.Key == s.viewer.Key
	return mapped(items, func(i *Item) *AdditionalTime {
		if !isTimed(i) || !isCaller && perm.RequireGivingTime(i.ID, i.Permissions.Rights, groupID, rights) != nil {
			return nil
		}
		return &AdditionalTime{times[i.row.Key][group.subject.Key], perm.TotalAdditionalTime(times[i.row.Key], group.subject.Ancestors)}
	}), err
}

// EnterItem needs INFO and an open window. It is the one mutation that a team may call.
func (s *Session) EnterItem(ctx context.Context, in IDInput) (*ItemPayload, error) {
	return s.changeItem(ctx, in.ID, plan{action: "enterItem", locks: []string{s.caller.UserID}, isForTeams: true}, func(c *change) error {
		item, err := c.visibleItem(ctx, in.ID, requireTimed)
		if err != nil {
			return err
		}
		if item.can.CanEnterFrom != c.now {
			return perm.Lacks("an open entry window", "item", in.ID)
		}
		if isFirst, err := c.q.Enter(ctx, item.Key, c.viewer.Key, c.now); err != nil || !isFirst {
			return orConflict(err, "each user enters item %q only once, alone or in a team", in.ID)
		}
		times, err := c.q.AdditionalTimes(ctx, []ItemKey{item.Key}, c.viewer.Ancestors)
		if err != nil {
			return err
		}
		membership := store.NewMembership(&perm.Group{Key: item.Participants}, &perm.Group{Key: c.viewer.Key, Type: c.viewer.Type})
		membership.ExpiresAt = perm.ParticipationEnd(c.now, item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], c.viewer.Ancestors))
		entry := aboutItem(item.Item)
		entry.SubjectID, entry.SubjectKey = c.caller.UserID, c.viewer.Key
		assign(&entry.SubjectID, orNil(c.caller.TeamID))
		c.record(entry, nil, Participation{StartedAt: c.now, EndsAt: membership.ExpiresAt})
		return c.q.SaveMembership(ctx, membership)
	})
}

// SetAdditionalTime needs what perm.RequireGivingTime asks.
func (s *Session) SetAdditionalTime(ctx context.Context, in SetAdditionalTimeInput) (*ItemPayload, error) {
	return s.changeItem(ctx, in.ItemID, plan{action: "setAdditionalTime", isBroad: true}, func(c *change) error {
		item, err := c.visibleItem(ctx, in.ItemID, requireTimed)
		if err != nil {
			return err
		}
		group, err := c.visibleGroup(ctx, in.GroupID)
		if err != nil {
			return err
		}
		if err := perm.RequireGivingTime(item.ID, item.can.Rights, group.ID, group.rights); err != nil {
			return err
		}
		if err := refuseParticipants(group); err != nil {
			return err
		}
		old, err := c.q.AdditionalTimes(ctx, []ItemKey{item.Key}, []GroupKey{group.Key})
		if err != nil {
			return err
		}
		entry := aboutGroup(group.Group, nil)
		entry.ItemID, entry.ItemKey, entry.GroupKey = item.ID, item.Key, 0 // reading it takes more than inspecting
		c.record(entry, fields{"seconds": old[item.Key][group.Key]}, fields{"seconds": in.Seconds})
		if err := c.q.SaveAdditionalTime(ctx, item.Key, group.Key, in.Seconds); err != nil {
			return err
		}
		return c.moveEnds(ctx, item.Item, group.Key)
	})
}

// moveEnds works out again the end of each participation at or below a group.
func (c *change) moveEnds(ctx context.Context, item *store.Item, concerned GroupKey) error {
	participations, err := c.q.ParticipationsIn(ctx, item.Key)
	if err != nil || len(participations) == 0 {
		return err
	}
	participants, err := c.q.Subjects(ctx, slices.Collect(maps.Keys(participations)), c.now)
	if err != nil {
		return err
	}
	times, err := c.q.AdditionalTimes(ctx, []ItemKey{item.Key}, nil)
	if err != nil {
		return err
	}
	var moved []*Participation
	for key, participant := range participants {
		if p := participations[key]; participant.IsUnder(concerned) {
			p.EndsAt = perm.ParticipationEnd(p.StartedAt, item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], participant.Ancestors))
			moved = append(moved, p)
		}
	}
	return c.saveEnds(ctx, item, moved)
}

// setDuration stores an item with a duration or none, and makes, deletes or updates what goes with being timed.
func (c *change) setDuration(ctx context.Context, item *store.Item, texts store.Texts, seconds *int) error {
	if seconds == nil {
		return c.makeUntimed(ctx, item, texts)
	}
	if err := perm.CheckDuration(*seconds); err != nil {
		return err
	}
	if item.Participants == 0 {
		group := &store.Group{Group: perm.Group{Type: perm.TypeParticipants}, ID: store.NewParticipantsID(), Name: perm.ParticipantsName}
		if isCreated, err := c.q.CreateGroup(ctx, group); err != nil || !isCreated {
			return orConflict(err, "the id %q, which this item's participants need, is taken", group.ID)
		}
		item.Participants = group.Key
		c.record(aboutParticipants(item, group), nil, groupSnapshot(group))
		grant := perm.ParticipantsGrant(group.Key, item.Key)
		if err := c.writeGrants(ctx, withTerms(selfGrant(group, item, grant.Origin), grant.Terms)); err != nil {
			return err
		}
	}
	isChanged := item.DurationSeconds != *seconds
	item.DurationSeconds = *seconds
	if err := c.q.UpdateItem(ctx, item, texts); err != nil || !isChanged {
		return err
	}
	return c.moveEnds(ctx, item, perm.Everyone)
}

func (c *change) makeUntimed(ctx context.Context, item *store.Item, texts store.Texts) error {
	if err := c.recordTimingRemoval(ctx, item); err != nil {
		return err
	}
	participants := item.Participants
	item.DurationSeconds, item.Participants = 0, 0
	if err := c.q.UpdateItem(ctx, item, texts); err != nil || participants == 0 {
		return err
	}
	if err := c.q.ForgetTiming(ctx, item.Key); err != nil {
		return err
	}
	return c.q.DeleteGroup(ctx, participants)
}
