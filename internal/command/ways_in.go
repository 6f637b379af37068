package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// CutOffWayIn is for the item's owners. It deletes a grant or a scoped grant, or makes a relation pass nothing.
// No message names the other end, which may be hidden from the owner.
func (w *Writer) CutOffWayIn(ctx context.Context, itemID string, way perm.WayInKey, preview Preview) (*ItemResult, error) {
	p := plan{action: "cutOffWayIn", Preview: preview}
	if way.Kind == perm.WayInByParent {
		p.changesGraph, p.locks = true, []string{itemID}
	}
	return w.mutateItem(ctx, itemID, p, func(c *change) error {
		item, err := c.VisibleItem(ctx, itemID, requireOwner)
		if err != nil {
			return err
		}
		switch way.Kind {
		case perm.WayInByGrant:
			return c.cutOffGrant(ctx, item, way.Row)
		case perm.WayInByParent:
			return c.cutOffParent(ctx, item, way.Row)
		case perm.WayInByScopedGrant:
			return c.cutOffScopedGrant(ctx, item, way.Row)
		default:
			return noSuchWayIn(item)
		}
	})
}

func requireOwner(item *session.Item) error {
	if !item.Can.IsOwner {
		return perm.Lacks("isOwner", "item", item.ID)
	}
	return nil
}

func noSuchWayIn(item *session.Item) error {
	return fault.NotFound.New("item %q has no such way in", item.ID)
}

func (c *change) requireCuttingOff(ctx context.Context, way session.WayIn) error {
	refusals, err := c.RefusalsToCutOff(ctx, []session.WayIn{way})
	if err != nil {
		return err
	}
	return refusals[0]
}

func (c *change) cutOffGrant(ctx context.Context, item *session.Item, row int64) error {
	grant, err := c.Store.GrantOnItem(ctx, item.Key, row)
	if grant != nil {
		// Only the row tells whose rights will change, so it is read again under that group's lock.
		if err := c.lock(ctx, grant.GroupID); err != nil {
			return err
		}
		grant, err = c.Store.GrantOnItem(ctx, item.Key, row)
	}
	if err != nil {
		return err
	}
	if grant == nil {
		return noSuchWayIn(item)
	}
	if err := c.requireCuttingOff(ctx, c.GrantAsWayIn(item.Item, grant)); err != nil {
		return err
	}
	return c.deleteGrants(ctx, *grant)
}

func (c *change) cutOffParent(ctx context.Context, item *session.Item, row int64) error {
	relation, err := c.Store.RelationToItem(ctx, item.Key, row)
	if relation != nil {
		// The row is written back whole, so a sibling must not shift its position meanwhile.
		if err := c.lock(ctx, childrenOf(relation.ParentID)); err != nil {
			return err
		}
		relation, err = c.Store.RelationToItem(ctx, item.Key, row)
	}
	if err != nil {
		return err
	}
	if relation == nil {
		return noSuchWayIn(item)
	}
	if err := c.requireCuttingOff(ctx, session.RelationAsWayIn(relation)); err != nil {
		return err
	}
	closed := relation.Relation
	closed.Propagation = perm.Propagation{}
	return c.writeRelation(ctx, *relation, &relation.Relation, &closed)
}

func (c *change) cutOffScopedGrant(ctx context.Context, item *session.Item, row int64) error {
	grant, err := c.Store.ScopedGrantOnItem(ctx, item.Key, row)
	if grant != nil {
		// Only the row tells whose rights will change, so it is read again under that group's lock.
		if err := c.lock(ctx, grant.GroupID); err != nil {
			return err
		}
		grant, err = c.Store.ScopedGrantOnItem(ctx, item.Key, row)
	}
	if err != nil {
		return err
	}
	if grant == nil {
		return noSuchWayIn(item)
	}
	if err := c.requireCuttingOff(ctx, session.ScopedGrantAsWayIn(item.Item, grant)); err != nil {
		return err
	}
	if _, err := c.Store.RemoveScopedGrant(ctx, grant.ScopedGrant); err != nil {
		return err
	}
	name := ScopedGrantInput{GroupID: grant.GroupID, Action: grant.Action, ItemID: &item.ID}
	return c.recordScopedGrant(ctx, name, grant.ScopedGrant, &grant.ExpiresAt, nil)
}
