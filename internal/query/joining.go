package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// AutoJoinRules returns each group's auto-join rules. The lists are empty unless the caller is an admin.
func (r *Reader) AutoJoinRules(ctx context.Context, groups []*Group) (_ [][]perm.AutoJoinRule, err error) {
	var rules map[GroupKey][]perm.AutoJoinRule
	if r.User.IsAdmin() {
		rules, err = r.Store.AutoJoinRules(ctx)
	}
	return collect.Map(groups, func(g *Group) []perm.AutoJoinRule { return rules[g.row.Key] }), err
}

// JoinCode lets any user who has it join a group.
type JoinCode = store.JoinCode

// JoinCodes returns each group's join code. It is nil where the group has none, or where the caller does not manage the
// group at the level MEMBERSHIPS or above.
func (r *Reader) JoinCodes(ctx context.Context, groups []*Group) ([]*JoinCode, error) {
	codes, err := r.Store.JoinCodes(ctx, collect.KeysWhere(groups, groupKey, isManagedAtLevel(perm.ManageMemberships)))
	return collect.Map(groups, func(g *Group) *JoinCode { return codes[g.row.Key] }), err
}

// Invitations lists the groups that invite the caller.
func (r *Reader) Invitations(ctx context.Context, args PageArgs) (*Page[*Group], error) {
	user := []GroupKey{r.User.Key}
	return onlyPage(loadGroupPages(ctx, r, user, "invitations", args, r.Store.InvitingGroups(user, r.Now)))
}

// InvitedUsers lists the users who have yet to answer an invitation to each group. A list is empty unless the caller manages
// the group at the level MEMBERSHIPS or above.
func (r *Reader) InvitedUsers(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	return r.usersWithPending(ctx, groups, store.Invitation, args)
}

// JoinRequests lists the users who have asked to join each group. A list is empty unless the caller manages the group at
// the level MEMBERSHIPS or above.
func (r *Reader) JoinRequests(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	return r.usersWithPending(ctx, groups, store.JoinRequest, args)
}

// usersWithPending lists, for each group, the users who have an unanswered invitation, request to join or request to
// leave, as kind says.
func (r *Reader) usersWithPending(
	ctx context.Context, groups []*Group, kind store.ProposalKind, args PageArgs,
) ([]*Page[*Group], error) {
	managed := collect.KeysWhere(groups, groupKey, isManagedAtLevel(perm.ManageMemberships))
	return loadGroupPages(ctx, r, collect.Map(groups, groupKey), string(kind), args, r.Store.ProposedUsers(managed, kind, r.Now))
}
