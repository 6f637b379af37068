package command

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/session"
	"canopy/internal/store"
)

// PropagationInput has the attributes of a relation that say which rights pass from the parent to the child. A nil
// attribute is omitted.
type PropagationInput struct {
	// PassEverything gives each omitted attribute its highest value.
	PassEverything *bool

	ContentViewPropagation                                                          *perm.ContentViewPropagation
	UpperViewLevelsPropagation                                                      *perm.UpperViewLevelsPropagation
	GrantViewPropagation, WatchPropagation, EditPropagation, RequestHelpPropagation *bool
}

// mergedWith returns p, with each attribute that the input gives in place of p's own. The input may be nil.
func (in *PropagationInput) mergedWith(p perm.Propagation) perm.Propagation {
	if in != nil {
		if optional.OrZero(in.PassEverything) {
			p = perm.FullPropagation
		}
		optional.Assign(&p.ContentViewPropagation, in.ContentViewPropagation)
		optional.Assign(&p.UpperViewLevelsPropagation, in.UpperViewLevelsPropagation)
		optional.Assign(&p.GrantViewPropagation, in.GrantViewPropagation)
		optional.Assign(&p.WatchPropagation, in.WatchPropagation)
		optional.Assign(&p.EditPropagation, in.EditPropagation)
		optional.Assign(&p.RequestHelpPropagation, in.RequestHelpPropagation)
	}
	return p
}

// mergedWithDefault returns the default propagation for a new relation to this child, with each attribute that the input
// gives in place of the default.
func (in *PropagationInput) mergedWithDefault(child *session.Item) perm.Propagation {
	return in.mergedWith(perm.DefaultPropagation(child.Can.Rights))
}

// RelationName identifies a relation by its parent and its child.
type RelationName struct{ ParentID, ChildID string }

// ItemRelationInput names a relation, and what to set on it.
type ItemRelationInput struct {
	RelationName
	Position    *int
	Propagation *PropagationInput
}

// MoveItemInput names an item, the parent that it leaves and the parent that it moves to.
type MoveItemInput struct {
	ID, FromParentID, ToParentID string
	Position                     *int
	Propagation                  *PropagationInput
	// KeepPropagation takes each omitted attribute from the old relation, and not from the defaults.
	KeepPropagation bool
}

// LinkItems puts a child into a parent. The caller needs canLink on the parent, and INFO on the child.
func (w *Writer) LinkItems(ctx context.Context, in ItemRelationInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("linkItems", preview, in.ChildID, in.ParentID),
		func(c *change) (store.RelationWithIDs, error) {
			parent, err := c.VisibleItem(ctx, in.ParentID, session.RequireLink)
			if err != nil {
				return store.RelationWithIDs{}, err
			}
			child, err := c.VisibleItem(ctx, in.ChildID, requireLinkable)
			if err != nil {
				return store.RelationWithIDs{}, err
			}
			propagation, err := c.newPropagation(ctx, child, in.Propagation, nil)
			if err != nil {
				return store.RelationWithIDs{}, err
			}
			return c.link(ctx, parent, child, in.Position, propagation)
		})
}

// UpdateItemRelation changes a relation's position or propagation. The caller needs canLink on the parent. The child
// may be hidden from the caller.
func (w *Writer) UpdateItemRelation(ctx context.Context, in ItemRelationInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("updateItemRelation", preview, in.ChildID, in.ParentID),
		func(c *change) (store.RelationWithIDs, error) {
			old, child, err := c.findRelation(ctx, in.RelationName, session.RequireLink)
			if err != nil {
				return old, err
			}
			updated := old
			updated.Propagation = in.Propagation.mergedWith(old.Propagation)
			lasting, err := c.lastingRights(ctx, child)
			if err != nil {
				return old, err
			}
			if err := perm.CheckLastingPropagation(old.Propagation, updated.Propagation, child.Can.Rights, lasting); err != nil {
				return old, err
			}
			if err := c.reposition(ctx, &updated.Relation, in.Position); err != nil {
				return old, err
			}
			return updated, c.writeRelation(ctx, old, &old.Relation, &updated.Relation)
		})
}

// UnlinkItems takes a child, which may be hidden, out of a parent, and returns the parent. The caller needs canLink on
// the parent.
func (w *Writer) UnlinkItems(ctx context.Context, in RelationName, preview Preview) (*ItemResult, error) {
	return w.mutateItem(ctx, in.ParentID, relationPlan("unlinkItems", preview, in.ChildID, in.ParentID),
		func(c *change) error {
			old, _, err := c.findRelation(ctx, in, session.RequireLink)
			if err != nil {
				return err
			}
			return c.writeRelation(ctx, old, &old.Relation, nil)
		})
}

// MoveItem unlinks an item from one parent and links it to another. The caller's rights are judged as they were before
// both steps. The caller needs canLink on both parents.
//
// If the item is of a type whose items have a scope, the caller instead needs canDelete on every item whose scopes change,
// and the action CREATE at the destination. If the item's scope does not come from the old parent, canLink on that parent
// is still needed.
func (w *Writer) MoveItem(ctx context.Context, in MoveItemInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("moveItem", preview, in.ID, in.FromParentID, in.ToParentID),
		func(c *change) (noRelation store.RelationWithIDs, _ error) {
			item, err := c.VisibleItem(ctx, in.ID, requireLinkable)
			if err != nil {
				return noRelation, err
			}
			isScoped := item.Scoping != perm.ScopingNone
			checkOldParent := func(parent *session.Item) error {
				if isScoped && item.TakesScopeFrom(parent.Facts(), item.Scoping) {
					return session.RequireUnlocked(parent)
				}
				return session.RequireLink(parent)
			}
			checkNewParent := session.RequireLink
			if isScoped {
				checkNewParent = session.RequireUnlocked
			}
			old, _, err := c.findRelation(ctx, RelationName{in.FromParentID, in.ID}, checkOldParent)
			if err != nil {
				return noRelation, err
			}
			parent, err := c.VisibleItem(ctx, in.ToParentID, checkNewParent)
			if err != nil {
				return noRelation, err
			}
			var kept *perm.Propagation
			if in.KeepPropagation {
				kept = &old.Propagation
			}
			propagation, err := c.newPropagation(ctx, item, in.Propagation, kept)
			if err != nil {
				return noRelation, err
			}
			if isScoped {
				if err := c.changeScope(ctx, item, parent); err != nil {
					return noRelation, err
				}
			}
			if err := c.writeRelation(ctx, old, &old.Relation, nil); err != nil {
				return noRelation, err
			}
			return c.link(ctx, parent, item, in.Position, propagation)
		})
}

// relationPlan is the plan of a mutation that changes a child's relations to these parents.
func relationPlan(mutationName string, preview Preview, childID string, parentIDs ...string) plan {
	return plan{
		name: mutationName, mayAffectAnyone: true, Preview: preview,
		exclusiveLocks: append(collect.Map(parentIDs, childrenLockName), childID),
		itemsToLookUp:  append(parentIDs, childID),
	}
}

// mutateRelation is mutate for a mutation whose payload has the relation that work returns.
func (w *Writer) mutateRelation(
	ctx context.Context, p plan, work func(*change) (store.RelationWithIDs, error),
) (*RelationResult, error) {
	var written store.RelationWithIDs
	outcome, err := w.mutate(ctx, p, func(c *change) (err error) {
		written, err = work(c)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &RelationResult{outcome, written}, nil
}

// requireLinkable refuses to put an item under a parent if the item is in a workspace and the caller lacks canLink on
// it.
func requireLinkable(child *session.Item) error {
	return child.Can.RequireFlag(perm.MayBeLinked(child.Facts(), child.Can), "canLink", child.ID)
}

// findRelation returns a relation and its child, or a NOT_FOUND error. The parent must be visible and pass checkParent.
// The child may be hidden.
func (c *change) findRelation(
	ctx context.Context, in RelationName, checkParent session.ItemCheck,
) (found store.RelationWithIDs, child *session.Item, err error) {
	parent, err := c.VisibleItem(ctx, in.ParentID, checkParent)
	if err != nil {
		return found, nil, err
	}
	var relation *store.Relation
	if child, err = c.FindItem(ctx, in.ChildID); child != nil {
		relation, err = c.Store.Relation(ctx, parent.Key, child.Key)
	}
	if err != nil {
		return found, nil, err
	}
	if relation == nil {
		return found, nil, fault.NotFound.New("item %q has no child %q", in.ParentID, in.ChildID)
	}
	return store.RelationWithIDs{Relation: *relation, ParentID: parent.ID, ChildID: child.ID}, child, nil
}

// newPropagation returns the propagation for a new relation to a child, and checks that the caller may set it. An
// attribute that the input omits is taken from kept, or from the defaults if kept is nil. Such an attribute is lowered
// to what the caller could set using only rights that have no end.
func (c *change) newPropagation(
	ctx context.Context, child *session.Item, in *PropagationInput, kept *perm.Propagation,
) (perm.Propagation, error) {
	lasting, err := c.lastingRights(ctx, child)
	if err != nil {
		return perm.Propagation{}, err
	}
	defaults := perm.DefaultPropagation(lasting)
	if kept != nil {
		defaults = perm.SettablePropagation(*kept, lasting)
	}
	propagation := in.mergedWith(defaults)
	return propagation, perm.CheckLastingPropagation(perm.Propagation{}, propagation, child.Can.Rights, lasting)
}

// link makes a relation, at the end of the parent's children if position is nil. The rights to link the parent and the
// child must have been checked already. It checks the propagation, and refuses a duplicate or a cycle. The child is
// marked as borrowed if the caller could not delete it.
func (c *change) link(
	ctx context.Context, parent, child *session.Item, position *int, propagation perm.Propagation,
) (store.RelationWithIDs, error) {
	relation := store.RelationWithIDs{ParentID: parent.ID, ChildID: child.ID}
	relation.Parent, relation.Child, relation.Propagation = parent.Key, child.Key, propagation
	if err := perm.CheckPropagation(perm.Propagation{}, relation.Propagation, child.Can.Rights); err != nil {
		return relation, err
	}
	if existing, err := c.Store.Relation(ctx, parent.Key, child.Key); err != nil || existing != nil {
		return relation, errOrConflict(err, "item %q is already a child of %q", child.ID, parent.ID)
	}
	if isCycle, err := c.Store.IsItemAtOrAbove(ctx, child.Key, parent.Key); err != nil || isCycle {
		return relation, errOrConflict(err, "linking %q under %q would make a cycle", child.ID, parent.ID)
	}
	var err error
	if relation.Position, err = c.Store.NextPosition(ctx, parent.Key); err != nil {
		return relation, err
	}
	if err := c.reposition(ctx, &relation.Relation, position); err != nil {
		return relation, err
	}
	if err := c.writeRelation(ctx, relation, nil, &relation.Relation); err != nil || child.Can.CanDelete {
		return relation, err
	}
	return relation, c.Store.Deferred().MarkBorrowed(ctx, parent.Key, child.Key)
}

// reposition sets a relation's position, and shifts its siblings to make room. It does not store the relation itself,
// and does nothing if position is nil.
func (c *change) reposition(ctx context.Context, relation *store.Relation, position *int) error {
	if position == nil || *position == relation.Position {
		return nil
	}
	if err := perm.CheckPosition(*position, perm.MaxChosenPosition); err != nil {
		return err
	}
	from := relation.Position
	relation.Position = *position
	return c.shiftSiblings(ctx, relation, from)
}

// writeRelation stores and records a change to a relation, and updates item_reach to match. Only the ids and keys of the
// parent and the child are read from parentAndChild. Before is nil for a new relation, and after is nil to delete the
// relation.
func (c *change) writeRelation(ctx context.Context, parentAndChild store.RelationWithIDs, before, after *store.Relation) (err error) {
	if err := c.lockRelation(ctx, parentAndChild); err != nil {
		return err
	}
	c.record(store.AuditEntry{ItemID: parentAndChild.ChildID, ItemKey: parentAndChild.Child},
		relationForAudit(parentAndChild.ParentID, before), relationForAudit(parentAndChild.ParentID, after))
	relationChange := propagate.RelationChange{Parent: parentAndChild.Parent, Child: parentAndChild.Child}
	if before != nil {
		relationChange.Old = before.Propagation
	}
	if after != nil {
		relationChange.New = after.Propagation
		err = c.Store.SaveRelation(ctx, *after)
	} else {
		err = c.Store.DeleteRelation(ctx, parentAndChild.Parent, parentAndChild.Child)
	}
	if err != nil {
		return err
	}
	if err := propagate.AfterRelationChange(ctx, c.Store, relationChange); err != nil {
		return err
	}
	return c.noteAffectedByRelation(ctx, relationChange)
}
