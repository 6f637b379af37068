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

// PropagationInput has the attributes to set.
type PropagationInput struct {
	// PassEverything gives each omitted attribute its highest value.
	PassEverything *bool

	ContentViewPropagation                                                          *perm.ContentViewPropagation
	UpperViewLevelsPropagation                                                      *perm.UpperViewLevelsPropagation
	GrantViewPropagation, WatchPropagation, EditPropagation, RequestHelpPropagation *bool
}

// over returns p with the given attributes in place of its own. The input may be nil.
func (in *PropagationInput) over(p perm.Propagation) perm.Propagation {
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

// overDefault is over for a new relation to this child.
func (in *PropagationInput) overDefault(child *session.Item) perm.Propagation {
	return in.over(perm.DefaultPropagation(child.Can.Rights))
}

// RelationName names a relation by its two ends.
type RelationName struct{ ParentID, ChildID string }

// ItemRelationInput names a relation, and what to set on it.
type ItemRelationInput struct {
	RelationName
	Position    *int
	Propagation *PropagationInput
}

// MoveItemInput names a relation, and the one to replace it with.
type MoveItemInput struct {
	ID, FromParentID, ToParentID string
	Position                     *int
	Propagation                  *PropagationInput
	KeepPropagation              bool
}

// LinkItems puts a child into a parent. The caller needs canLink on the parent, and INFO on the child.
func (w *Writer) LinkItems(ctx context.Context, in ItemRelationInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("linkItems", preview, in.ChildID, in.ParentID),
		func(c *change) (store.NamedRelation, error) {
			parent, err := c.VisibleItem(ctx, in.ParentID, session.RequireLink)
			if err != nil {
				return store.NamedRelation{}, err
			}
			child, err := c.VisibleItem(ctx, in.ChildID, requireLinkable)
			if err != nil {
				return store.NamedRelation{}, err
			}
			passes, err := c.newPropagation(ctx, child, in.Propagation, nil)
			if err != nil {
				return store.NamedRelation{}, err
			}
			return c.link(ctx, parent, child, in.Position, passes)
		})
}

// UpdateItemRelation needs canLink on the parent, and works on a hidden child.
func (w *Writer) UpdateItemRelation(ctx context.Context, in ItemRelationInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("updateItemRelation", preview, in.ChildID, in.ParentID),
		func(c *change) (store.NamedRelation, error) {
			old, child, err := c.findRelation(ctx, in.RelationName, session.RequireLink)
			if err != nil {
				return old, err
			}
			updated := old
			updated.Propagation = in.Propagation.over(old.Propagation)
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

// MoveItem is an unlink and a link, with rights judged before either.
// An item of a scoped type needs canDelete on all that changes scope, and CREATE at the destination, in place of canLink
// on the parents. Taking it from a parent that its scope does not come from still needs canLink there.
func (w *Writer) MoveItem(ctx context.Context, in MoveItemInput, preview Preview) (*RelationResult, error) {
	return w.mutateRelation(ctx, relationPlan("moveItem", preview, in.ID, in.FromParentID, in.ToParentID),
		func(c *change) (none store.NamedRelation, _ error) {
			item, err := c.VisibleItem(ctx, in.ID, requireLinkable)
			if err != nil {
				return none, err
			}
			isScoped := item.Scoping != perm.ScopingNone
			onOldParent := func(parent *session.Item) error {
				if isScoped && item.TakesScopeFrom(parent.Facts(), item.Scoping) {
					return session.RequireUnlocked(parent)
				}
				return session.RequireLink(parent)
			}
			onNewParent := session.RequireLink
			if isScoped {
				onNewParent = session.RequireUnlocked
			}
			old, _, err := c.findRelation(ctx, RelationName{in.FromParentID, in.ID}, onOldParent)
			if err != nil {
				return none, err
			}
			parent, err := c.VisibleItem(ctx, in.ToParentID, onNewParent)
			if err != nil {
				return none, err
			}
			var kept *perm.Propagation
			if in.KeepPropagation {
				kept = &old.Propagation
			}
			passes, err := c.newPropagation(ctx, item, in.Propagation, kept)
			if err != nil {
				return none, err
			}
			if isScoped {
				if err := c.changeScope(ctx, item, parent); err != nil {
					return none, err
				}
			}
			if err := c.writeRelation(ctx, old, &old.Relation, nil); err != nil {
				return none, err
			}
			return c.link(ctx, parent, item, in.Position, passes)
		})
}

// relationPlan is the plan of a mutation that changes a child's relations to these parents.
func relationPlan(action string, preview Preview, childID string, parentIDs ...string) plan {
	return plan{
		action: action, changesGraph: true, Preview: preview,
		locks: append(collect.Map(parentIDs, childrenOf), childID),
		items: append(parentIDs, childID),
	}
}

func (w *Writer) mutateRelation(
	ctx context.Context, p plan, work func(*change) (store.NamedRelation, error),
) (*RelationResult, error) {
	var written store.NamedRelation
	outcome, err := w.mutate(ctx, p, func(c *change) (err error) {
		written, err = work(c)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &RelationResult{outcome, written}, nil
}

func requireLinkable(child *session.Item) error {
	return child.Can.RequireFlag(perm.MayBeLinked(child.Facts(), child.Can), "canLink", child.ID)
}

func (c *change) findRelation(
	ctx context.Context, in RelationName, onParent session.ItemCheck,
) (found store.NamedRelation, child *session.Item, err error) {
	parent, err := c.VisibleItem(ctx, in.ParentID, onParent)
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
	return store.NamedRelation{Relation: *relation, ParentID: parent.ID, ChildID: child.ID}, child, nil
}

// newPropagation returns the checked attributes of a new relation to a child. The omitted ones are the defaults, or
// those of kept if it is set, as far as the caller's rights with no end allow.
func (c *change) newPropagation(
	ctx context.Context, child *session.Item, in *PropagationInput, kept *perm.Propagation,
) (perm.Propagation, error) {
	lasting, err := c.lastingRights(ctx, child)
	if err != nil {
		return perm.Propagation{}, err
	}
	omitted := perm.DefaultPropagation(lasting)
	if kept != nil {
		omitted = perm.SettablePropagation(*kept, lasting)
	}
	passes := in.over(omitted)
	return passes, perm.CheckLastingPropagation(perm.Propagation{}, passes, child.Can.Rights, lasting)
}

// link makes a relation. The caller has checked the rights on both ends; link checks the attributes and for cycles.
func (c *change) link(
	ctx context.Context, parent, child *session.Item, position *int, passes perm.Propagation,
) (store.NamedRelation, error) {
	made := store.NamedRelation{ParentID: parent.ID, ChildID: child.ID}
	made.Parent, made.Child, made.Propagation = parent.Key, child.Key, passes
	if err := perm.CheckPropagation(perm.Propagation{}, made.Propagation, child.Can.Rights); err != nil {
		return made, err
	}
	if existing, err := c.Store.Relation(ctx, parent.Key, child.Key); err != nil || existing != nil {
		return made, orConflict(err, "item %q is already a child of %q", child.ID, parent.ID)
	}
	if isCycle, err := c.Store.IsAtOrAbove(ctx, child.Key, parent.Key); err != nil || isCycle {
		return made, orConflict(err, "linking %q under %q would make a cycle", child.ID, parent.ID)
	}
	var err error
	if made.Position, err = c.Store.NextPosition(ctx, parent.Key); err != nil {
		return made, err
	}
	if err := c.reposition(ctx, &made.Relation, position); err != nil {
		return made, err
	}
	if err := c.writeRelation(ctx, made, nil, &made.Relation); err != nil || child.Can.CanDelete {
		return made, err
	}
	return made, c.Store.Deferred().MarkBorrowed(ctx, parent.Key, child.Key)
}

func (c *change) reposition(ctx context.Context, relation *store.Relation, position *int) error {
	if position == nil || *position == relation.Position {
		return nil
	}
	if err := perm.CheckPosition(*position, perm.MaxChosenPosition); err != nil {
		return err
	}
	from := relation.Position
	relation.Position = *position
	return c.makeRoom(ctx, relation, from)
}

// writeRelation stores, records and propagates a relation. Before or after is nil where it does not exist.
func (c *change) writeRelation(ctx context.Context, ends store.NamedRelation, before, after *store.Relation) (err error) {
	if err := c.lockRelation(ctx, ends); err != nil {
		return err
	}
	c.record(store.AuditEntry{ItemID: ends.ChildID, ItemKey: ends.Child}, relationSnapshot(ends.ParentID, before),
		relationSnapshot(ends.ParentID, after))
	change := propagate.RelationChange{Parent: ends.Parent, Child: ends.Child}
	if before != nil {
		change.Old = before.Propagation
	}
	if after != nil {
		change.New, err = after.Propagation, c.Store.SaveRelation(ctx, *after)
	} else {
		err = c.Store.DeleteRelation(ctx, ends.Parent, ends.Child)
	}
	if err != nil {
		return err
	}
	if err := propagate.Relation(ctx, c.Store, change); err != nil {
		return err
	}
	return c.touchBelowRelation(ctx, change)
}
