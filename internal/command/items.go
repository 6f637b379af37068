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

// CreateItem is for any user who has the rights that CanCreate tests.
func (w *Writer) CreateItem(ctx context.Context, in CreateItemInput) (*ItemResult, error) {
	result := &ItemResult{}
	var err error
	p := plan{action: "createItem", changesGraph: in.ParentID != nil || in.ID != nil}
	if in.ParentID != nil {
		p.locks, p.items = []string{childrenOf(*in.ParentID)}, []string{*in.ParentID}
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
	if err := c.CheckTitle("title", "", &in.Title); err != nil {
		return err
	}
	if in.Propagation != nil && in.ParentID == nil {
		return fault.BadInput.New("propagation needs a parentId")
	}
	item, parent, err := c.DraftItem(ctx, in.Type, in.ParentID, in.WorkspaceID)
	if err != nil {
		return err
	}
	item.ID, item.Title = id, in.Title
	if _, err := c.setIdentifier(ctx, item, in.Identifier); err != nil {
		return err
	}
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
	entry := aboutItem(item)
	entry.SubjectKey = perm.Everyone // scopes and workspaces may show it to anyone
	c.record(entry, nil, itemSnapshot(item, texts))
	if item.Scoping == perm.ScopingNone && item.Workspace == 0 {
		ownership := perm.Terms{Rights: perm.Rights{IsOwner: true}}
		if err := c.writeGrants(ctx, withTerms(selfGrant(c.Self(), item, perm.OriginSelf), ownership)); err != nil {
			return err
		}
	}
	if parent == nil {
		return nil
	}
	child, err := c.FindItem(ctx, id)
	if err == nil {
		_, err = c.link(ctx, parent, child, nil, in.Propagation.overDefault(child))
	}
	return err
}

// UpdateItem needs canEdit ALL. Only admins change the type.
func (w *Writer) UpdateItem(ctx context.Context, in UpdateItemInput) (*ItemResult, error) {
	p := plan{action: "updateItem", locks: []string{in.ID}, changesGraph: in.Identifier.IsSet() || in.changesTiming()}
	return w.mutateItem(ctx, in.ID, p, func(c *change) error {
		found, texts, err := c.itemWithTexts(ctx, in.ID, session.RequireEdit)
		if err != nil {
			return err
		}
		if err := c.CheckTitle("title", found.Title, in.Title); err != nil {
			return err
		}
		item, before := found.Item, itemSnapshot(found.Item, texts)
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
			err = c.setTiming(ctx, item, texts, in.TimingInput)
		} else {
			err = c.Store.UpdateItem(ctx, item, texts)
		}
		c.record(aboutItem(item), before, itemSnapshot(item, texts))
		return err
	})
}

// DeleteItem needs canDelete.
func (w *Writer) DeleteItem(ctx context.Context, in IDInput) (*DeleteResult, error) {
	return w.delete(ctx, in.ID, plan{action: "deleteItem", locks: []string{in.ID}, changesGraph: true}, func(c *change) error {
		item, err := c.VisibleItem(ctx, in.ID, session.RequireDelete)
		if err != nil {
			return err
		}
		if isNeeded, err := c.Store.HasDependants(ctx, item.Key); err != nil || isNeeded {
			return orConflict(err, "item %q has children, or is another item's scope", in.ID)
		}
		return c.deleteItem(ctx, item.Item)
	})
}

// deleteItem deletes and records an item that has no children, with all that refers to it.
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
	return c.Store.DeleteGroup(ctx, item.Participants)
}

func (c *change) itemWithTexts(ctx context.Context, id string, check session.ItemCheck) (*session.Item, store.Texts, error) {
	item, err := c.VisibleItem(ctx, id, check)
	if err != nil {
		return nil, store.Texts{}, err
	}
	texts, err := c.Store.Texts(ctx, item.Key)
	return item, texts, err
}
