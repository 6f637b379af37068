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

// CreateGroup needs the privilege CREATE_GROUP, and makes the caller a full manager. Only admins create a USER.
func (w *Writer) CreateGroup(ctx context.Context, in CreateGroupInput) (*GroupResult, error) {
	group := &store.Group{Group: perm.Group{Type: in.Type}, Name: in.Name}
	optional.Assign(&group.IsPublic, in.IsPublic)
	outcome, err := w.mutate(ctx, plan{action: "createGroup"}, func(c *change) (err error) {
		switch in.Type {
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
		if err := c.requirePublishing(ctx, false, in.IsPublic); err != nil {
			return err
		}
		if err := c.CheckTitle("name", "", &in.Name); err != nil {
			return err
		}
		if err := in.applyTo(group); err != nil {
			return err
		}
		if group.ID, err = c.chooseID(in.ID); err != nil {
			return err
		}
		group.Key = 0
		if isCreated, err := c.Store.CreateGroup(ctx, group); err != nil || !isCreated {
			return orConflict(err, "group %q already exists", group.ID)
		}
		created := groupSnapshot(group)
		if err := c.setGroupMetadata(ctx, group, in.Metadata, fields{}, created); err != nil {
			return err
		}
		c.record(aboutOwnRow(group, created), nil, created)
		if in.Type == perm.TypeUser {
			return nil
		}
		creator := perm.ManagerRow{Management: perm.FullManagement}
		c.record(aboutGroup(group, c.Self()), nil, creator)
		return c.Store.SaveManager(ctx, group.Key, c.User.Key, creator)
	})
	if err != nil {
		return nil, err
	}
	return &GroupResult{outcome, group.ID}, nil
}

// UpdateGroup needs MEMBERSHIPS_AND_GROUP. A USER is updated only by itself or an admin.
func (w *Writer) UpdateGroup(ctx context.Context, in UpdateGroupInput) (*GroupResult, error) {
	return w.mutateGroup(ctx, in.ID, plan{action: "updateGroup", locks: []string{in.ID}}, func(c *change) error {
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
		before := groupSnapshot(group.Group)
		optional.Assign(&group.Name, in.Name)
		optional.Assign(&group.IsPublic, in.IsPublic)
		if err := in.applyTo(group.Group); err != nil {
			return err
		}
		after := groupSnapshot(group.Group)
		if err := c.setGroupMetadata(ctx, group.Group, in.Metadata, before, after); err != nil {
			return err
		}
		if err := c.setDisabled(ctx, group.Group, in.IsDisabled, before, after); err != nil {
			return err
		}
		c.record(aboutOwnRow(group.Group, after), before, after)
		return c.Store.UpdateGroup(ctx, group.Group)
	})
}

// requirePublishing checks the privilege to make a group public, if that is what the input does.
func (c *change) requirePublishing(ctx context.Context, wasPublic bool, isPublic *bool) error {
	if wasPublic || !optional.OrZero(isPublic) {
		return nil
	}
	return c.RequirePrivilege(ctx, perm.PrivilegePublish, "make a group public")
}

// requireChangingGroup checks the right to update or delete a group. For a user that takes an admin.
func (c *change) requireChangingGroup(group *session.Group, deedIfUser string) error {
	if group.Type == perm.TypeUser {
		return c.RequireAdmin(deedIfUser)
	}
	if err := group.Require(toManageGroup); err != nil {
		return err
	}
	return refuseParticipants(group)
}

// DeleteGroup needs MEMBERSHIPS_AND_GROUP. Only an admin deletes a USER.
func (w *Writer) DeleteGroup(ctx context.Context, in IDInput) (*DeleteResult, error) {
	return w.delete(ctx, in.ID, plan{action: "deleteGroup", locks: []string{in.ID}, changesGraph: true},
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
			if isInUse, err := c.Store.IsInUse(ctx, group.Key, c.Now); err != nil || isInUse {
				return orConflict(err, "group %q still has members, or items as their workspace", in.ID)
			}
			return c.deleteGroup(ctx, group.Group)
		})
}

// deleteGroup deletes and records a group that is not in use, with all that refers to it.
func (c *change) deleteGroup(ctx context.Context, group *store.Group) error {
	c.record(aboutGroup(group, nil), groupSnapshot(group), nil)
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

// withdrawGrantsOf removes from other groups' grants all that depends on a group that is about to be deleted:
// grants in its name, grants that its expired memberships carried, and its place as a helper.
func (c *change) withdrawGrantsOf(ctx context.Context, group GroupKey) error {
	expired, err := c.Store.MembershipsIn(ctx, group)
	for i := 0; err == nil && i < len(expired); i++ {
		err = c.deleteLapsedGrants(ctx, &expired[i])
	}
	if err != nil {
		return err
	}
	given, err := c.Store.GrantsFrom(ctx, group)
	if err != nil {
		return err
	}
	helped, err := c.Store.GrantsNamingHelper(ctx, group)
	if err != nil {
		return err
	}
	receivers := collect.Map(slices.Concat(given, helped), func(g store.Grant) string { return g.GroupID })
	if err := c.lock(ctx, receivers...); err != nil {
		return err
	}
	if err := c.deleteGrants(ctx, given...); err != nil {
		return err
	}
	// These grants stay, and their other fields may have changed before their receivers were locked.
	if helped, err = c.Store.GrantsNamingHelper(ctx, group); err != nil {
		return err
	}
	return c.writeGrants(ctx, collect.Map(helped, func(g store.Grant) grantWrite {
		terms := g.Terms
		terms.Helper = 0
		return withTerms(g, terms)
	})...)
}
