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

// inspection is a group that the caller may inspect on some items.
type inspection struct {
	group   *store.Group
	subject *perm.Subject
	access  *perm.GroupAccess
}

// allows reports whether the caller may see the group's permissions on the item. It is false if the inspection or the
// item is nil.
func (i *inspection) allows(item *Item) bool {
	return i != nil && item != nil && i.access.MayInspect(&i.group.Group, item.Permissions.Permissions)
}

// inspect loads a group whose permissions the caller asks about. It returns nil if the group is missing, or if no right
// on any item would let the caller see them.
func (r *Reader) inspect(ctx context.Context, asked InspectArgs) (*inspection, error) {
	known, _ := r.inspections.LoadOrStore(asked, &session.Lazy[*inspection]{})
	return known.(*session.Lazy[*inspection]).Get(func() (*inspection, error) {
		access, err := r.GroupAccess(ctx)
		if err != nil {
			return nil, err
		}
		group, err := r.GroupByID(ctx, asked.GroupID)
		if err != nil || group == nil || len(access.ToInspect(&group.Group)) == 0 {
			return nil, err
		}
		at := r.Now
		optional.Assign(&at, optional.OrNil(asked.At))
		subject, err := r.Subject(ctx, group.Key, at)
		if err != nil || subject == nil {
			return nil, err
		}
		return &inspection{group, subject, access}, nil
	})
}

// PermissionsOf returns another group's permissions on each item, or nil where the caller may not inspect that group.
func (r *Reader) PermissionsOf(ctx context.Context, items []*Item, asked InspectArgs) ([]*Permissions, error) {
	other, err := r.inspect(ctx, asked)
	if err != nil || other == nil {
		return make([]*Permissions, len(items)), err
	}
	held, err := r.PermissionsOn(ctx, other.subject, collect.KeysWhere(items, itemKey, other.allows))
	return collect.Map(items, func(item *Item) *Permissions {
		if permissions, isShown := held[item.row.Key]; isShown {
			return &Permissions{permissions, item, GrantSelection{subject: other.subject}}
		}
		return nil
	}), err
}
