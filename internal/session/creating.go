package session

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// DraftItem checks that the caller may create an item of this type under this parent and in this workspace. It returns
// the unsaved item, with its scope and workspace set, and the parent, which is nil if parentID is.
func (s *Session) DraftItem(
	ctx context.Context, itemType string, parentID, workspaceID *string,
) (item *store.Item, parent *Item, err error) {
	item = &store.Item{Item: perm.Item{Type: itemType, Author: s.User.Key}, Scoping: perm.ScopingNone}
	definition, err := s.Store.ItemType(ctx, itemType)
	if err != nil {
		return nil, nil, err
	}
	onParent := RequireLink
	if definition != nil && definition.Scoping != perm.ScopingNone {
		item.Scoping, onParent = definition.Scoping, RequireUnlocked
	}
	if parentID != nil {
		if parent, err = s.VisibleItem(ctx, *parentID, onParent); err != nil {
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
		const deed = "create an item with no parent and no workspace"
		if err := s.RequirePrivilege(ctx, perm.PrivilegeCreateRootItem, deed); err != nil {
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

// RequireCreate refuses a caller that holds no CREATE grant for an item of this type with this scope chain.
func (s *Session) RequireCreate(itemType string, scopeChain []perm.ItemKey) error {
	if !s.User.Covers(perm.ActionCreate, &perm.Item{Type: itemType, ScopeChain: scopeChain}) {
		return fault.Forbidden.New("you need CREATE on type %q there", itemType).With("requires", perm.ActionCreate)
	}
	return nil
}

// requireWorkspaceFitsScope checks that the caller may have an item in this workspace, given the item's scope.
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
