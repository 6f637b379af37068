package command

import (
	"context"
	"slices"

	"canopy/internal/perm"
	"canopy/internal/store"
)

// SetPrivilegeInput lists all the groups that are to hold a privilege.
type SetPrivilegeInput struct {
	Privilege perm.Privilege
	GroupIDs  []string
}

// PrivilegeResult has the groups that now hold a privilege.
type PrivilegeResult struct {
	Privilege perm.Privilege
	GroupKeys []GroupKey
}

// SetPrivilege replaces the list of a privilege's holders. Only admins may call it. It takes the world lock, because
// any mutation that is running may be using the privilege. The plan's mayAffectAnyone wakes every subscription.
func (w *Writer) SetPrivilege(ctx context.Context, in SetPrivilegeInput) (*PrivilegeResult, error) {
	p := plan{name: "setPrivilege", locksWorld: true, mayAffectAnyone: true}
	var keys []GroupKey
	_, err := w.mutate(ctx, p, func(c *change) error {
		if err := c.RequireAdmin("set a privilege"); err != nil {
			return err
		}
		keys = nil // mutate may run this function more than once.
		for _, id := range slices.Compact(slices.Sorted(slices.Values(in.GroupIDs))) {
			// This finds any user, and any other group that the caller sees.
			group, err := c.UserOrVisibleGroup(ctx, id)
			if err != nil {
				return err
			}
			if err := in.Privilege.CheckHolder(id, group.Type); err != nil {
				return err
			}
			keys = append(keys, group.Key)
		}
		slices.Sort(keys)
		holders, err := c.Store.PrivilegeHolders(ctx)
		if err != nil {
			return err
		}
		return c.writePrivilege(ctx, in.Privilege, holders[in.Privilege], keys)
	})
	if err != nil {
		return nil, err
	}
	return &PrivilegeResult{in.Privilege, keys}, nil
}

// writePrivilege stores and records the list of a privilege's holders.
func (c *change) writePrivilege(ctx context.Context, privilege perm.Privilege, before, after []GroupKey) error {
	ids, err := c.groupIDs(ctx, slices.Concat(before, after))
	if err != nil {
		return err
	}
	forAudit := func(keys []GroupKey) auditFields {
		listed := []string{}
		for _, key := range keys {
			if id, exists := ids[key]; exists {
				listed = append(listed, id)
			}
		}
		return auditFields{"privilege": privilege, "groupIds": listed}
	}
	c.record(store.AuditEntry{}, forAudit(before), forAudit(after))
	return c.Store.SavePrivilege(ctx, privilege, after)
}

// withdrawPrivilegesOf takes a group that is about to be deleted off the list of every privilege.
func (c *change) withdrawPrivilegesOf(ctx context.Context, group GroupKey) error {
	holders, err := c.Store.PrivilegeHolders(ctx)
	if err != nil {
		return err
	}
	for _, privilege := range perm.Privileges {
		listed := holders[privilege]
		if i := slices.Index(listed, group); i >= 0 {
			if err := c.writePrivilege(ctx, privilege, listed, slices.Concat(listed[:i], listed[i+1:])); err != nil {
				return err
			}
		}
	}
	return nil
}
