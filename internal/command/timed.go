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

// SetAdditionalTimeInput says how many additional seconds a group's members get in a timed item.
type SetAdditionalTimeInput struct {
	ItemID, GroupID string
	Seconds         int
}

// requireTimed refuses an item that is not timed. Only a timed item has a group of participants.
func requireTimed(item *session.Item) error {
	return perm.CheckIsTimed(item.ID, item.Participants != 0)
}

// EnterItem starts the participation of the caller, or of the team that the caller acts for, in a timed item. The
// caller needs canView INFO, and there must be no obstacle to entering, such as a closed entry window. It is the only
// mutation that may be called for a team.
func (w *Writer) EnterItem(ctx context.Context, in IDInput) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ID, plan{name: "enterItem", exclusiveLocks: []string{cmp.Or(w.Caller.TeamID, w.Caller.UserID)},
		allowsTeamHeader: true}, func(c *change) error {
		item, err := c.VisibleItem(ctx, in.ID, requireTimed)
		if err != nil {
			return err
		}
		// A candidate has the facts that decide whether the caller may enter one item.
		candidates, err := c.Store.EntryCandidates(ctx, c.User.Key, c.Viewer.Key, []ItemKey{item.Key}, c.Now)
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
		// The participation cannot outlast the grants that let the participant enter. EndsBy is that bound on its end, EndsAt.
		participation := store.Participation{StartedAt: c.Now, EndsBy: tenure.EndOfEntry(c.Now)}
		isFirstEntry, err := c.Store.Enter(ctx, item.Key, c.Viewer.Key, c.Now, participation.EndsBy)
		if err != nil {
			return err
		}
		if !isFirstEntry {
			return perm.TeammateHasEntered.Refusal(in.ID) // The teammate entered after the check above.
		}
		times, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, c.Viewer.Ancestors)
		if err != nil {
			return err
		}
		// The participant reads the item as a member of its group of participants, until the participation ends.
		membership := store.NewMembership(&perm.Group{Key: item.Participants},
			&perm.Group{Key: c.Viewer.Key, Type: c.Viewer.Type})
		participation.WorkOutEnd(item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], c.Viewer.Ancestors))
		membership.ExpiresAt = participation.EndsAt
		entry := itemAuditEntry(item.Item)
		entry.SubjectID, entry.SubjectKey = c.Caller.UserID, c.Viewer.Key
		optional.Assign(&entry.SubjectID, optional.OrNil(c.Caller.TeamID))
		c.record(entry, nil, participation)
		return c.Store.SaveMembership(ctx, membership)
	})
}

// SetAdditionalTime sets a group's additional time on a timed item, and moves the ends of the participations concerned.
// The caller needs canGrantView ENTER and canWatch RESULT on the item, and canGrantGroupAccess and canWatchMembers over
// the group.
func (w *Writer) SetAdditionalTime(ctx context.Context, in SetAdditionalTimeInput) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ItemID,
		plan{name: "setAdditionalTime", exclusiveLocks: []string{in.ItemID}, mayAffectAnyone: true}, func(c *change) error {
			item, group, err := c.findTimedItemAndGroup(ctx, in.ItemID, in.GroupID)
			if err != nil {
				return err
			}
			if err := refuseParticipantsGroups(group); err != nil {
				return err
			}
			old, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, []GroupKey{group.Key})
			if err != nil {
				return err
			}
			entry := groupAuditEntry(group.Group)
			entry.ItemID, entry.ItemKey = item.ID, item.Key
			// A manager who may inspect the group on the item does not always have the right to read its additional time.
			c.record(forAdminsOnly(entry), auditFields{"seconds": old[item.Key][group.Key]}, auditFields{"seconds": in.Seconds})
			if err := c.Store.SaveAdditionalTime(ctx, item.Key, group.Key, in.Seconds); err != nil {
				return err
			}
			return c.updateParticipationEnds(ctx, item.Item, group.Key)
		})
}

// updateParticipationEnds works out again when the participations in an item end, and stores the new ends. It covers
// the participants that are this group or are inside it, and skips participations that EndParticipation has ended.
func (c *change) updateParticipationEnds(ctx context.Context, item *store.Item, group GroupKey) error {
	participations, err := c.Store.ParticipationsNotEnded(ctx, item.Key)
	if err != nil || len(participations) == 0 {
		return err
	}
	participants, err := c.Store.Subjects(ctx, slices.Collect(maps.Keys(participations)), c.Now)
	if err != nil {
		return err
	}
	// A nil list of groups asks for the additional time of every group.
	times, err := c.Store.AdditionalTimes(ctx, []ItemKey{item.Key}, nil)
	if err != nil {
		return err
	}
	var moved []*store.Participation
	for key, participant := range participants {
		if p := participations[key]; participant.IsUnder(group) {
			p.WorkOutEnd(item.DurationSeconds, perm.TotalAdditionalTime(times[item.Key], participant.Ancestors))
			moved = append(moved, p)
		}
	}
	return c.saveParticipationEnds(ctx, item, moved)
}

// makeTimed stores an item as a timed item that lasts this many seconds, where zero means no time limit. If the item
// was not timed before, it creates the item's group of participants and that group's grant. texts has the item's description,
// content, solution and metadata, which are stored with it.
func (c *change) makeTimed(ctx context.Context, item *store.Item, texts store.Texts, seconds int) error {
	if item.Participants == 0 {
		group := &store.Group{Group: perm.Group{Type: perm.TypeParticipants}, ID: store.NewParticipantsID(),
			Name: perm.ParticipantsName}
		if isCreated, err := c.Store.CreateGroup(ctx, group); err != nil || !isCreated {
			return errOrConflict(err, "the id %q, which this item's participants need, is taken", group.ID)
		}
		item.Participants = group.Key
		c.record(participantsAuditEntry(item, group), nil, groupForAudit(group))
		grant := perm.ParticipantsGrant(group.Key, item.Key)
		// selfGrant makes the group both the receiver and the source. It has nothing to do with the origin SELF.
		if err := c.writeGrants(ctx, writeOfTerms(selfGrant(group, item, grant.Origin), grant.Terms)); err != nil {
			return err
		}
	}
	isChanged := item.DurationSeconds != seconds
	item.DurationSeconds = seconds
	if err := c.Store.UpdateItem(ctx, item, texts); err != nil || !isChanged {
		return err
	}
	return c.updateParticipationEnds(ctx, item, perm.Everyone)
}

// makeUntimed stores an item as not timed. It deletes any participations, additional times and group of participants
// that the item had.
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
