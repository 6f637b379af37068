package access

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

func (s *Service) signUp(ctx context.Context, caller Caller, now instant.Time) error {
	return s.operate(ctx, "signUp", caller.UserID, now, func(c *change) error {
		_, err := c.ensureUser(ctx, caller.UserID, caller.Name)
		return err
	})
}

// takeName gives the token's name to a user that is still named by its id, such as one from a class list with no names.
// It reports whether the session may be out of date as a result.
func (s *Service) takeName(ctx context.Context, session *Session) (isStale bool, err error) {
	id, name := session.caller.UserID, session.caller.Name
	if !session.user.IsUnnamed || name == "" || name == id || session.checkTitle("name", "", &name) != nil {
		return false, nil
	}
	return true, s.operate(ctx, "signUp", id, session.now, func(c *change) error {
		user, err := c.q.GroupByID(ctx, id, c.now)
		if err != nil || user == nil || user.Name != id {
			return err
		}
		before := groupSnapshot(user)
		user.Name = name
		c.record(aboutGroup(user, nil), before, groupSnapshot(user))
		return c.q.UpdateGroup(ctx, user)
	})
}

// ensureUser returns the group with this id, which it creates as a user if there is none.
func (c *change) ensureUser(ctx context.Context, id, name string) (*store.Group, error) {
	if name == "" || c.checkTitle("name", "", &name) != nil {
		name = id
	}
	user := &store.Group{Group: perm.Group{Type: perm.TypeUser}, ID: id, Name: name}
	isCreated, err := c.q.CreateGroup(ctx, user)
	if err != nil {
		return nil, err
	}
	if !isCreated {
		return c.q.GroupByID(ctx, id, c.now)
	}
	c.record(aboutGroup(user, nil), nil, groupSnapshot(user))
	return user, nil
}

// EnsureAdmins makes these users admins, creating those that do not exist. It is an operator's act.
func (s *Service) EnsureAdmins(ctx context.Context, ids []string) error {
	if len(ids) == 0 {
		return nil
	}
	admins := &store.Group{Group: perm.Group{Key: perm.Admins, Type: perm.TypeBase}, ID: perm.AdminsID}
	return s.operate(ctx, "makeAdmin", "", s.now(), func(c *change) error {
		for _, id := range ids {
			if err := c.checkName("an admin's id", id); err != nil {
				return err
			}
			user, err := c.ensureUser(ctx, id, "")
			if err != nil {
				return err
			}
			if user.Type != perm.TypeUser {
				return fault.BadInput.New("%q is a %s group, and only a user can be an admin", id, user.Type)
			}
			old, err := c.q.Membership(ctx, admins.Key, user.Key)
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
