package graph

import (
	"context"

	"canopy/internal/access"
)

type queryResolver struct{}

func (queryResolver) Viewer(ctx context.Context) (*access.Group, error) {
	return session(ctx).Viewer(ctx)
}

func (queryResolver) Item(ctx context.Context, id string) (*access.Item, error) {
	return session(ctx).Item(ctx, id)
}

func (queryResolver) ItemByPath(ctx context.Context, path string) (*access.Item, error) {
	return session(ctx).ItemByPath(ctx, path)
}

func (queryResolver) Items(ctx context.Context, filter *access.ItemFilter, first int, after *string) (*access.ItemConnection, error) {
	return session(ctx).Items(ctx, orZero(filter), page(ctx, first, after))
}

func (queryResolver) Group(ctx context.Context, id string) (*access.Group, error) {
	return session(ctx).Group(ctx, id)
}

func (queryResolver) Groups(ctx context.Context, filter *access.GroupFilter, first int, after *string) (*access.GroupConnection, error) {
	return session(ctx).Groups(ctx, orZero(filter), page(ctx, first, after))
}

func (queryResolver) Invitations(ctx context.Context, first int, after *string) (*access.GroupConnection, error) {
	return session(ctx).Invitations(ctx, page(ctx, first, after))
}

func (queryResolver) ItemTypes(ctx context.Context) ([]access.ItemType, error) {
	return session(ctx).ItemTypes(ctx)
}

func (queryResolver) CanCreate(ctx context.Context, itemType string, parentID, workspaceID *string) (bool, error) {
	return session(ctx).CanCreate(ctx, itemType, parentID, workspaceID)
}

func (queryResolver) ScopedGrants(ctx context.Context, groupID, scopeID, itemID *string, first int, after *string) (*access.ScopedGrantConnection, error) {
	return session(ctx).ScopedGrants(ctx, access.ScopedGrantSearch{GroupID: groupID, ScopeID: scopeID, ItemID: itemID}, page(ctx, first, after))
}

func (queryResolver) AuditLog(ctx context.Context, filter *access.AuditFilter, first int, after *string) (*access.AuditEntryConnection, error) {
	return session(ctx).AuditLog(ctx, orZero(filter), page(ctx, first, after))
}
