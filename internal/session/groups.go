package session

import (
	"context"

	"canopy/internal/fault"
	"canopy/internal/instant"
	"canopy/internal/perm"
	"canopy/internal/store"
)

// Group is a group with the caller's rights over it. It may be hidden.
type Group struct {
	*store.Group
	// Rights are the caller's rights as a manager. They are zero if the caller does not manage the group.
	Rights    perm.Management
	isVisible bool
}

// IsVisible reports whether the caller sees the group. It is false for nil.
func (g *Group) IsVisible() bool { return g != nil && g.isVisible }

// Facts returns the part of the group that the rules in package perm look at.
func (g *Group) Facts() *perm.Group { return &g.Group.Group }

// Require refuses a caller that lacks any of these rights over the group.
func (g *Group) Require(needed perm.Management) error { return g.Rights.Require(g.ID, needed) }

// RequireAdmin refuses a caller who is not an admin. The error reads "only an admin may", followed by attempt.
func (s *Session) RequireAdmin(attempt string) error {
	if !s.User.IsAdmin() {
		return fault.Forbidden.New("only an admin may %s", attempt)
	}
	return nil
}

// FindGroup returns a group even if it is hidden, and nil if it is missing.
func (s *Session) FindGroup(ctx context.Context, id string) (*Group, error) {
	// In a mutation, this locks the group and its ancestors in shared mode. In a read it does nothing.
	if err := s.lockBeforeLookup(ctx, store.Locks{GroupIDs: []string{id}}); err != nil {
		return nil, err
	}
	row, err := s.GroupByID(ctx, id)
	if err != nil || row == nil {
		return nil, err
	}
	access, err := s.GroupAccess(ctx)
	if err != nil {
		return nil, err
	}
	return newGroup(row, access), nil
}

// newGroup returns a group with the caller's rights over it, or nil if the row is nil.
func newGroup(row *store.Group, access *perm.GroupAccess) *Group {
	if row == nil {
		return nil
	}
	rights, _ := access.Management(&row.Group)
	return &Group{Group: row, Rights: rights, isVisible: access.Sees(&row.Group)}
}

// VisibleGroup returns a group that the caller sees. A hidden or missing group is a NOT_FOUND error.
func (s *Session) VisibleGroup(ctx context.Context, id string) (*Group, error) {
	group, err := s.FindGroup(ctx, id)
	if err == nil && !group.IsVisible() {
		return nil, NotFound("group", id)
	}
	return group, err
}

// ManagedGroup is like VisibleGroup, but also refuses a caller that lacks the needed rights over the group.
func (s *Session) ManagedGroup(ctx context.Context, id string, needed perm.Management) (*Group, error) {
	group, err := s.VisibleGroup(ctx, id)
	if err != nil {
		return nil, err
	}
	return group, group.Require(needed)
}

// UserOrVisibleGroup is like VisibleGroup, but also returns a user whom the caller does not see, because users' ids are
// no secret.
func (s *Session) UserOrVisibleGroup(ctx context.Context, id string) (*Group, error) {
	group, err := s.FindGroup(ctx, id)
	if err == nil && (group == nil || !group.isVisible && group.Type != perm.TypeUser) {
		return nil, fault.NotFound.New(
			"user or group %q was not found; a user exists once it has signed in, or was created or imported", id)
	}
	return group, err
}

// VisibleWorkspace is like VisibleGroup, but also refuses a group that is not a workspace.
func (s *Session) VisibleWorkspace(ctx context.Context, id string) (*Group, error) {
	group, err := s.VisibleGroup(ctx, id)
	if err != nil {
		return nil, err
	}
	if err := perm.CheckIsWorkspace(id, group.Policy != nil); err != nil {
		return nil, err
	}
	return group, nil
}

// CallerAsGroup returns the caller as a group row, without reading the database. Only the key, id, type and name are set, and the
// name is the id.
func (s *Session) CallerAsGroup() *store.Group {
	id := s.Caller.UserID
	return &store.Group{Group: perm.Group{Key: s.User.Key, Type: perm.TypeUser}, ID: id, Name: id}
}

// Subject loads a group, hidden or not, with the ancestors that it has at an instant. It returns nil if the group is
// missing. The key perm.UnknownUser stands for a user who is not stored yet, and gives the subject that such a user would be.
func (s *Session) Subject(ctx context.Context, group perm.GroupKey, at instant.Time) (*perm.Subject, error) {
	if group == perm.UnknownUser {
		return s.Store.NewUserSubject(ctx, at)
	}
	subjects, err := s.Store.Subjects(ctx, []perm.GroupKey{group}, at)
	return subjects[group], err
}
