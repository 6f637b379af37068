package command

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
	"canopy/internal/store/bulk"
)

// setDisabled disables or enables a user if the input says so, and adds that to the user's snapshots. It is for admins.
func (c *change) setDisabled(ctx context.Context, user *store.Group, isDisabled *bool, before, after fields) error {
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

// aboutOwnRow returns the audit entry for a change to a group's own row. Only admins read an entry that has a user's
// private fields.
func aboutOwnRow(group *store.Group, after fields) store.AuditEntry {
	entry := aboutGroup(group, nil)
	_, hasMetadata := after["metadata"]
	_, hasIsDisabled := after["isDisabled"]
	if hasIsDisabled {
		entry.SubjectKey = group.Key // This wakes the user's subscriptions.
	}
	if group.Type == perm.TypeUser && (hasMetadata || hasIsDisabled) {
		return forAdmins(entry)
	}
	return entry
}

// EraseUser is for admins. It deletes a user and what the user wrote, and leaves an alias in the audit log.
func (w *Writer) EraseUser(ctx context.Context, in IDInput) (*DeleteResult, error) {
	p := plan{action: "eraseUser", locks: []string{in.ID}, changesGraph: true}
	return w.delete(ctx, in.ID, p, func(c *change) error {
		if err := c.RequireAdmin("erase a user"); err != nil {
			return err
		}
		if c.isSelf(in.ID) {
			return fault.Conflict.New("you cannot erase yourself, because the audit log must say who did it")
		}
		if err := c.deleteUserAndWritings(ctx, in.ID); err != nil {
			return err
		}
		if err := bulk.ForgetInFeeds(ctx, c.Store, in.ID); err != nil {
			return err
		}
		// The entries of this very deletion name the user too, so they are stored before the names are replaced.
		if len(c.entries) > 0 {
			if err := c.writeAudit(ctx); err != nil {
				return err
			}
		}
		alias := "erased-" + store.NewID()
		c.entries = nil
		c.record(store.AuditEntry{GroupID: alias}, nil, nil)
		return c.Store.RenameInAudit(ctx, in.ID, alias)
	})
}

// deleteUserAndWritings deletes a user and the annotations that the user wrote. It does nothing for a user who has been
// deleted already, and whom the audit log still names.
func (c *change) deleteUserAndWritings(ctx context.Context, id string) error {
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
	for _, annotation := range annotations {
		c.record(annotation.First, annotationSnapshot(&annotation.Second), nil)
		if err := c.Store.DeleteAnnotation(ctx, &annotation.Second); err != nil {
			return err
		}
	}
	return c.deleteGroup(ctx, user.Group)
}
