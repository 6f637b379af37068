package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// RemoveNamedActionInput identifies a named action. ItemType is nil if the action applies to all item types.
type RemoveNamedActionInput struct {
	Name     string
	ItemType *string
}

// SetNamedActionInput says what a named action requires. ItemType is nil if the action applies to all item types.
type SetNamedActionInput struct {
	Name     string
	ItemType *string
	Requires perm.Condition
}

// SetNamedAction creates or replaces a named action. Only admins may call it.
func (w *Writer) SetNamedAction(ctx context.Context, in SetNamedActionInput) (*perm.NamedAction, error) {
	action := &perm.NamedAction{Name: in.Name, ItemType: optional.OrZero(in.ItemType), Requires: in.Requires}
	_, err := w.mutate(ctx, plan{name: "setNamedAction", exclusiveLocks: []string{in.Name}}, func(c *change) error {
		old, err := c.findNamedActionToChange(ctx, in.Name, in.ItemType)
		if err != nil {
			return err
		}
		if err := in.Requires.Check(); err != nil {
			return err
		}
		// record logs the row before and after the change. The audit entry is empty because it concerns no item or group.
		c.record(store.AuditEntry{}, old, action)
		return c.Store.SaveNamedAction(ctx, action)
	})
	if err != nil {
		return nil, err
	}
	return action, nil
}

// RemoveNamedAction deletes a named action. Only admins may call it.
func (w *Writer) RemoveNamedAction(ctx context.Context, in RemoveNamedActionInput) error {
	_, err := w.mutate(ctx, plan{name: "removeNamedAction", exclusiveLocks: []string{in.Name}}, func(c *change) error {
		old, err := c.findNamedActionToChange(ctx, in.Name, in.ItemType)
		switch {
		case err != nil:
			return err
		case old == nil && in.ItemType == nil:
			return fault.NotFound.New("no action %q is defined for all types", in.Name)
		case old == nil:
			return fault.NotFound.New("no action %q is defined for type %q", in.Name, *in.ItemType)
		}
		c.record(store.AuditEntry{}, old, nil)
		return c.Store.DeleteNamedAction(ctx, old)
	})
	return err
}

// findNamedActionToChange checks that the caller is an admin, and that the name and the type are valid. It returns the
// stored named action, or nil if there is none.
func (c *change) findNamedActionToChange(ctx context.Context, name string, itemType *string) (*perm.NamedAction, error) {
	if err := c.RequireAdmin("define or remove a named action"); err != nil {
		return nil, err
	}
	if err := c.CheckName("name", name); err != nil {
		return nil, err
	}
	if itemType != nil {
		if err := c.CheckName("itemType", *itemType); err != nil {
			return nil, err
		}
	}
	return c.Store.NamedAction(ctx, name, optional.OrZero(itemType))
}
