package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// CreateItemInput describes a new item.
type CreateItemInput struct {
	ID          *string
	Type, Title string
	TextsInput
	ParentID, WorkspaceID *string
	Propagation           *PropagationInput
	TimingInput
	Identifier *string
}

// UpdateItemInput names an item, and the fields to change.
type UpdateItemInput struct {
	ID         string
	Title      *string
	Identifier optional.Field[*string]
	TextsInput
	TimingInput
	Type *string
}

// CreateItem creates an item. With a parent, the caller needs canLink on the parent. If the type is scoped, which means
// that an admin has defined how its items get a scope, the caller needs the action CREATE instead. In a workspace, the
// caller must be a member or a steward. With neither a parent nor a workspace, the caller needs the privilege
// CREATE_ROOT_ITEM. The caller becomes the owner, unless the item has a scoped type or is in a workspace.
func (w *Writer) CreateItem(ctx context.Context, in CreateItemInput) (*ItemResult, error) {
	result := &ItemResult{}
	var err error
	// mayAffectAnyone says that anybody's permissions may change, so that the mutation wakes every subscription.
	p := plan{name: "createItem", mayAffectAnyone: in.ParentID != nil || in.ID != nil}
	if in.ParentID != nil {
		p.exclusiveLocks, p.itemsToLookUp = []string{childrenLockName(*in.ParentID)}, []string{*in.ParentID}
	}
	result.Outcome, err = w.mutate(ctx, p, func(c *change) (err error) {
		if result.ItemID, err = c.chooseID(in.ID); err != nil {
			return err
		}
		return c.createItem(ctx, result.ItemID, in)
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (c *change) createItem(ctx context.Context, id string, in CreateItemInput) error {
	if err := c.CheckName("type", in.Type); err != nil {
		return err
	}
	if err := c.CheckTitle("title", noStoredTitle, &in.Title); err != nil {
		return err
	}
	if in.Propagation != nil && in.ParentID == nil {
		return fault.BadInput.New("propagation needs a parentId")
	}
	item, parent, err := c.PrepareNewItem(ctx, in.Type, in.ParentID, in.WorkspaceID)
	if err != nil {
		return err
	}
	item.ID, item.Title = id, in.Title
	if _, err := c.setIdentifier(ctx, item, in.Identifier); err != nil {
		return err
	}
	// An item's texts are its description, content, solution and metadata.
	var texts store.Texts
	if err := in.applyTo(&texts); err != nil {
		return err
	}
	if err := c.Store.CreateItem(ctx, item, texts); err != nil {
		return err
	}
	if in.changesTiming() {
		if err := c.setTiming(ctx, item, texts, in.TimingInput); err != nil {
			return err
		}
	}
	entry := itemAuditEntry(item)
	entry.SubjectKey = perm.Everyone // This wakes all subscriptions, as a scope or a workspace may show the item to anyone.
	c.record(entry, nil, itemForAudit(item, texts))
	if item.Scoping == perm.ScopingNone && item.Workspace == 0 {
		ownership := perm.Terms{Rights: perm.Rights{IsOwner: true}}
		// selfGrant has the caller as both its receiver and its source.
		if err := c.writeGrants(ctx, writeOfTerms(selfGrant(c.CallerAsGroup(), item, perm.OriginSelf), ownership)); err != nil {
			return err
		}
	}
	if parent == nil {
		return nil
	}
	child, err := c.FindItem(ctx, id)
	if err == nil {
		// The nil position puts the new item after the parent's other children.
		_, err = c.link(ctx, parent, child, nil, in.Propagation.mergedWithDefault(child))
	}
	return err
}

// UpdateItem changes an item's fields. The caller needs canEdit ALL on the item. Only admins may change the type.
func (w *Writer) UpdateItem(ctx context.Context, in UpdateItemInput) (*ItemResult, error) {
	p := plan{name: "updateItem", exclusiveLocks: []string{in.ID}, mayAffectAnyone: in.Identifier.IsSet() || in.changesTiming()}
	return w.mutateItem(ctx, in.ID, p, func(c *change) error {
		found, texts, err := c.itemWithTexts(ctx, in.ID, session.RequireEdit)
		if err != nil {
			return err
		}
		if err := c.CheckTitle("title", found.Title, in.Title); err != nil {
			return err
		}
		item, before := found.Item, itemForAudit(found.Item, texts)
		if err := c.changeType(ctx, item, in.Type); err != nil {
			return err
		}
		if err := in.applyTo(&texts); err != nil {
			return err
		}
		optional.Assign(&item.Title, in.Title)
		if identifier, isSet := in.Identifier.ValueOK(); isSet {
			if err := c.rewritePaths(ctx, item, identifier); err != nil {
				return err
			}
		}
		if in.changesTiming() {
			err = c.setTiming(ctx, item, texts, in.TimingInput) // This stores the item too.
		} else {
			err = c.Store.UpdateItem(ctx, item, texts)
		}
		c.record(itemAuditEntry(item), before, itemForAudit(item, texts))
		return err
	})
}

// DeleteItem deletes an item that has no children and is no other item's scope. The caller needs canDelete on the item.
func (w *Writer) DeleteItem(ctx context.Context, in IDInput) (*DeleteResult, error) {
	p := plan{name: "deleteItem", exclusiveLocks: []string{in.ID}, mayAffectAnyone: true}
	return w.mutateDeleting(ctx, in.ID, p, func(c *change) error {
		item, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		if hasDependants, err := c.Store.HasDependants(ctx, item.Key); err != nil || hasDependants {
			return errOrConflict(err, "item %q has children, or is another item's scope", in.ID)
		}
		return c.deleteItem(ctx, item.Item)
	})
}

// deleteItem deletes an item that has no children, and all the rows that refer to it. It records each deletion.
func (c *change) deleteItem(ctx context.Context, item *store.Item) error {
	texts, err := c.Store.Texts(ctx, item.Key)
	if err != nil {
		return err
	}
	if err := c.recordItemRemoval(ctx, item, texts); err != nil {
		return err
	}
	if err := c.Store.DeleteItem(ctx, item.Key); err != nil || item.Participants == 0 {
		return err
	}
	// A timed item has a group of its participants, which goes with it.
	return c.Store.DeleteGroup(ctx, item.Participants)
}

// itemWithTexts returns an item that the caller sees and that passes the check, with the item's texts.
func (c *change) itemWithTexts(ctx context.Context, id string, check session.ItemCheck) (*session.Item, store.Texts, error) {
	item, err := c.VisibleItem(ctx, id, check)
	if err != nil {
		return nil, store.Texts{}, err
	}
	texts, err := c.Store.Texts(ctx, item.Key)
	return item, texts, err
}
