package session

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// PrepareNewItem checks that the caller may create an item of this type under this parent and in this workspace. Either id
// may be nil. It returns the unsaved item, with its scope and workspace set, and the parent, or nil if there is no
// parent.
func (s *Session) PrepareNewItem(
	ctx context.Context, itemType string, parentID, workspaceID *string,
) (item *store.Item, parent *Item, err error) {
	item = &store.Item{Item: perm.Item{Type: itemType, Author: s.User.Key}, Scoping: perm.ScopingNone}
	definition, err := s.Store.ItemType(ctx, itemType)
	if err != nil {
		return nil, nil, err
	}
	parentCheck := RequireLink
	if definition != nil && definition.Scoping != perm.ScopingNone {
		// If items of this type get a scope, a scoped grant of CREATE is needed in place of canLink on the parent.
		item.Scoping, parentCheck = definition.Scoping, RequireUnlocked
	}
	if parentID != nil {
		if parent, err = s.VisibleItem(ctx, *parentID, parentCheck); err != nil {
			return nil, nil, err
		}
		item.ScopeChain = perm.ScopeChainUnder(parent.Facts(), itemType, item.Scoping)
		item.Workspace, item.Policy = parent.Workspace, parent.Policy
	}
	if item.Scoping != perm.ScopingNone {
		if err := s.RequireCreate(itemType, item.ScopeChain); err != nil {
			return nil, nil, err
		}
	}
	if workspaceID != nil {
		workspace, err := s.VisibleWorkspace(ctx, *workspaceID)
		if err != nil {
			return nil, nil, err
		}
		if item.Workspace != 0 && item.Workspace != workspace.Key {
			return nil, nil, fault.BadInput.New("a new item takes its parent's workspace, which is not %q", workspace.ID)
		}
		item.Workspace, item.Policy = workspace.Key, *workspace.Policy
	}
	if parentID == nil && workspaceID == nil {
		const attempt = "create an item with no parent and no workspace"
		if err := s.RequirePrivilege(ctx, perm.PrivilegeCreateRootItem, attempt); err != nil {
			return nil, nil, err
		}
	}
	if item.Workspace != 0 {
		if err := s.User.RequireCreatingIn(item.Workspace, item.Policy); err != nil {
			return nil, nil, err
		}
	}
	return item, parent, s.requireWorkspaceFitsScope(ctx, &item.Item, item.Workspace)
}

// RequireCreate refuses a caller who has no scoped grant of CREATE for a new item of this type. scopeChain lists the
// scopes above the new item, from the top.
func (s *Session) RequireCreate(itemType string, scopeChain []perm.ItemKey) error {
	if !s.User.HasActionOn(perm.ActionCreate, &perm.Item{Type: itemType, ScopeChain: scopeChain}) {
		return fault.Forbidden.New("you need CREATE on type %q there", itemType).With("requires", perm.ActionCreate)
	}
	return nil
}

// requireWorkspaceFitsScope refuses to put an item into a different workspace from that of the item's scope, unless the
// caller has a scoped grant of GRANT that covers the item. An item with no scope or no workspace always passes.
func (s *Session) requireWorkspaceFitsScope(ctx context.Context, item *perm.Item, workspace perm.GroupKey) error {
	if item.Scope() == 0 || workspace == 0 {
		return nil
	}
	scopes, err := s.FindItems(ctx, []perm.ItemKey{item.Scope()})
	if err != nil {
		return err
	}
	return s.User.RequirePlacingInWorkspace(item, workspace, scopes[item.Scope()].Workspace)
}
