package graph

import (
	"context"

	"canopy/internal/access"
	"canopy/internal/instant"
)

type itemResolver struct{}

func (itemResolver) Description(ctx context.Context, i *access.Item) (*string, error) {
	return load(ctx, i, (*access.Session).Descriptions, none)
}

func (itemResolver) Content(ctx context.Context, i *access.Item) (*string, error) {
	return load(ctx, i, (*access.Session).Contents, none)
}

func (itemResolver) Solution(ctx context.Context, i *access.Item) (*string, error) {
	return load(ctx, i, (*access.Session).Solutions, none)
}

func (itemResolver) Scope(ctx context.Context, i *access.Item) (*access.Item, error) {
	return load(ctx, i, (*access.Session).Scopes, none)
}

func (itemResolver) Path(ctx context.Context, i *access.Item) (*string, error) {
	return load(ctx, i, (*access.Session).Paths, none)
}

func (itemResolver) Workspace(ctx context.Context, i *access.Item) (*access.Group, error) {
	return load(ctx, i, (*access.Session).Workspaces, none)
}

func (itemResolver) Author(ctx context.Context, i *access.Item) (*access.Group, error) {
	return load(ctx, i, (*access.Session).Authors, none)
}

func (itemResolver) Participation(ctx context.Context, i *access.Item) (*access.Participation, error) {
	return load(ctx, i, (*access.Session).Participations, none)
}

func (itemResolver) UnlockRules(ctx context.Context, i *access.Item) ([]access.UnlockRule, error) {
	return load(ctx, i, (*access.Session).UnlockRules, none)
}

func (itemResolver) Children(ctx context.Context, i *access.Item, first int, after *string) (*access.RelatedItemConnection, error) {
	return load(ctx, i, (*access.Session).Children, page(ctx, first, after))
}

func (itemResolver) Parents(ctx context.Context, i *access.Item, first int, after *string) (*access.RelatedItemConnection, error) {
	return load(ctx, i, (*access.Session).Parents, page(ctx, first, after))
}

func (itemResolver) Relations(ctx context.Context, i *access.Item, first int, after *string) (*access.ItemRelationConnection, error) {
	return load(ctx, i, (*access.Session).Relations, page(ctx, first, after))
}

func (itemResolver) Subtree(ctx context.Context, i *access.Item, first int, after *string) (*access.ItemRelationConnection, error) {
	return load(ctx, i, (*access.Session).Subtree, page(ctx, first, after))
}

func (itemResolver) Annotations(ctx context.Context, i *access.Item, first int, after *string) (*access.AnnotationConnection, error) {
	return load(ctx, i, (*access.Session).Annotations, page(ctx, first, after))
}

func (itemResolver) Grants(ctx context.Context, i *access.Item, groupID *string, first int, after *string) (*access.GrantConnection, error) {
	return load(ctx, i, (*access.Session).GrantsOn, access.GrantsArgs{PageArgs: page(ctx, first, after), GroupID: orZero(groupID), IsForOneGroup: groupID != nil})
}

func (itemResolver) Holders(ctx context.Context, i *access.Item, filter *access.LevelFilter, first int, after *string) (*access.GroupConnection, error) {
	return load(ctx, i, (*access.Session).Holders, access.HoldersArgs{PageArgs: page(ctx, first, after), Levels: filter.Levels()})
}

func (itemResolver) PermissionsOf(ctx context.Context, i *access.Item, groupID string, at *instant.Time) (*access.Permissions, error) {
	return load(ctx, i, (*access.Session).PermissionsOf, access.Inspected{GroupID: groupID, At: orZero(at)})
}

func (itemResolver) Explanation(ctx context.Context, i *access.Item, groupID *string, at *instant.Time) (*access.Explanation, error) {
	group := access.Inspected{GroupID: orZero(groupID), At: orZero(at)}
	return load(ctx, i, (*access.Session).Explanations, access.Explained{Inspected: group, IsOther: groupID != nil})
}

func (itemResolver) GrantEditor(ctx context.Context, i *access.Item, groupID, sourceGroupID string) (*access.GrantEditor, error) {
	return load(ctx, i, (*access.Session).GrantEditors, access.Edited{GroupID: groupID, SourceGroupID: sourceGroupID})
}

func (itemResolver) AdditionalTime(ctx context.Context, i *access.Item, groupID string) (*access.AdditionalTime, error) {
	return load(ctx, i, (*access.Session).AdditionalTimes, groupID)
}

type permissionsResolver struct{}

func (permissionsResolver) CanRequestHelpTo(ctx context.Context, p *access.Permissions) ([]access.Group, error) {
	return load(ctx, p.Item, (*access.Session).Helpers, p.Basis)
}

type annotationResolver struct{}

func (annotationResolver) Item(ctx context.Context, a *access.Annotation) (*access.Item, error) {
	return load(ctx, a, (*access.Session).AnnotatedItems, none)
}

func (annotationResolver) LinkedItem(ctx context.Context, a *access.Annotation) (*access.Item, error) {
	return load(ctx, a, (*access.Session).LinkedItems, none)
}

func (annotationResolver) Author(ctx context.Context, a *access.Annotation) (*access.Group, error) {
	return load(ctx, a, (*access.Session).Annotators, none)
}

func (annotationResolver) Body(ctx context.Context, a *access.Annotation) (string, error) {
	return load(ctx, a, (*access.Session).Bodies, none)
}
