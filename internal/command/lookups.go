package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// groupIDs returns the ids of these groups, by key. Groups that do not exist are left out.
func (c *change) groupIDs(ctx context.Context, keys []GroupKey) (map[GroupKey]string, error) {
	ids, _, err := c.Store.IDsByKey(ctx, keys, nil)
	return ids, err
}

// itemIDs returns the ids of these items, by key. Items that do not exist are left out.
func (c *change) itemIDs(ctx context.Context, keys []ItemKey) (map[ItemKey]string, error) {
	_, ids, err := c.Store.IDsByKey(ctx, nil, keys)
	return ids, err
}

// errOrConflict returns err if it is not nil, and otherwise a CONFLICT error with this message. It serves checks of the
// form `if isTaken, err := lookUp(); err != nil || isTaken`.
func errOrConflict(err error, format string, args ...any) error {
	if err != nil {
		return err
	}
	return fault.Conflict.New(format, args...)
}

// These are the rights over a group that mutations require of their caller.
var (
	rightToManageMembers = perm.Management{CanManage: perm.ManageMemberships}
	rightToManageGroup   = perm.Management{CanManage: perm.ManageMembershipsAndGroup}
	rightToGrantAccess   = perm.Management{CanGrantGroupAccess: true}
)

// refuseParticipantsGroups returns a FORBIDDEN error if any of the groups holds a timed item's participants. Only Canopy
// changes such a group.
func refuseParticipantsGroups(groups ...*session.Group) error {
	for _, group := range groups {
		if group.Type == perm.TypeParticipants {
			return fault.Forbidden.New("group %q is kept by Canopy for a timed item, and cannot be edited", group.ID)
		}
	}
	return nil
}
