package query

import (
	"context"
	"slices"

	"canopy/internal/fault"
	"canopy/internal/store"
)

// CanCreate reports whether the caller has the rights that createItem needs for this type, parent and workspace. Input
// that createItem would refuse gives false, and no error. Anyone may call it.
func (r *Reader) CanCreate(ctx context.Context, itemType string, parentID, workspaceID *string) (bool, error) {
	if r.User.IsAnonymous || r.Caller.TeamID != "" || r.CheckName("type", itemType) != nil {
		return false, nil
	}
	// PrepareNewItem makes the checks of createItem, and stores nothing.
	_, _, err := r.PrepareNewItem(ctx, itemType, parentID, workspaceID)
	if err != nil && slices.Contains([]fault.Code{fault.Forbidden, fault.NotFound, fault.BadInput}, fault.From(err).Code) {
		return false, nil
	}
	return err == nil, err
}

// ItemType says how the items of a type get their scope.
type ItemType = store.ItemType

// ItemTypes returns the defined types. Anyone may call it.
func (r *Reader) ItemTypes(ctx context.Context) ([]ItemType, error) { return r.Store.ItemTypes(ctx) }
