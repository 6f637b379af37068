package command

import (
	"context"
	"encoding/json"
	"slices"

	"canopy/internal/collect"
	"canopy/internal/fault"
	"canopy/internal/optional"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// CreateGroupInput describes a new group.
type CreateGroupInput struct {
	ID       *string
	Type     perm.GroupType
	Name     string
	IsPublic *bool
	AdmissionInput
	Metadata optional.Field[json.RawMessage]
}

// UpdateGroupInput names a group, and the fields to change.
type UpdateGroupInput struct {
	ID       string
	Name     *string
	IsPublic *bool
	AdmissionInput
	IsDisabled *bool
	Metadata   optional.Field[json.RawMessage]
}

// CreateGroup creates a group, and makes the caller a full manager of it. The caller needs the privilege CREATE_GROUP.
// Only admins may create a USER, which gets no manager.
func (w *Writer) CreateGroup(ctx context.Context, in CreateGroupInput) (*GroupResult, error) {
	group := &store.Group{Group: perm.Group{Type: in.Type}, Name: in.Name}
	optional.Assign(&group.IsPublic, in.IsPublic)
	outcome, err := w.mutate(ctx, plan{name: "createGroup"}, func(c *change) (err error) {
		switch in.Type {
		// BASE is the type of the built-in groups, such as admins. A PARTICIPANTS group comes with a timed item.
		case perm.TypeBase, perm.TypeParticipants:
			return fault.BadInput.New("a %s group cannot be created", in.Type)
		case perm.TypeUser:
			if err := c.RequireAdmin("create a USER"); err != nil {
				return err
			}
		}
		if err := c.RequirePrivilege(ctx, perm.PrivilegeCreateGroup, "create a group"); err != nil {
			return err
		}
		const wasPublic = false
		if err := c.requirePublishing(ctx, wasPublic, in.IsPublic); err != nil {
			return err
		}
		if err := c.CheckTitle("name", noStoredTitle, &in.Name); err != nil {
			return err
		}
		// applyTo sets only the AdmissionInput: whether memberships are locked, and the limit on members.
		if err := in.applyTo(group); err != nil {
			return err
		}
		if group.ID, err = c.chooseID(in.ID); err != nil {
			return err
		}
		group.Key = 0 // An earlier attempt at this transaction may have set it.
		if isCreated, err := c.Store.CreateGroup(ctx, group); err != nil || !isCreated {
			return errOrConflict(err, "group %q already exists", group.ID)
		}
		created := groupForAudit(group)
		if err := c.setGroupMetadata(ctx, group, in.Metadata, auditFields{}, created); err != nil {
			return err
		}
		c.record(groupFieldsAuditEntry(group, created), nil, created)
		if in.Type == perm.TypeUser {
			return nil
		}
		creator := perm.ManagerRow{Management: perm.FullManagement}
		c.record(groupAndSubjectAuditEntry(group, c.CallerAsGroup()), nil, creator)
		return c.Store.SaveManager(ctx, group.Key, c.User.Key, creator)
	})
	if err != nil {
		return nil, err
	}
	return &GroupResult{outcome, group.ID}, nil
}

// UpdateGroup changes a group's fields. The caller needs MEMBERSHIPS_AND_GROUP over the group. A USER may be updated
// only by that user or by an admin.
func (w *Writer) UpdateGroup(ctx context.Context, in UpdateGroupInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.ID, plan{name: "updateGroup", exclusiveLocks: []string{in.ID}}, func(c *change) error {
		group, err := c.VisibleGroup(ctx, in.ID)
		if err != nil {
			return err
		}
		if group.Key != c.User.Key {
			if err := c.requireChangingGroup(group, "update another user"); err != nil {
				return err
			}
		} else if in.Name != nil && *in.Name != group.Name {
			if err := c.RequirePrivilege(ctx, perm.PrivilegeRenameSelf, "change your own name"); err != nil {
				return err
			}
		}
		if err := c.requirePublishing(ctx, group.IsPublic, in.IsPublic); err != nil {
			return err
		}
		if err := c.CheckTitle("name", group.Name, in.Name); err != nil {
			return err
		}
		before := groupForAudit(group.Group)
		optional.Assign(&group.Name, in.Name)
		optional.Assign(&group.IsPublic, in.IsPublic)
		if err := in.applyTo(group.Group); err != nil {
			return err
		}
		after := groupForAudit(group.Group)
		// These two calls also add the old and the new values to before and after.
		if err := c.setGroupMetadata(ctx, group.Group, in.Metadata, before, after); err != nil {
			return err
		}
		if err := c.setDisabled(ctx, group.Group, in.IsDisabled, before, after); err != nil {
			return err
		}
		c.record(groupFieldsAuditEntry(group.Group, after), before, after)
		return c.Store.UpdateGroup(ctx, group.Group)
	})
}

// requirePublishing checks the privilege PUBLISH if a group that was not public is to become public.
func (c *change) requirePublishing(ctx context.Context, wasPublic bool, isPublic *bool) error {
	if wasPublic || !optional.OrZero(isPublic) {
		return nil
	}
	return c.RequirePrivilege(ctx, perm.PrivilegePublish, "make a group public")
}

// requireChangingGroup checks the right to update or delete a group. If the group is a user, the caller must be an
// admin, and operationOnUser says in the error message what was refused.
func (c *change) requireChangingGroup(group *session.Group, operationOnUser string) error {
	if group.Type == perm.TypeUser {
		return c.RequireAdmin(operationOnUser)
	}
	if err := group.Require(rightToManageGroup); err != nil {
		return err
	}
	return refuseParticipantsGroups(group) // Only Canopy changes a timed item's group of participants.
}

// DeleteGroup deletes a group that has no members and is no item's workspace. The caller needs MEMBERSHIPS_AND_GROUP
// over the group. Only admins may delete a USER.
func (w *Writer) DeleteGroup(ctx context.Context, in IDInput) (*DeleteResult, error) {
	return w.mutateDeleting(ctx, in.ID, plan{name: "deleteGroup", exclusiveLocks: []string{in.ID}, mayAffectAnyone: true},
		func(c *change) error {
			group, err := c.VisibleGroup(ctx, in.ID)
			if err != nil {
				return err
			}
			if err := c.requireChangingGroup(group, "delete a user"); err != nil {
				return err
			}
			if group.Type == perm.TypeBase {
				return fault.Forbidden.New("group %q always exists, and cannot be deleted", in.ID)
			}
			if isInUse, err := c.Store.IsGroupInUse(ctx, group.Key, c.Now); err != nil || isInUse {
				return errOrConflict(err, "group %q still has members, or items as their workspace", in.ID)
			}
			return c.deleteGroup(ctx, group.Group)
		})
}

// deleteGroup deletes a group that is not in use, and all the rows that refer to it. It records each deletion.
func (c *change) deleteGroup(ctx context.Context, group *store.Group) error {
	c.record(groupAuditEntry(group), groupForAudit(group), nil)
	if err := c.withdrawGrantsOf(ctx, group.Key); err != nil {
		return err
	}
	if err := c.withdrawPrivilegesOf(ctx, group.Key); err != nil {
		return err
	}
	if err := c.recordGroupRemoval(ctx, group); err != nil {
		return err
	}
	return c.Store.DeleteGroup(ctx, group.Key)
}

// withdrawGrantsOf cleans up other groups' grants before a group is deleted. It deletes the grants that depended on the
// group's expired memberships, and the grants whose source is the group. It also clears the helper group of each grant
// that names this group as its helper.
func (c *change) withdrawGrantsOf(ctx context.Context, group GroupKey) error {
	// The group is not in use, so every membership that is left in it has expired.
	expired, err := c.Store.MembershipsIn(ctx, group)
	for i := 0; err == nil && i < len(expired); i++ {
		err = c.deleteLapsedGrants(ctx, &expired[i])
	}
	if err != nil {
		return err
	}
	fromGroup, err := c.Store.GrantsFrom(ctx, group)
	if err != nil {
		return err
	}
	namingHelper, err := c.Store.GrantsNamingHelper(ctx, group)
	if err != nil {
		return err
	}
	receivers := collect.Map(slices.Concat(fromGroup, namingHelper), func(g store.Grant) string { return g.GroupID })
	if err := c.lock(ctx, receivers...); err != nil {
		return err
	}
	if err := c.deleteGrants(ctx, fromGroup...); err != nil {
		return err
	}
	// These grants are written back whole, so they are read again: they may have changed before their receivers were
	// locked.
	if namingHelper, err = c.Store.GrantsNamingHelper(ctx, group); err != nil {
		return err
	}
	return c.writeGrants(ctx, collect.Map(namingHelper, func(g store.Grant) grantWrite {
		terms := g.Terms
		terms.Helper = 0
		return writeOfTerms(g, terms)
	})...)
}
