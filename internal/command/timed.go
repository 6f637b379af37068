package command

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// SetAdditionalTimeInput gives a group time on an item.
type SetAdditionalTimeInput struct {
	ItemID, GroupID string
	Seconds         int
}

func requireTimed(item *session.Item) error {
	return perm.CheckIsTimed(item.ID, item.Participants != 0)
}

// EnterItem needs INFO, and none of the obstacles that perm.Candidate lists.
// It is the one mutation that a team may call.
func (w *Writer) EnterItem(ctx context.Context, in IDInput) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ID, plan{action: "enterItem", locks: []string{cmp.Or(w.Caller.TeamID, w.Caller.UserID)},
		isForTeams: true}, func(c *change) error {
		item, err := c.VisibleItem(ctx, in.ID, requireTimed)
		if err != nil {
			return err
		}
		candidates, err := c.Store.Candidates(ctx, c.User.Key, c.Viewer.Key, []ItemKey{item.Key}, c.Now)
		if err != nil {
			return err
		}
		if obstacles := candidates[item.Key].Obstacles(c.Viewer, item.Can); len(obstacles) > 0 {
			return obstacles[0].Refusal(in.ID)
		}
		tenure, err := c.TenureOn(ctx, item)
		if err != nil {
			return err
		}
		participation := store.Participation{StartedAt: c.Now, EndsBy: tenure.EndOfEntry(c.Now)}
		isFirst, err := c.Store.Enter(ctx, item.Key, c.Viewer.Key, c.Now, participation.EndsBy)
		if err != nil {
			return err
		}
		if !isFirst {
			return perm.TeammateHasEntered.Refusal(in.ID) // it did so at this same moment
		}
		times, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, c.Viewer.Ancestors)
		if err != nil {
			return err
		}
		membership := store.NewMembership(&perm.Group{Key: item.Participants},
			&perm.Group{Key: c.Viewer.Key, Type: c.Viewer.Type})
		participation.WorkOutEnd(item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], c.Viewer.Ancestors))
		membership.ExpiresAt = participation.EndsAt
		entry := aboutItem(item.Item)
		entry.SubjectID, entry.SubjectKey = c.Caller.UserID, c.Viewer.Key
		optional.Assign(&entry.SubjectID, optional.OrNil(c.Caller.TeamID))
		c.record(entry, nil, participation)
		return c.Store.SaveMembership(ctx, membership)
	})
}

// SetAdditionalTime needs what perm.RequireGivingTime asks.
func (w *Writer) SetAdditionalTime(ctx context.Context, in SetAdditionalTimeInput) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ItemID,
		plan{action: "setAdditionalTime", locks: []string{in.ItemID}, changesGraph: true}, func(c *change) error {
			item, group, err := c.supervised(ctx, in.ItemID, in.GroupID)
			if err != nil {
				return err
			}
			if err := refuseParticipants(group); err != nil {
				return err
			}
			old, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, []GroupKey{group.Key})
			if err != nil {
				return err
			}
			entry := aboutGroup(group.Group, nil)
			entry.ItemID, entry.ItemKey, entry.GroupKey = item.ID, item.Key, 0 // reading it takes more than inspecting
			c.record(entry, fields{"seconds": old[item.Key][group.Key]}, fields{"seconds": in.Seconds})
			if err := c.Store.SaveAdditionalTime(ctx, item.Key, group.Key, in.Seconds); err != nil {
				return err
			}
			return c.moveEnds(ctx, item.Item, group.Key)
		})
}

// moveEnds works out again when each participation in the item ends, for the participants at or below a group.
func (c *change) moveEnds(ctx context.Context, item *store.Item, concerned GroupKey) error {
	participations, err := c.Store.ParticipationsNotEnded(ctx, item.Key)
	if err != nil || len(participations) == 0 {
		return err
	}
	participants, err := c.Store.Subjects(ctx, slices.Collect(maps.Keys(participations)), c.Now)
	if err != nil {
		return err
	}
	times, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, nil)
	if err != nil {
		return err
	}
	var moved []*store.Participation
	for key, participant := range participants {
		if p := participations[key]; participant.IsUnder(concerned) {
			p.WorkOutEnd(item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], participant.Ancestors))
			moved = append(moved, p)
		}
	}
	return c.saveEnds(ctx, item, moved)
}

// makeTimed stores an item that has to be entered. Its duration is zero for none.
func (c *change) makeTimed(ctx context.Context, item *store.Item, texts store.Texts, seconds int) error {
	if item.Participants == 0 {
		group := &store.Group{Group: perm.Group{Type: perm.TypeParticipants}, ID: store.NewParticipantsID(),
			Name: perm.ParticipantsName}
		if isCreated, err := c.Store.CreateGroup(ctx, group); err != nil || !isCreated {
			return orConflict(err, "the id %q, which this item's participants need, is taken", group.ID)
		}
		item.Participants = group.Key
		c.record(aboutParticipants(item, group), nil, groupSnapshot(group))
		grant := perm.ParticipantsGrant(group.Key, item.Key)
		if err := c.writeGrants(ctx, withTerms(selfGrant(group, item, grant.Origin), grant.Terms)); err != nil {
			return err
		}
	}
	isChanged := item.DurationSeconds != seconds
	item.DurationSeconds = seconds
	if err := c.Store.UpdateItem(ctx, item, texts); err != nil || !isChanged {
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
	if err := c.Store.UpdateItem(ctx, item, texts); err != nil || participants == 0 {
		return err
	}
	if err := c.Store.ForgetTiming(ctx, item.Key); err != nil {
		return err
	}
	return c.Store.DeleteGroup(ctx, participants)
}
