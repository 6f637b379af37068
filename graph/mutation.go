package graph

import (
	"context"

	"canopy/internal/access"
)

type mutationResolver struct{}

func (mutationResolver) CreateItem(ctx context.Context, input access.CreateItemInput) (*access.ItemPayload, error) {
	return session(ctx).CreateItem(ctx, input)
}

func (mutationResolver) UpdateItem(ctx context.Context, input access.UpdateItemInput) (*access.ItemPayload, error) {
	return session(ctx).UpdateItem(ctx, input)
}

func (mutationResolver) DeleteItem(ctx context.Context, input access.IDInput) (*access.DeletePayload, error) {
	return session(ctx).DeleteItem(ctx, input)
}

func (mutationResolver) LinkItems(ctx context.Context, input access.ItemRelationInput, dryRun bool) (*access.ItemRelationPayload, error) {
	return session(ctx).LinkItems(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) UpdateItemRelation(ctx context.Context, input access.ItemRelationInput, dryRun bool) (*access.ItemRelationPayload, error) {
	return session(ctx).UpdateItemRelation(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) UnlinkItems(ctx context.Context, input access.UnlinkItemsInput, dryRun bool) (*access.ItemPayload, error) {
	return session(ctx).UnlinkItems(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) MoveItem(ctx context.Context, input access.MoveItemInput, dryRun bool) (*access.ItemRelationPayload, error) {
	return session(ctx).MoveItem(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) SetGrant(ctx context.Context, input access.SetGrantInput, dryRun bool) (*access.GrantPayload, error) {
	return session(ctx).SetGrant(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) SetGrants(ctx context.Context, input []access.SetGrantInput, dryRun bool) (*access.GrantsPayload, error) {
	return session(ctx).SetGrants(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) RevokeGrant(ctx context.Context, input access.RevokeGrantInput, dryRun bool) (*access.GrantPayload, error) {
	return session(ctx).RevokeGrant(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) CreateGroup(ctx context.Context, input access.CreateGroupInput) (*access.GroupPayload, error) {
	return session(ctx).CreateGroup(ctx, input)
}

func (mutationResolver) UpdateGroup(ctx context.Context, input access.UpdateGroupInput) (*access.GroupPayload, error) {
	return session(ctx).UpdateGroup(ctx, input)
}

func (mutationResolver) DeleteGroup(ctx context.Context, input access.IDInput) (*access.DeletePayload, error) {
	return session(ctx).DeleteGroup(ctx, input)
}

func (mutationResolver) AddMember(ctx context.Context, input access.AddMemberInput, dryRun bool) (*access.GroupPayload, error) {
	return session(ctx).AddMember(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) RemoveMember(ctx context.Context, input access.MemberInput, dryRun bool) (*access.GroupPayload, error) {
	return session(ctx).RemoveMember(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) SetManager(ctx context.Context, input access.SetManagerInput) (*access.GroupPayload, error) {
	return session(ctx).SetManager(ctx, input)
}

func (mutationResolver) RemoveManager(ctx context.Context, input access.RemoveManagerInput) (*access.GroupPayload, error) {
	return session(ctx).RemoveManager(ctx, input)
}

func (mutationResolver) CreateJoinCode(ctx context.Context, input access.CreateJoinCodeInput) (*access.GroupPayload, error) {
	return session(ctx).CreateJoinCode(ctx, input)
}

func (mutationResolver) RemoveJoinCode(ctx context.Context, input access.GroupIDInput) (*access.GroupPayload, error) {
	return session(ctx).RemoveJoinCode(ctx, input)
}

func (mutationResolver) JoinByCode(ctx context.Context, input access.JoinByCodeInput) (*access.GroupPayload, error) {
	return session(ctx).JoinByCode(ctx, input)
}

func (mutationResolver) Invite(ctx context.Context, input access.MemberInput) (*access.GroupPayload, error) {
	return session(ctx).Invite(ctx, input)
}

func (mutationResolver) WithdrawInvitation(ctx context.Context, input access.MemberInput) (*access.GroupPayload, error) {
	return session(ctx).WithdrawInvitation(ctx, input)
}

func (mutationResolver) AnswerInvitation(ctx context.Context, input access.AnswerInvitationInput, dryRun bool) (*access.GroupPayload, error) {
	return session(ctx).AnswerInvitation(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) RequestToJoin(ctx context.Context, input access.GroupIDInput) (*access.GroupPayload, error) {
	return session(ctx).RequestToJoin(ctx, input)
}

func (mutationResolver) WithdrawJoinRequest(ctx context.Context, input access.GroupIDInput) (*access.GroupPayload, error) {
	return session(ctx).WithdrawJoinRequest(ctx, input)
}

func (mutationResolver) AnswerJoinRequest(ctx context.Context, input access.AnswerJoinRequestInput, dryRun bool) (*access.GroupPayload, error) {
	return session(ctx).AnswerJoinRequest(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) SetAutoJoinRules(ctx context.Context, input access.SetAutoJoinRulesInput) (*access.GroupPayload, error) {
	return session(ctx).SetAutoJoinRules(ctx, input)
}

func (mutationResolver) SetOfficialItem(ctx context.Context, input access.SetOfficialItemInput) (*access.GroupPayload, error) {
	return session(ctx).SetOfficialItem(ctx, input)
}

func (mutationResolver) EnterItem(ctx context.Context, input access.IDInput) (*access.ItemPayload, error) {
	return session(ctx).EnterItem(ctx, input)
}

func (mutationResolver) SetAdditionalTime(ctx context.Context, input access.SetAdditionalTimeInput) (*access.ItemPayload, error) {
	return session(ctx).SetAdditionalTime(ctx, input)
}

func (mutationResolver) SetUnlockRule(ctx context.Context, input access.SetUnlockRuleInput) (*access.ItemPayload, error) {
	return session(ctx).SetUnlockRule(ctx, input)
}

func (mutationResolver) ReportScore(ctx context.Context, input access.ReportScoreInput) (*access.UnlockPayload, error) {
	return session(ctx).ReportScore(ctx, input)
}

func (mutationResolver) DefineItemType(ctx context.Context, input access.ItemType) (*access.ItemTypePayload, error) {
	return session(ctx).DefineItemType(ctx, input)
}

func (mutationResolver) AddScopedGrant(ctx context.Context, input access.ScopedGrantInput, dryRun bool) (*access.ScopedGrantPayload, error) {
	return session(ctx).AddScopedGrant(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) RemoveScopedGrant(ctx context.Context, input access.ScopedGrantInput, dryRun bool) (*access.ScopedGrantPayload, error) {
	return session(ctx).RemoveScopedGrant(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) SetSharingPolicy(ctx context.Context, input access.SetSharingPolicyInput, dryRun bool) (*access.SharingPolicyPayload, error) {
	return session(ctx).SetSharingPolicy(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) MoveToWorkspace(ctx context.Context, input access.MoveToWorkspaceInput, dryRun bool) (*access.ItemPayload, error) {
	return session(ctx).MoveToWorkspace(ctx, input, preview(ctx, dryRun))
}

func (mutationResolver) CreateAnnotation(ctx context.Context, input access.CreateAnnotationInput) (*access.AnnotationPayload, error) {
	return session(ctx).CreateAnnotation(ctx, input)
}

func (mutationResolver) UpdateAnnotation(ctx context.Context, input access.UpdateAnnotationInput) (*access.AnnotationPayload, error) {
	return session(ctx).UpdateAnnotation(ctx, input)
}

func (mutationResolver) DeleteAnnotation(ctx context.Context, input access.IDInput) (*access.DeletePayload, error) {
	return session(ctx).DeleteAnnotation(ctx, input)
}

func (mutationResolver) PromoteAnnotation(ctx context.Context, input access.IDInput) (*access.AnnotationPayload, error) {
	return session(ctx).PromoteAnnotation(ctx, input)
}

func (mutationResolver) DemoteAnnotation(ctx context.Context, input access.IDInput) (*access.AnnotationPayload, error) {
	return session(ctx).DemoteAnnotation(ctx, input)
}
