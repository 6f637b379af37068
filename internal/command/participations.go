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

// foundParticipation has the things that a ParticipationInput names.
type foundParticipation struct {
	item        *session.Item
	participant *session.Group
	// stored is nil if the participant has not entered.
	stored *store.Participation
}

// EndParticipation ends a participation now. One that is already over keeps its end, which becomes final. The caller
// needs the rights that perm.RequireGivingTime asks for.
func (w *Writer) EndParticipation(ctx context.Context, in ParticipationInput) (*ItemResult, error) {
	return w.mutateParticipation(ctx, "endParticipation", in, func(c *change, found foundParticipation) error {
		if found.stored == nil {
			return found.notFound()
		}
		ended := *found.stored
		ended.IsEnded, ended.EndsAt = true, instant.Earliest(ended.EndsAt, instant.Latest(c.Now, ended.StartedAt))
		c.record(found.about(), found.stored, ended)
		if err := c.Store.MarkEnded(ctx, found.item.Key, found.participant.Key); err != nil {
			return err
		}
		return c.Store.MoveEnds(ctx, found.item.Participants, []*store.Participation{&ended})
	})
}

// ResetParticipation deletes a participation, so that the participant may enter again. Additional time stays for the
// next attempt. The caller needs the rights that perm.RequireGivingTime asks for.
func (w *Writer) ResetParticipation(ctx context.Context, in ParticipationInput) (*ItemResult, error) {
	return w.mutateParticipation(ctx, "resetParticipation", in, func(c *change, found foundParticipation) error {
		if found.stored != nil {
			c.record(found.about(), found.stored, nil)
			return c.Store.ForgetParticipation(ctx, found.item.Item, found.participant.Key)
		}
		// A user whose team was deleted has used its entry, and there is no team left to reset.
		isFreed, err := c.Store.ForgetOrphanedEntry(ctx, found.item.Key, found.participant.Key)
		if err == nil && !isFreed {
			return found.notFound()
		}
		c.record(found.about(), fields{"hasEntered": true}, nil)
		return err
	})
}

func (w *Writer) mutateParticipation(
	ctx context.Context, action string, in ParticipationInput, work func(*change, foundParticipation) error,
) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ItemID, plan{action: action, locks: []string{in.ParticipantID}}, func(c *change) error {
		item, participant, err := c.supervised(ctx, in.ItemID, in.ParticipantID)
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

// supervised returns a timed item and a group, if the caller may decide that group's time on that item.
func (c *change) supervised(ctx context.Context, itemID, groupID string) (*session.Item, *session.Group, error) {
	item, err := c.VisibleItem(ctx, itemID, requireTimed)
	if err != nil {
		return nil, nil, err
	}
	group, err := c.VisibleGroup(ctx, groupID)
	if err != nil {
		return nil, nil, err
	}
	return item, group, perm.RequireGivingTime(item.ID, item.Can.Rights, group.ID, group.Rights)
}

func (f foundParticipation) about() store.AuditEntry {
	entry := aboutItem(f.item.Item)
	entry.SubjectID, entry.SubjectKey = f.participant.ID, f.participant.Key
	return entry
}

func (f foundParticipation) notFound() error {
	return fault.NotFound.New("%q has no participation of its own in item %q", f.participant.ID, f.item.ID)
}
