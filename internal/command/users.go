package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// setDisabled disables or enables a user, unless isDisabled is nil. Only admins may do either. It adds the old and the
// new value to before and after, which are the values for the audit entry.
func (c *change) setDisabled(ctx context.Context, user *store.Group, isDisabled *bool, before, after auditFields) error {
	if isDisabled == nil {
		return nil
	}
	if err := c.RequireAdmin("disable or enable a user"); err != nil {
		return err
	}
	switch {
	case !*isDisabled && user.Type != perm.TypeUser:
		return nil
	case user.Type != perm.TypeUser:
		return fault.BadInput.New("only a USER can be disabled")
	case *isDisabled && c.isSelf(user.ID):
		return fault.Conflict.New("you cannot disable yourself, because there might be no admin left to undo it")
	}
	before["isDisabled"], after["isDisabled"] = user.IsDisabled, *isDisabled
	return c.Store.SetDisabled(ctx, user.Key, *isDisabled)
}

// isSelf reports whether the id is the caller's, or that of the sender who acts for the caller.
func (c *change) isSelf(id string) bool {
	return id == c.Caller.UserID || id == c.Caller.SenderID && id != ""
}

// groupFieldsAuditEntry returns the audit entry for a change to a group's own fields. Only admins may read the entry if
// it shows a user's metadata, or whether a user is disabled.
func groupFieldsAuditEntry(group *store.Group, after auditFields) store.AuditEntry {
	entry := groupAuditEntry(group)
	_, hasMetadata := after["metadata"]
	_, hasIsDisabled := after["isDisabled"]
	if hasIsDisabled {
		entry.SubjectKey = group.Key // This wakes the user's subscriptions.
	}
	if group.Type == perm.TypeUser && (hasMetadata || hasIsDisabled) {
		return forAdminsOnly(entry)
	}
	return entry
}

// EraseUser deletes a user and the user's annotations, and replaces the user's id in the audit log with an alias. Only
// admins may call it.
func (w *Writer) EraseUser(ctx context.Context, in IDInput) (*DeleteResult, error) {
	p := plan{name: "eraseUser", exclusiveLocks: []string{in.ID}, mayAffectAnyone: true}
	return w.mutateDeleting(ctx, in.ID, p, func(c *change) error {
		if err := c.RequireAdmin("erase a user"); err != nil {
			return err
		}
		if c.isSelf(in.ID) {
			return fault.Conflict.New("you cannot erase yourself, because the audit log must say who did it")
		}
		if err := c.deleteUserAndAnnotations(ctx, in.ID); err != nil {
			return err
		}
		if err := bulk.DeleteFeedEntriesOfGroup(ctx, c.Store, in.ID); err != nil {
			return err
		}
		// The audit entries of this deletion name the user too, so they are stored before the id is replaced.
		if len(c.auditEntries) > 0 {
			if err := c.writeAudit(ctx); err != nil {
				return err
			}
		}
		alias := "erased-" + store.NewID()
		c.auditEntries = nil
		c.record(store.AuditEntry{GroupID: alias}, nil, nil)
		return c.Store.RenameInAudit(ctx, in.ID, alias)
	})
}

// deleteUserAndAnnotations deletes a user and the annotations that the user wrote. It does nothing for a user who has been
// deleted already, and whom the audit log still names.
func (c *change) deleteUserAndAnnotations(ctx context.Context, id string) error {
	user, err := c.FindGroup(ctx, id)
	if err != nil {
		return err
	}
	if user == nil {
		wasUser, err := c.Store.WasUser(ctx, id)
		if err == nil && !wasUser {
			return session.NotFound("user", id)
		}
		return err
	}
	if user.Type != perm.TypeUser {
		return fault.BadInput.New("%q is a %s group, and only a user can be erased", id, user.Type)
	}
	annotations, err := c.Store.AnnotationsBy(ctx, user.Key)
	if err != nil {
		return err
	}
	for _, pair := range annotations {
		auditEntry, annotation := pair.First, &pair.Second
		c.record(auditEntry, annotationForAudit(annotation), nil)
		if err := c.Store.DeleteAnnotation(ctx, annotation); err != nil {
			return err
		}
	}
	return c.deleteGroup(ctx, user.Group)
}
