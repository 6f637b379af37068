package query

import (
	"context"

	"canopy/internal/collect"
	"canopy/internal/instant"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// InspectArgs names a group whose permissions the caller asks to see.
type InspectArgs struct {
	GroupID string
	// At is the instant at which to evaluate the permissions. It is zero for the time of the request.
	At instant.Time
}

// inspectedGroup is a group whose permissions the caller may see on at least some items.
type inspectedGroup struct {
	group *store.Group
	// subject is the same group, with the ancestors that it has at the instant asked about.
	subject *perm.Subject
	// access is the caller's group access, not the inspected group's.
	access *perm.GroupAccess
}

// mayInspectOn reports whether the caller may see the group's permissions on the item. It is false if the group or the
// item is nil.
func (g *inspectedGroup) mayInspectOn(item *Item) bool {
	return g != nil && item != nil && g.access.MayInspect(&g.group.Group, item.Permissions.Permissions)
}

// loadInspectedGroup loads a group whose permissions the caller asks about. The Reader caches the result by args. It
// returns nil if the group is missing, or if no right on any item would let the caller see the group's permissions.
func (r *Reader) loadInspectedGroup(ctx context.Context, args InspectArgs) (*inspectedGroup, error) {
	cached, _ := r.inspectedGroups.LoadOrStore(args, &session.Lazy[*inspectedGroup]{})
	return cached.(*session.Lazy[*inspectedGroup]).Get(func() (*inspectedGroup, error) {
		access, err := r.GroupAccess(ctx)
		if err != nil {
			return nil, err
		}
		group, err := r.GroupByID(ctx, args.GroupID)
		if err != nil || group == nil || len(access.WaysToInspect(&group.Group)) == 0 {
			return nil, err
		}
		at := r.Now
		optional.Assign(&at, optional.OrNil(args.At))
		subject, err := r.Subject(ctx, group.Key, at)
		if err != nil || subject == nil {
			return nil, err
		}
		return &inspectedGroup{group, subject, access}, nil
	})
}

// PermissionsOf returns another group's permissions on each item, or nil where the caller may not inspect that group.
func (r *Reader) PermissionsOf(ctx context.Context, items []*Item, args InspectArgs) ([]*Permissions, error) {
	inspected, err := r.loadInspectedGroup(ctx, args)
	if err != nil || inspected == nil {
		return make([]*Permissions, len(items)), err
	}
	permissionsByItem, err := r.PermissionsOn(ctx, inspected.subject, collect.KeysWhere(items, itemKey, inspected.mayInspectOn))
	return collect.Map(items, func(item *Item) *Permissions {
		if permissions, isShown := permissionsByItem[item.row.Key]; isShown {
			return &Permissions{permissions, item, GrantSelection{subject: inspected.subject}}
		}
		return nil
	}), err
}
