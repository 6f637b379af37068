package command

import (
	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
)

// orConflict returns the error of a lookup if it failed, and else a CONFLICT about what it found.
func orConflict(err error, format string, args ...any) error {
	if err != nil {
		return err
	}
	return fault.Conflict.New(format, args...)
}

// The rights over a group that mutations ask for.
var (
	toManageMembers = perm.Management{CanManage: perm.ManageMemberships}
	toManageGroup   = perm.Management{CanManage: perm.ManageMembershipsAndGroup}
	toGrantAccess   = perm.Management{CanGrantGroupAccess: true}
)

// refuseParticipants keeps mutations away from the groups that Canopy keeps for timed items.
func refuseParticipants(groups ...*session.Group) error {
	for _, group := range groups {
		if group.Type == perm.TypeParticipants {
			return fault.Forbidden.New("group %q is kept by Canopy for a timed item, and cannot be edited", group.ID)
		}
	}
	return nil
}
