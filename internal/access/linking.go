package access

import (
	"context"
	"math"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/propagate"
	"canopy/internal/store"
)

// PropagationInput has the attributes to set.
type PropagationInput struct {
	ContentViewPropagation                                                          *perm.ContentViewPropagation
	UpperViewLevelsPropagation                                                      *perm.UpperViewLevelsPropagation
	GrantViewPropagation, WatchPropagation, EditPropagation, RequestHelpPropagation *bool
}

// over may be called on nil.
func (in *PropagationInput) over(p perm.Propagation) perm.Propagation {
	if in != nil {
		assign(&p.ContentViewPropagation, in.ContentViewPropagation)
		assign(&p.UpperViewLevelsPropagation, in.UpperViewLevelsPropagation)
		assign(&p.GrantViewPropagation, in.GrantViewPropagation)
		assign(&p.WatchPropagation, in.WatchPropagation)
		assign(&p.EditPropagation, in.EditPropagation)
		assign(&p.RequestHelpPropagation, in.RequestHelpPropagation)
	}
	return p
}

// UnlinkItemsInput names a relation.
type UnlinkItemsInput struct{ ParentID, ChildID string }

// ItemRelationInput names a relation, and what to set on it.
type ItemRelationInput struct {
	UnlinkItemsInput
	Position    *int
	Propagation *PropagationInput
}

// MoveItemInput names a relation, and the one to replace it with.
type MoveItemInput struct {
	ID, FromParentID, ToParentID string
	Position                     *int
	Propagation                  *PropagationInput
}

// LinkItems needs canLink on the parent, and INFO on the child.
func (s *Session) LinkItems(ctx context.Context, in ItemRelationInput, preview Preview) (*ItemRelationPayload, error) {
	return s.changeRelation(ctx, "linkItems", preview, func(c *change) (store.NamedRelation, error) {
		parent, err := c.visibleItem(ctx, in.ParentID, (*target).requireLink)
		if err != nil {
			return store.NamedRelation{}, err
		}
		child, err := c.visibleItem(ctx, in.ChildID, requireLinkable)
		if err != nil {
			return store.NamedRelation{}, err
		}
		return c.link(ctx, parent, child, in.Position, in.Propagation)
	})
}

// UpdateItemRelation needs canLink on the parent, and works on a hidden child.
func (s *Session) UpdateItemRelation(ctx context.Context, in ItemRelationInput, preview Preview) (*ItemRelationPayload, error) {
	return s.changeRelation(ctx, "updateItemRelation", preview, func(c *change) (store.NamedRelation, error) {
		old, child, err := c.findRelation(ctx, in.UnlinkItemsInput, (*target).requireLink)
		if err != nil {
			return old, err
		}
		updated := old
		updated.Propagation = in.Propagation.over(old.Propagation)
		if err := perm.CheckPropagation(old.Propagation, updated.Propagation, child.can.Rights); err != nil {
			return old, err
		}
		if err := c.reposition(ctx, &updated.Relation, in.Position); err != nil {
			return old, err
		}
		return updated, c.writeRelation(ctx, old, &old.Relation, &updated.Relation)
	})
}

// UnlinkItems needs canLink on the parent, which it returns, and works on a hidden child.
func (s *Session) UnlinkItems(ctx context.Context, in UnlinkItemsInput, preview Preview) (*ItemPayload, error) {
	return s.changeItem(ctx, in.ParentID, plan{action: "unlinkItems", isBroad: true, Preview: preview}, func(c *change) error {
		old, _, err := c.findRelation(ctx, in, (*target).requireLink)
		if err != nil {
			return err
		}
		return c.writeRelation(ctx, old, &old.Relation, nil)
	})
}

// MoveItem is an unlink and a link, with rights judged before either.
// An item of a scoped type needs canDelete on all that changes scope, and CREATE at the destination, in place of canLink
// on the parents. Taking it from a parent that its scope does not come from still needs canLink there.
func (s *Session) MoveItem(ctx context.Context, in MoveItemInput, preview Preview) (*ItemRelationPayload, error) {
	return s.changeRelation(ctx, "moveItem", preview, func(c *change) (none store.NamedRelation, _ error) {
		item, err := c.visibleItem(ctx, in.ID, requireLinkable)
		if err != nil {
			return none, err
		}
		isScoped := item.Scoping != perm.ScopingNone
		onOldParent := func(parent *target) error {
			if isScoped && item.TakesScopeFrom(&parent.Item.Item, item.Scoping) {
				return parent.requireUnlocked()
			}
			return parent.requireLink()
		}
		onNewParent := (*target).requireLink
		if isScoped {
			onNewParent = (*target).requireUnlocked
		}
		old, _, err := c.findRelation(ctx, UnlinkItemsInput{in.FromParentID, in.ID}, onOldParent)
		if err != nil {
			return none, err
		}
		parent, err := c.visibleItem(ctx, in.ToParentID, onNewParent)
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
		return c.link(ctx, parent, item, in.Position, in.Propagation)
	})
}

func (s *Session) changeRelation(ctx context.Context, action string, preview Preview, work func(*change) (store.NamedRelation, error)) (*ItemRelationPayload, error) {
	var written store.NamedRelation
	outcome, err := s.mutate(ctx, plan{action: action, isBroad: true, Preview: preview}, func(c *change) (err error) {
		written, err = work(c)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &ItemRelationPayload{outcome, written}, nil
}

func requireLinkable(child *target) error {
	return child.can.RequireFlag(perm.MayBeLinked(&child.Item.Item, child.can), "canLink", child.ID)
}

func (c *change) findRelation(ctx context.Context, in UnlinkItemsInput, onParent func(*target) error) (found store.NamedRelation, child *target, err error) {
	parent, err := c.visibleItem(ctx, in.ParentID, onParent)
	if err != nil {
		return found, nil, err
	}
	var relation *store.Relation
	if child, err = c.anyItem(ctx, in.ChildID); child != nil {
		relation, err = c.q.Relation(ctx, parent.Key, child.Key)
	}
	if err != nil {
		return found, nil, err
	}
	if relation == nil {
		return found, nil, fault.NotFound.New("item %q has no child %q", in.ParentID, in.ChildID)
	}
	return store.NamedRelation{Relation: *relation, ParentID: parent.ID, ChildID: child.ID}, child, nil
}

// link makes a relation, once the rights on both ends are known to suffice for one.
func (c *change) link(ctx context.Context, parent, child *target, position *int, attributes *PropagationInput) (store.NamedRelation, error) {
	made := store.NamedRelation{ParentID: parent.ID, ChildID: child.ID}
	made.Parent, made.Child, made.Propagation = parent.Key, child.Key, attributes.over(perm.DefaultPropagation(child.can.Rights))
	if err := perm.CheckPropagation(perm.Propagation{}, made.Propagation, child.can.Rights); err != nil {
		return made, err
	}
	if existing, err := c.q.Relation(ctx, parent.Key, child.Key); err != nil || existing != nil {
		return made, orConflict(err, "item %q is already a child of %q", child.ID, parent.ID)
	}
	if isCycle, err := c.q.IsAtOrAbove(ctx, child.Key, parent.Key); err != nil || isCycle {
		return made, orConflict(err, "linking %q under %q would make a cycle", child.ID, parent.ID)
	}
	var err error
	if made.Position, err = c.q.NextPosition(ctx, parent.Key); err != nil {
		return made, err
	}
	if err := c.reposition(ctx, &made.Relation, position); err != nil {
		return made, err
	}
	return made, c.writeRelation(ctx, made, nil, &made.Relation)
}

// orConflict returns err if there is one, and else a CONFLICT.
func orConflict(err error, format string, args ...any) error {
	if err != nil {
		return err
	}
	return fault.Conflict.New(format, args...)
}

// maxPosition leaves room for as many siblings again to go last.
const maxPosition = math.MaxInt32 / 2

func (c *change) reposition(ctx context.Context, relation *store.Relation, position *int) error {
	if position == nil || *position == relation.Position {
		return nil
	}
	if *position < 0 || *position > maxPosition {
		return fault.BadInput.New("position must be from 0 to %d", maxPosition)
	}
	from := relation.Position
	relation.Position = *position
	return c.makeRoom(ctx, relation, from)
}

// writeRelation stores, records and propagates a relation. Before or after is nil where it does not exist.
func (c *change) writeRelation(ctx context.Context, ends store.NamedRelation, before, after *store.Relation) (err error) {
	c.record(store.AuditEntry{ItemID: ends.ChildID, ItemKey: ends.Child}, relationSnapshot(ends.ParentID, before), relationSnapshot(ends.ParentID, after))
	change := propagate.RelationChange{Parent: ends.Parent, Child: ends.Child}
	if before != nil {
		change.Old = before.Propagation
	}
	if after != nil {
		change.New, err = after.Propagation, c.q.SaveRelation(ctx, *after)
	} else {
		err = c.q.DeleteRelation(ctx, ends.Parent, ends.Child)
	}
	if err != nil {
		return err
	}
	cells, err := propagate.Relation(ctx, c.q, change)
	c.touch(cells...)
	return err
}
