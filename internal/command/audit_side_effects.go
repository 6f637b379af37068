package command

import (
	"cmp"
	"context"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/optional"
	"canopy/internal/store"
)

// These methods write and record the rows that change as a side effect of a change to another row.

// shiftSiblings shifts the other children of a parent, to free the position that a moved relation now has. It records each
// shift. From is the position that the relation had before.
func (c *change) shiftSiblings(ctx context.Context, moved *store.Relation, from int) error {
	// If another child also has the old position, the move does not free it, and from becomes the end of the list instead.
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
			relationForAudit(sibling.ParentID, &before), relationForAudit(sibling.ParentID, &sibling.Relation))
	}
	return err
}

// recordNewPaths records the paths that change inside a scope that is renamed or moved. Call it before the new paths
// are stored.
func (c *change) recordNewPaths(ctx context.Context, newPaths []store.ItemPath) error {
	if len(newPaths) == 0 {
		return nil
	}
	keys := collect.Map(newPaths, func(p store.ItemPath) ItemKey { return p.Key })
	stored, err := c.Store.ItemPaths(ctx, keys)
	if err != nil {
		return err
	}
	ids, err := c.itemIDs(ctx, keys)
	for _, updated := range newPaths {
		if old := stored[updated.Key]; old.Path != updated.Path || !slices.Equal(old.ScopeChain, updated.ScopeChain) {
			c.record(store.AuditEntry{ItemID: ids[updated.Key], ItemKey: updated.Key},
				auditFields{"path": optional.OrNil(old.Path)}, auditFields{"path": optional.OrNil(updated.Path)})
		}
	}
	return err
}

// saveParticipationEnds stores the new end times of participations in an item, and records each end time that has changed.
func (c *change) saveParticipationEnds(ctx context.Context, item *store.Item, participations []*store.Participation) error {
	// In each pair, First is an audit entry with only its ids and keys filled in, and Second is the stored participation.
	stored, err := c.Store.AllParticipationsOf(ctx, store.ItemOrGroup{Item: item.Key})
	if err != nil {
		return err
	}
	byParticipant := make(map[GroupKey]*store.Participation, len(participations))
	for _, participation := range participations {
		byParticipant[participation.Participant] = participation
	}
	for _, old := range stored {
		if updated := byParticipant[old.Second.Participant]; updated != nil && updated.EndsAt != old.Second.EndsAt {
			c.record(old.First, old.Second, updated)
		}
	}
	// item.Participants is the key of the group whose memberships store the ends of the item's participations.
	return c.Store.SaveParticipationEnds(ctx, item.Participants, participations)
}

// deleteJoinProposals deletes any invitation and any join request between a group and a user who is now its member.
func (c *change) deleteJoinProposals(ctx context.Context, group, user *store.Group) error {
	for _, kind := range []store.ProposalKind{store.Invitation, store.JoinRequest} {
		if _, err := c.deleteProposal(ctx, group, user, kind); err != nil {
			return err
		}
	}
	return nil
}

// deleteProposal deletes and records a user's proposal of one kind: an invitation, a request to join or a request to
// leave. It reports whether the proposal existed.
func (c *change) deleteProposal(ctx context.Context, group, user *store.Group, kind store.ProposalKind) (bool, error) {
	proposal := &store.Proposal{GroupKey: group.Key, UserKey: user.Key, Kind: kind}
	existed, err := c.Store.DeleteProposal(ctx, proposal)
	if existed {
		c.record(groupAndSubjectAuditEntry(group, user), proposal, nil)
	}
	return existed, err
}
