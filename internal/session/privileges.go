package session

import (
	"context"

	"canopy/internal/perm"
)

// A session does not load privileges when it begins. They are read at each check, so a request that checks none does not
// pay for them.

// HasPrivilege reports whether the caller holds a privilege. It costs one SQL statement, unless the caller is an admin.
func (s *Session) HasPrivilege(ctx context.Context, privilege perm.Privilege) (bool, error) {
	if s.User.IsAdmin() {
		return true, nil
	}
	holders, err := s.Store.PrivilegeHolders(ctx)
	return err == nil && s.User.HasPrivilege(privilege, holders), err
}

// RequirePrivilege refuses a caller who lacks a privilege. The error says what the privilege is needed for: attempt is a
// phrase such as "create a group".
func (s *Session) RequirePrivilege(ctx context.Context, privilege perm.Privilege, attempt string) error {
	hasPrivilege, err := s.HasPrivilege(ctx, privilege)
	if err == nil && !hasPrivilege {
		return privilege.Refusal(attempt)
	}
	return err
}
