package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// IsMembershipLocked reports whether some members have to ask before they leave.
func (g *Group) IsMembershipLocked() bool { return g.isSeen && g.row.IsMembershipLocked }

// MaxMembers returns the most users that the group takes, or nil if there is no bound or the group is only named.
func (g *Group) MaxMembers() *int {
	if !g.isSeen {
		return nil
	}
	return optional.OrNil(g.row.MaxMembers)
}

func isTeam(g *Group) bool { return g.Type == perm.TypeTeam }

// FrozenTeams reports whether each group is a frozen team. Only its members and managers are told.
func (r *Reader) FrozenTeams(ctx context.Context, groups []*Group) ([]bool, error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	isTold := func(g *Group) bool { return isTeam(g) && (g.Management != nil || access.IsOwn(g.row.Key)) }
	limits, err := r.Store.TeamLimits(ctx, collect.KeysWhere(groups, groupKey, isTold), r.Now)
	return collect.Map(groups, func(g *Group) bool { return limits[g.row.Key].IsFrozen }), err
}

// ViewerMembership is the caller's own membership of a group.
type ViewerMembership struct {
	ExpiresAt                       instant.Time
	MustAskToLeave, HasAskedToLeave bool
}

// ViewerMemberships returns the caller's live, direct membership of each group, or nil where it has none.
func (r *Reader) ViewerMemberships(ctx context.Context, groups []*Group) ([]*ViewerMembership, error) {
	found, err := r.Store.LiveMemberships(ctx, r.User.Key, collect.Map(groups, groupKey), r.Now)
	return collect.Map(groups, func(g *Group) *ViewerMembership {
		row, isMember := found[g.row.Key]
		if !isMember {
			return nil
		}
		mayLeave := g.row.MayLeave(row.First.IsFreeToLeave, optional.OrZero(g.Management))
		return &ViewerMembership{ExpiresAt: row.First.ExpiresAt, MustAskToLeave: !mayLeave, HasAskedToLeave: row.Second}
	}), err
}

// LeaveRequests lists the members who have asked to leave each group. It is empty without MEMBERSHIPS.
func (r *Reader) LeaveRequests(ctx context.Context, groups []*Group, args PageArgs) ([]*Page[*Group], error) {
	return r.proposedUsers(ctx, groups, store.LeaveRequest, args)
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

// PendingRequests lists the requests that the caller may answer, in all the groups where it has MEMBERSHIPS.
func (r *Reader) PendingRequests(ctx context.Context, args PageArgs) (*Page[*PendingRequest], error) {
	access, err := r.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	all := r.Store.PendingRequests(access.Managing(perm.Management{CanManage: perm.ManageMemberships}), r.Now)
	pages, err := loadPages(ctx, r, "pending requests", args, all, func(rows []store.Proposal) ([]*PendingRequest, error) {
		var keys []GroupKey
		for _, row := range rows {
			keys = append(keys, row.GroupKey, row.UserKey)
		}
		groups, err := r.namedGroups(ctx, keys)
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
	return pages.pageOf(store.Root), nil
}

// DescendantsArgs asks for a page of the groups below another. An empty type or search keeps all.
type DescendantsArgs struct {
	PageArgs
	Type   perm.GroupType
	Search string
}

// Descendants lists the groups and users at any depth below each group. It is empty unless the caller manages the group.
func (r *Reader) Descendants(ctx context.Context, groups []*Group, args DescendantsArgs) ([]*Page[*Group], error) {
	managed := collect.KeysWhere(groups, groupKey, managedWith(perm.ManageNone))
	below := r.Store.Descendants(managed, args.Type, args.Search, r.Now)
	return groupLists(ctx, r, collect.Map(groups, groupKey), "descendants", args.PageArgs, below)
}

// InheritedManager is a manager of a group above another.
type InheritedManager struct {
	Manager, Group *Group
	Management     perm.Management
	ExpiresAt      instant.Time
}

// InheritedManagers lists the managers of the groups above each group. It is empty unless the caller manages the group or
// belongs to it. A user's are shown only to that user and to admins, because its other groups may be hidden.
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
		named, err := r.namedGroups(ctx, keys)
		return collect.Map(rows, func(row store.InheritedManager) *InheritedManager {
			return &InheritedManager{named[row.Manager], named[row.Group], row.Row.Management, row.Row.ExpiresAt}
		}), err
	}
	pages, err := loadPages(ctx, r, "inherited managers", args, r.Store.InheritedManagers(shown, r.Now), toNodes)
	if err != nil {
		return nil, err
	}
	return collect.Map(groups, func(g *Group) *Page[*InheritedManager] { return pages.pageOf(g.row.Key) }), nil
}
