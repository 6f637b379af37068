package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// ParticipationInput names a user's or a team's participation in a timed item.
type ParticipationInput struct{ ItemID, ParticipantID string }

// foundParticipation has the item, the participant and the stored participation that a ParticipationInput refers to.
type foundParticipation struct {
	item        *session.Item
	participant *session.Group
	// stored is nil if the participant has not entered.
	stored *store.Participation
}

// EndParticipation ends a participation now. A participation that is already over keeps its end, which can then no
// longer move. The caller needs the same rights as for SetAdditionalTime.
func (w *Writer) EndParticipation(ctx context.Context, in ParticipationInput) (*ItemResult, error) {
	return w.mutateParticipation(ctx, "endParticipation", in, func(c *change, found foundParticipation) error {
		if found.stored == nil {
			return found.notFound()
		}
		ended := *found.stored
		ended.IsEnded, ended.EndsAt = true, instant.Earliest(ended.EndsAt, instant.Latest(c.Now, ended.StartedAt))
		c.record(found.auditEntry(), found.stored, ended)
		if err := c.Store.MarkParticipationEnded(ctx, found.item.Key, found.participant.Key); err != nil {
			return err
		}
		// The end is stored on the participant's membership of Participants, the group of those who have entered the item.
		return c.Store.SaveParticipationEnds(ctx, found.item.Participants, []*store.Participation{&ended})
	})
}

// ResetParticipation deletes a participation, so that the participant may enter again. Additional time stays for the
// next attempt. The caller needs the same rights as for SetAdditionalTime.
func (w *Writer) ResetParticipation(ctx context.Context, in ParticipationInput) (*ItemResult, error) {
	return w.mutateParticipation(ctx, "resetParticipation", in, func(c *change, found foundParticipation) error {
		if found.stored != nil {
			c.record(found.auditEntry(), found.stored, nil)
			return c.Store.ForgetParticipation(ctx, found.item.Item, found.participant.Key)
		}
		// A user who entered with a team that has since been deleted still counts as having entered. There is no team
		// left to reset, so the user is reset instead.
		wasReset, err := c.Store.ForgetOrphanedEntry(ctx, found.item.Key, found.participant.Key)
		if err == nil && !wasReset {
			return found.notFound()
		}
		c.record(found.auditEntry(), auditFields{"hasEntered": true}, nil)
		return err
	})
}

// mutateParticipation looks up a participation, checks that the caller may change its time, and runs work on it.
func (w *Writer) mutateParticipation(
	ctx context.Context, mutationName string, in ParticipationInput, work func(*change, foundParticipation) error,
) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ItemID, plan{name: mutationName, exclusiveLocks: []string{in.ParticipantID}}, func(c *change) error {
		item, participant, err := c.findTimedItemAndGroup(ctx, in.ItemID, in.ParticipantID)
		if err != nil {
			return err
		}
		if err := perm.CheckParticipant(participant.ID, participant.Type); err != nil {
			return err
		}
		stored, err := c.Store.ParticipationsOf(ctx, participant.Key, []ItemKey{item.Key})
		if err != nil {
			return err
		}
		return work(c, foundParticipation{item, participant, stored[item.Key]})
	})
}

// findTimedItemAndGroup returns a timed item and a group. It refuses a caller who may not change the time that the
// group has on the item.
func (c *change) findTimedItemAndGroup(ctx context.Context, itemID, groupID string) (*session.Item, *session.Group, error) {
	item, err := c.VisibleItem(ctx, itemID, requireTimed)
	if err != nil {
		return nil, nil, err
	}
	group, err := c.VisibleGroup(ctx, groupID)
	if err != nil {
		return nil, nil, err
	}
	return item, group, perm.RequireAdditionalTimeRights(item.ID, item.Can.Rights, group.ID, group.Rights)
}

func (f foundParticipation) auditEntry() store.AuditEntry {
	entry := itemAuditEntry(f.item.Item)
	entry.SubjectID, entry.SubjectKey = f.participant.ID, f.participant.Key
	return entry
}

func (f foundParticipation) notFound() error {
	return fault.NotFound.New("%q has no participation of its own in item %q", f.participant.ID, f.item.ID)
}
