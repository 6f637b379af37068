package command

import (
	"context"
	"errors"
	"time"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/session"
	"canopy/internal/store"
)

// ErrUserBeingCreated says that a change that has yet to commit, such as an import, is creating the same user.
var ErrUserBeingCreated = errors.New("another transaction is creating the user")

// SignUp creates the caller's user, unless another request has just done so. A long transaction may be creating the
// same user. SignUp then waits for it if mayWait is set, and otherwise returns ErrUserBeingCreated.
func (s *System) SignUp(ctx context.Context, caller session.Caller, now instant.Time, mayWait bool) error {
	// runSignIn runs a change that is part of signing in. The audit log shows it under the name given here.
	err := s.runSignIn(ctx, "signUp", caller.UserID, now, func(c *change) error {
		if !mayWait {
			if err := c.Store.LimitLockWaits(ctx, 50*time.Millisecond); err != nil {
				return err
			}
		}
		c.Caller.SenderID = caller.SenderID
		_, err := c.ensureUser(ctx, caller.UserID, caller.Name)
		return err
	})
	if store.IsLockTimeout(err) {
		return ErrUserBeingCreated
	}
	return err
}

// takeNameFromToken gives the name in the token to a user whose name is still its id, such as a user from a class list
// with no names. It reports whether the session may now be out of date.
func (s *System) takeNameFromToken(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	id, name := signedIn.Caller.UserID, signedIn.Caller.Name
	// CheckTitle fails if the name is too long.
	if !signedIn.User.IsUnnamed || name == "" || name == id || signedIn.CheckTitle("name", noStoredTitle, &name) != nil {
		return false, nil
	}
	return true, s.runSignIn(ctx, "signUp", id, signedIn.Now, func(c *change) error {
		user, err := c.Store.GroupByID(ctx, id, c.Now)
		if err != nil || user == nil || user.Name != id {
			return err
		}
		before := groupForAudit(user)
		user.Name = name
		c.record(groupAuditEntry(user), before, groupForAudit(user))
		return c.Store.UpdateGroup(ctx, user)
	})
}

// ensureUser returns the user or group with this id. If there is none, it creates a user with this name, or with the id
// for a name if the name is empty or too long.
func (c *change) ensureUser(ctx context.Context, id, name string) (*store.Group, error) {
	if name == "" || c.CheckTitle("name", noStoredTitle, &name) != nil {
		name = id
	}
	user := &store.Group{Group: perm.Group{Type: perm.TypeUser}, ID: id, Name: name}
	isCreated, err := c.Store.CreateGroup(ctx, user)
	if err != nil {
		return nil, err
	}
	if !isCreated {
		return c.Store.GroupByID(ctx, id, c.Now)
	}
	c.record(groupAuditEntry(user), nil, groupForAudit(user))
	return user, nil
}

// EnsureAdmins makes these users admins with no end, and creates the users that do not exist. It checks no rights,
// because only the server's operator can call for it.
func (s *System) EnsureAdmins(ctx context.Context, ids []string, now instant.Time) error {
	if len(ids) == 0 {
		return nil
	}
	const noName = ""
	admins := &store.Group{Group: perm.Group{Key: perm.Admins, Type: perm.TypeBase}, ID: perm.AdminsID}
	return s.run(ctx, plan{name: "makeAdmin", locksWorld: true}, now, func(c *change) error {
		for _, id := range ids {
			if err := c.CheckName("an admin's id", id); err != nil {
				return err
			}
			user, err := c.ensureUser(ctx, id, noName)
			if err != nil {
				return err
			}
			if user.Type != perm.TypeUser {
				return fault.BadInput.New("%q is a %s group, and only a user can be an admin", id, user.Type)
			}
			old, err := c.Store.Membership(ctx, admins.Key, user.Key)
			if err != nil {
				return err
			}
			if wanted := store.NewMembership(&admins.Group, &user.Group); old == nil || *old != *wanted {
				if err := c.writeMembership(ctx, admins, user, old, wanted); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
