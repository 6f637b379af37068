package command

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/store"
)

// These methods write and record the rows that change only because another one does.

// makeRoom shifts the siblings of a relation that has moved, and records each shift. The relation's old position is
// from.
func (c *change) makeRoom(ctx context.Context, moved *store.Relation, from int) error {
	from, err := c.Store.FreedPosition(ctx, moved, from)
	if err != nil {
		return err
	}
	shifted, err := c.Store.ShiftSiblings(ctx, moved.Parent, from, moved.Position)
	for _, sibling := range shifted {
		if sibling.Child == moved.Child {
			continue
		}
		before := sibling.Relation
		before.Position -= cmp.Compare(from, moved.Position)
		c.record(store.AuditEntry{ItemID: sibling.ChildID, ItemKey: sibling.Child},
			relationSnapshot(sibling.ParentID, &before), relationSnapshot(sibling.ParentID, &sibling.Relation))
	}
	return err
}

// recordNewPaths records the paths that change below a renamed or moved scope. Call it before the new paths are stored.
func (c *change) recordNewPaths(ctx context.Context, below []store.ItemPath) error {
	if len(below) == 0 {
		return nil
	}
	keys := collect.Map(below, func(p store.ItemPath) ItemKey { return p.Key })
	stored, err := c.Store.ItemPaths(ctx, keys)
	if err != nil {
		return err
	}
	_, ids, err := c.Store.Names(ctx, nil, keys)
	for _, placed := range below {
		if old := stored[placed.Key]; old.Path != placed.Path || !slices.Equal(old.ScopeChain, placed.ScopeChain) {
			c.record(store.AuditEntry{ItemID: ids[placed.Key], ItemKey: placed.Key},
				fields{"path": optional.OrNil(old.Path)}, fields{"path": optional.OrNil(placed.Path)})
		}
	}
	return err
}

// saveEnds stores the new ends of participations in an item, and records each end that has moved.
func (c *change) saveEnds(ctx context.Context, item *store.Item, moved []*store.Participation) error {
	stored, err := c.Store.ParticipationsGoingWith(ctx, store.Owner{Item: item.Key})
	if err != nil {
		return err
	}
	byParticipant := make(map[GroupKey]*store.Participation, len(moved))
	for _, participation := range moved {
		byParticipant[participation.Participant] = participation
	}
	for _, old := range stored {
		if updated := byParticipant[old.Second.Participant]; updated != nil && updated.EndsAt != old.Second.EndsAt {
			c.record(old.First, old.Second, updated)
		}
	}
	return c.Store.MoveEnds(ctx, item.Participants, moved)
}

// dropProposals deletes the invitation and the join request between a group and a user who is now its member.
func (c *change) dropProposals(ctx context.Context, group, user *store.Group) error {
	for _, kind := range []store.ProposalKind{store.Invitation, store.Request} {
		if _, err := c.takeProposal(ctx, group, user, kind); err != nil {
			return err
		}
	}
	return nil
}

// takeProposal deletes a proposal, and reports whether it existed.
func (c *change) takeProposal(ctx context.Context, group, user *store.Group, kind store.ProposalKind) (bool, error) {
	proposal := &store.Proposal{GroupKey: group.Key, UserKey: user.Key, Kind: kind}
	existed, err := c.Store.TakeProposal(ctx, proposal)
	if existed {
		c.record(aboutGroup(group, user), proposal, nil)
	}
	return existed, err
}
