package graph

import (
	"context"

	"canopy/internal/access"
	"canopy/internal/perm"
)

type groupResolver struct{}

func (groupResolver) Parents(ctx context.Context, g *access.Group, first int, after *string) (*access.GroupConnection, error) {
	return load(ctx, g, (*access.Session).ParentGroups, page(ctx, first, after))
}

func (groupResolver) Members(ctx context.Context, g *access.Group, first int, after *string) (*access.MemberConnection, error) {
	return load(ctx, g, (*access.Session).Members, page(ctx, first, after))
}

func (groupResolver) Managers(ctx context.Context, g *access.Group, first int, after *string) (*access.ManagerConnection, error) {
	return load(ctx, g, (*access.Session).Managers, page(ctx, first, after))
}

func (groupResolver) Grants(ctx context.Context, g *access.Group, first int, after *string) (*access.GrantConnection, error) {
	return load(ctx, g, (*access.Session).GrantsTo, page(ctx, first, after))
}

func (groupResolver) Invited(ctx context.Context, g *access.Group, first int, after *string) (*access.GroupConnection, error) {
	return load(ctx, g, (*access.Session).Invited, page(ctx, first, after))
}

func (groupResolver) JoinRequests(ctx context.Context, g *access.Group, first int, after *string) (*access.GroupConnection, error) {
	return load(ctx, g, (*access.Session).JoinRequests, page(ctx, first, after))
}

func (groupResolver) JoinCode(ctx context.Context, g *access.Group) (*access.JoinCode, error) {
	return load(ctx, g, (*access.Session).JoinCodes, none)
}

func (groupResolver) AutoJoinRules(ctx context.Context, g *access.Group) ([]perm.AutoJoinRule, error) {
	return load(ctx, g, (*access.Session).AutoJoinRules, none)
}

func (groupResolver) OfficialItem(ctx context.Context, g *access.Group) (*access.Item, error) {
	return load(ctx, g, (*access.Session).OfficialItems, none)
}
