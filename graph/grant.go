package graph

import (
	"context"

	"canopy/internal/access"
)

type grantResolver struct{}

func (grantResolver) Item(ctx context.Context, g *access.Grant) (*access.Item, error) {
	return load(ctx, g, (*access.Session).GrantedItems, none)
}

func (grantResolver) Group(ctx context.Context, g *access.Grant) (*access.Group, error) {
	return load(ctx, g, (*access.Session).Receivers, none)
}

func (grantResolver) SourceGroup(ctx context.Context, g *access.Grant) (*access.Group, error) {
	return load(ctx, g, (*access.Session).SourceGroups, none)
}

func (grantResolver) CanRequestHelpTo(ctx context.Context, g *access.Grant) (*access.Group, error) {
	return load(ctx, g, (*access.Session).HelperGroups, none)
}

func (r grantResolver) SourceGroupID(ctx context.Context, g *access.Grant) (*string, error) {
	source, err := r.SourceGroup(ctx, g)
	if source == nil {
		return nil, err
	}
	return &source.ID, nil
}

type scopedGrantResolver struct{}

func (scopedGrantResolver) Group(ctx context.Context, s *access.ScopedGrant) (*access.Group, error) {
	return load(ctx, s, (*access.Session).ScopedReceivers, none)
}

func (scopedGrantResolver) Scope(ctx context.Context, s *access.ScopedGrant) (*access.Item, error) {
	return load(ctx, s, (*access.Session).GrantScopes, none)
}

func (scopedGrantResolver) Item(ctx context.Context, s *access.ScopedGrant) (*access.Item, error) {
	return load(ctx, s, (*access.Session).ScopedItems, none)
}

type changeResolver struct{}

func (changeResolver) Group(ctx context.Context, c *access.PermissionChange) (*access.Group, error) {
	return load(ctx, c, (*access.Session).ChangedGroups, none)
}

func (changeResolver) Item(ctx context.Context, c *access.PermissionChange) (*access.Item, error) {
	return load(ctx, c, (*access.Session).ChangedItems, none)
}
