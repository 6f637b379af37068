package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// CutOffWayIn closes one way in to an item: it deletes a grant or a scoped grant, or makes a relation pass no rights.
// Only the item's owners may call it. No error names the receiver or the parent, which may be hidden from the owner.
func (w *Writer) CutOffWayIn(ctx context.Context, itemID string, way perm.WayInKey, preview Preview) (*ItemResult, error) {
	p := plan{name: "cutOffWayIn", Preview: preview}
	if way.Kind == perm.WayInByParent {
		p.mayAffectAnyone, p.exclusiveLocks = true, []string{itemID}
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

// requireCuttingOff returns the reason why the caller may not cut off this way in, or nil if the caller may.
func (c *change) requireCuttingOff(ctx context.Context, way session.WayIn) error {
	refusals, err := c.RefusalsToCutOff(ctx, []session.WayIn{way})
	if err != nil {
		return err
	}
	return refusals[0]
}

func (c *change) cutOffGrant(ctx context.Context, item *session.Item, rowKey int64) error {
	grant, err := c.Store.GrantOnItem(ctx, item.Key, rowKey)
	if grant != nil {
		// The receiver to lock is known only once the grant has been read, so the grant is read again under the lock.
		if err := c.lock(ctx, grant.GroupID); err != nil {
			return err
		}
		grant, err = c.Store.GrantOnItem(ctx, item.Key, rowKey)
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

// cutOffParent makes the relation from one of the item's parents pass no rights. The relation itself stays.
func (c *change) cutOffParent(ctx context.Context, item *session.Item, rowKey int64) error {
	relation, err := c.Store.RelationToItem(ctx, item.Key, rowKey)
	if relation != nil {
		// The row is written back whole, with the item's place among the parent's children. So their order is locked, and
		// the row is read again.
		if err := c.lock(ctx, childrenLockName(relation.ParentID)); err != nil {
			return err
		}
		relation, err = c.Store.RelationToItem(ctx, item.Key, rowKey)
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

func (c *change) cutOffScopedGrant(ctx context.Context, item *session.Item, rowKey int64) error {
	grant, err := c.Store.ScopedGrantOnItem(ctx, item.Key, rowKey)
	if grant != nil {
		// The receiver to lock is known only once the grant has been read, so the grant is read again under the lock.
		if err := c.lock(ctx, grant.GroupID); err != nil {
			return err
		}
		grant, err = c.Store.ScopedGrantOnItem(ctx, item.Key, rowKey)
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
	asInput := ScopedGrantInput{GroupID: grant.GroupID, Action: grant.Action, ItemID: &item.ID}
	// The last two arguments are the grant's end before and after the change. Nil means that the grant is gone.
	return c.recordScopedGrant(ctx, asInput, grant.ScopedGrant, &grant.ExpiresAt, nil)
}
