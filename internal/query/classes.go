package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// IsMembershipLocked reports whether some members have to ask before they leave. It is false for a hidden group.
func (g *Group) IsMembershipLocked() bool { return g.isVisible && g.row.IsMembershipLocked }

// MaxMembers returns the most users that the group takes, or nil if there is no limit or the group is hidden.
func (g *Group) MaxMembers() *int {
	if !g.isVisible {
		return nil
	}
	return optional.OrNil(g.row.MaxMembers)
}

func isTeam(g *Group) bool { return g.Type == perm.TypeTeam }

// FrozenTeams reports whether each group is a team whose members cannot change, because it is taking part in a timed
// item that freezes teams. It is false unless the caller belongs to the team or manages it.
func (r *Reader) FrozenTeams(ctx context.Context, groups []*Group) ([]bool, error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	// Management is nil unless the caller manages the group. IsOwn is true of the caller's ancestors and teams.
	mayKnow := func(g *Group) bool { return isTeam(g) && (g.Management != nil || access.IsOwn(g.row.Key)) }
	limits, err := r.Store.TeamLimits(ctx, collect.KeysWhere(groups, groupKey, mayKnow), r.Now)
	return collect.Map(groups, func(g *Group) bool { return limits[g.row.Key].IsFrozen }), err
}

// ViewerMembership is the caller's own membership of a group.
type ViewerMembership struct {
	ExpiresAt                       instant.Time
	MustAskToLeave, HasAskedToLeave bool
}

// ViewerMemberships returns the caller's direct, unexpired membership of each group, or nil where it has none.
func (r *Reader) ViewerMemberships(ctx context.Context, groups []*Group) ([]*ViewerMembership, error) {
	found, err := r.Store.LiveMemberships(ctx, r.User.Key, collect.Map(groups, groupKey), r.Now)
	return collect.Map(groups, func(g *Group) *ViewerMembership {
		row, isMember := found[g.row.Key]
		if !isMember {
			return nil
		}
		membership, hasAskedToLeave := row.First, row.Second
		// IsFreeToLeave marks a user who chose to join before memberships were locked, and who so never has to ask.
		mayLeave := g.row.MayLeave(membership.IsFreeToLeave, optional.OrZero(g.Management))
		return &ViewerMembership{ExpiresAt: membership.ExpiresAt, MustAskToLeave: !mayLeave, HasAskedToLeave: hasAskedToLeave}
	}), err
}

// LeaveRequests lists the members who have asked to leave each group. A list is empty unless the caller manages the
// group at the level MEMBERSHIPS or above.
func (r *Reader) LeaveRequests(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	return r.usersWithPending(ctx, groups, store.LeaveRequest, args)
}

// RequestKind says what a user asks of a group.
type RequestKind string

// The kinds of request, as the API spells them.
const (
	RequestToJoin  RequestKind = "JOIN"
	RequestToLeave RequestKind = "LEAVE"
)

// PendingRequest is a user's request that waits for a manager's answer.
type PendingRequest struct {
	Kind        RequestKind
	Group, User *Group
}

// PendingRequests lists the requests to join or leave that the caller may answer. They come from all the groups that it
// manages at the level MEMBERSHIPS or above.
func (r *Reader) PendingRequests(ctx context.Context, args PageArgs) (*Page[*PendingRequest], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	requests := r.Store.PendingRequests(access.GroupsManagedWith(perm.Management{CanManage: perm.ManageMemberships}), r.Now)
	pages, err := loadPages(ctx, r, "pending requests", args, requests, func(rows []store.Proposal) ([]*PendingRequest, error) {
		var keys []GroupKey
		for _, row := range rows {
			keys = append(keys, row.GroupKey, row.UserKey)
		}
		groups, err := r.groupsEvenIfHidden(ctx, keys)
		return collect.Map(rows, func(row store.Proposal) *PendingRequest {
			request := &PendingRequest{RequestToJoin, groups[row.GroupKey], groups[row.UserKey]}
			if row.Kind == store.LeaveRequest {
				request.Kind = RequestToLeave
			}
			return request
		}), err
	})
	if err != nil {
		return nil, err
	}
	return pages.pageOf(store.NoOwner), nil
}

// DescendantsArgs asks for a page of the groups inside a group. Type keeps only the groups of that type, and Search only
// those whose name contains that text. Either may be empty.
type DescendantsArgs struct {
	PageArgs
	Type   perm.GroupType
	Search string
}

// Descendants lists the groups and users at any depth below each group. It is empty unless the caller manages the group.
func (r *Reader) Descendants(ctx context.Context, groups []*Group, args DescendantsArgs) ([]*Page[*Group], error) {
	managed := collect.KeysWhere(groups, groupKey, isManaged)
	below := r.Store.Descendants(managed, args.Type, args.Search, r.Now)
	return loadGroupPages(ctx, r, collect.Map(groups, groupKey), "descendants", args.PageArgs, below)
}

// InheritedManager is a manager who manages a group because it manages Group, which contains that group.
type InheritedManager struct {
	Manager, Group *Group
	Management     perm.Management
	ExpiresAt      instant.Time
}

// InheritedManagers lists the managers of the groups above each group. A list is empty unless the caller manages the
// group or belongs to it. If the group is a user, only that user and admins get the list, because the user may also be
// in groups that are hidden from its managers.
func (r *Reader) InheritedManagers(
	ctx context.Context, groups []*Group, args PageArgs,
) ([]*Page[*InheritedManager], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	shown := collect.KeysWhere(groups, groupKey, func(g *Group) bool {
		return access.IsAdmin || access.IsOwn(g.row.Key) || g.Management != nil && g.Type != perm.TypeUser
	})
	toNodes := func(rows []store.InheritedManager) ([]*InheritedManager, error) {
		var keys []GroupKey
		for _, row := range rows {
			keys = append(keys, row.Manager, row.Group)
		}
		groupByKey, err := r.groupsEvenIfHidden(ctx, keys)
		return collect.Map(rows, func(row store.InheritedManager) *InheritedManager {
			return &InheritedManager{groupByKey[row.Manager], groupByKey[row.Group], row.Row.Management, row.Row.ExpiresAt}
		}), err
	}
	pages, err := loadPages(ctx, r, "inherited managers", args, r.Store.InheritedManagers(shown, r.Now), toNodes)
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Page[*InheritedManager] { return pages.pageOf(g.row.Key) }), nil
}
