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

// ErrBeingCreated says that a change that has yet to commit, such as an import, is creating the same user.
var ErrBeingCreated = errors.New("another transaction is creating the user")

// SignUp creates the caller's user, unless another request just has. Unless mayWait is set, it returns ErrBeingCreated
// rather than wait for a long transaction that creates the same user.
func (s *System) SignUp(ctx context.Context, caller session.Caller, now instant.Time, mayWait bool) error {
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
		return ErrBeingCreated
	}
	return err
}

// takeName gives the token's name to a user that is still named by its id, such as one from a class list with no names.
// It reports whether the session may be out of date as a result.
func (s *System) takeName(ctx context.Context, signedIn *session.Session) (isStale bool, err error) {
	id, name := signedIn.Caller.UserID, signedIn.Caller.Name
	if !signedIn.User.IsUnnamed || name == "" || name == id || signedIn.CheckTitle("name", "", &name) != nil {
		return false, nil
	}
	return true, s.runSignIn(ctx, "signUp", id, signedIn.Now, func(c *change) error {
		user, err := c.Store.GroupByID(ctx, id, c.Now)
		if err != nil || user == nil || user.Name != id {
			return err
		}
		before := groupSnapshot(user)
		user.Name = name
		c.record(aboutGroup(user, nil), before, groupSnapshot(user))
		return c.Store.UpdateGroup(ctx, user)
	})
}

// ensureUser returns the group with this id, which it creates as a user if there is none.
func (c *change) ensureUser(ctx context.Context, id, name string) (*store.Group, error) {
	if name == "" || c.CheckTitle("name", "", &name) != nil {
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
	c.record(aboutGroup(user, nil), nil, groupSnapshot(user))
	return user, nil
}

// EnsureAdmins makes these users admins, creating those that do not exist. It is an operator's act.
func (s *System) EnsureAdmins(ctx context.Context, ids []string, now instant.Time) error {
	if len(ids) == 0 {
		return nil
	}
	admins := &store.Group{Group: perm.Group{Key: perm.Admins, Type: perm.TypeBase}, ID: perm.AdminsID}
	return s.run(ctx, plan{action: "makeAdmin", locksWorld: true}, now, func(c *change) error {
		for _, id := range ids {
			if err := c.CheckName("an admin's id", id); err != nil {
				return err
			}
			user, err := c.ensureUser(ctx, id, "")
			if err != nil {
				return err
			}
			if user.Type != perm.TypeUser {
				return fault.BadInput.New("%q is a %s group, and only a user can be an admin", id, user.Type)
			}
			old, err := c.Store.Membership(ctx, admins.Key, user.Key)
			if lasting := store.NewMembership(&admins.Group, &user.Group); err == nil && (old == nil || *old != *lasting) {
				err = c.writeMembership(ctx, admins, user, old, lasting)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
